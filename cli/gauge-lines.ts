import { FAULT_WORDS, signed, standingInWords } from '../shared/results/gauge/verdicts.js';
import type { GaugeView } from '../shared/results/views/gauge-view.js';

const WIDTHS = [18, 10, 10, 14, 14];

const rowOf = (cells: string[]): string => cells.map((cell, at) => cell.padEnd(WIDTHS.at(at) ?? 0)).join('');
const decibels = (db: number | null, sdDb: number | null): string =>
  db === null ? '' : `${signed(db)} ± ${Number(sdDb).toFixed(1)}`;

/** What `gorelik radar gauge` prints of one radar. */
export function gaugeLinesOf(view: GaugeView, withEvents: boolean): string[] {
  const rows = view.events.map((event) => [
    event.time.slice(0, 16).replace('T', ' '),
    event.radar_mm?.toFixed(1) ?? '',
    event.gauge_mm.toFixed(1),
    decibels(event.own_db, event.own_sd_db),
    decibels(event.needed_db, event.needed_sd_db),
    `${event.verdict}${event.is_of_present_setup ? '' : ', under other settings'}`,
  ]);
  const heads = ['rain from, UTC', 'radar mm', 'gauge mm', 'asks for, dB', 'so far, dB', 'verdict'];
  return [
    `${view.radar}: last reading ${view.last_reading ?? 'none'}`,
    standingInWords(view),
    ...(view.fault ? [FAULT_WORDS[view.fault]] : []),
    ...(withEvents && rows.length > 0 ? [heads, ...rows].map(rowOf) : []),
  ];
}
