import type { Amount, AmountPeriod } from '../../../../shared/results/amounts/amounts.js';
import type { GaugeView } from '../../../../shared/results/views/gauge-view.js';
import type { EventRow } from '../../../../shared/results/observations/events.js';
import type { Overview } from '../../../../shared/results/views/overview/part.js';
import type { ScanView } from '../../../../shared/results/views/scan-view.js';
import type { StatusView } from '../../../../shared/results/views/status.js';
import type {
  AlertView,
  GateView,
  RadarView,
  RecentView,
  SpectrogramView,
} from '../../../../shared/results/views/views.js';
import type { WindsView } from '../../../../shared/results/views/winds.js';
import { ask, isoOf, periodQuery } from './server.js';

/** One gate of one dwell. Its numbers can outlive its spectra. */
export interface GateDetail {
  row: GateView['row'];
  spectra: { view: GateView; spectrogram: SpectrogramView } | null;
}

/** A gate of the dwell that starts in that millisecond. A scan has one for each sector. */
export interface Point {
  timeMs: number;
  gate: number;
  azimuthDeg?: number | undefined;
}

/** With the times of the scans beside it. */
export type ScanDetail = ScanView & { before: string | null; after: string | null };

/** Where the page's data come from: a server, or the report that holds them. */
export interface Source {
  isLive: boolean;
  radars(): Promise<RadarView[]>;
  status(): Promise<{ may_change: boolean; radars: StatusView[]; time: string }>;
  recent(): Promise<RecentView[]>;
  openAlerts(): Promise<AlertView[]>;
  pastAlerts(after?: string): Promise<{ alerts: AlertView[]; next: string | null }>;
  overview(radar: string, fromMs: number, toMs: number, count: number): Promise<Overview>;
  amounts(radar: string, fromMs: number, toMs: number, period: AmountPeriod): Promise<Amount[]>;
  total(radar: string, fromMs: number, toMs: number): Promise<Amount>;
  /** The newest of those that the period touches. `next` is null if that is all of them. */
  events(radar: string, fromMs: number, toMs: number): Promise<{ events: EventRow[]; next: string | null }>;
  winds(radar: string, fromMs: number, toMs: number): Promise<WindsView>;
  /** The last to start in or before that millisecond. */
  scan(radar: string, timeMs: number): Promise<ScanDetail | null>;
  /** Of that dwell, and never of another. */
  gate(radar: string, point: Point): Promise<GateDetail | null>;
  /** Only a server compares with a rain gauge. */
  gauge?(radar: string): Promise<GaugeView | undefined>;
  /** Where spectra are kept of only some dwells and gates, the nearest of those. */
  nearestKept?(radar: string, point: Point): Point | null;
}

async function need<Answer>(route: string, query?: Record<string, string>): Promise<Answer> {
  const answer = await ask<Answer>(route, query);
  if (answer === null) throw new Error('The server is of another version than this page, so reload it.');
  return answer;
}

/** All the pages of a list, which is named as its route. */
async function listOf<Item>(route: string, query: Record<string, string>): Promise<Item[]> {
  const items: Item[] = [];
  for (let after: Record<string, string> | null = {}; after;) {
    const page: Record<string, unknown> = await need(route, { ...query, ...after });
    items.push(...(page[route] as Item[]));
    after = typeof page.next === 'string' ? { after: page.next } : null;
  }
  return items;
}

export const liveSource: Source = {
  isLive: true,
  radars: () => listOf('radars', { limit: '1000' }),
  status: () => need('status'),
  recent: () => listOf('recent', {}),
  openAlerts: () => listOf('alerts', { state: 'open', limit: '500' }),
  pastAlerts: (after = '0') => need('alerts', { state: 'resolved', after }),
  overview: (radar, fromMs, toMs, count) =>
    need('overview', { ...periodQuery(radar, fromMs, toMs), count: String(count) }),
  amounts: (radar, fromMs, toMs, period) =>
    listOf('amounts', { ...periodQuery(radar, fromMs, toMs), period }),
  gauge: async (radar) => (await listOf<GaugeView>('gauges', { radar, limit: '60' })).at(0),
  total: (...during) => need('total', periodQuery(...during)),
  events: (...during) => need('events', { ...periodQuery(...during), limit: '30' }),
  winds: (...during) => need('winds', periodQuery(...during)),
  scan: (radar, timeMs) => ask('scan', { radar, time: isoOf(timeMs).replace('Z', '999Z') }),
  async gate(radar, { timeMs, gate, azimuthDeg }) {
    const sector = azimuthDeg === undefined ? {} : { azimuth: String(azimuthDeg) };
    const { rows } = await need<{ rows: GateView['row'][] }>('rows', {
      ...periodQuery(radar, timeMs, timeMs + 1),
      ...sector,
    });
    const row = rows.findLast((each) => each.gate === gate);
    if (!row) return null;
    const moment = { radar, time: isoOf(timeMs), ...sector };
    const [view, spectrogram] = await Promise.all([
      ask<GateView>('gate', { ...moment, gate: String(gate) }),
      ask<SpectrogramView>('spectrogram', moment),
    ]);
    // These routes give the nearest dwell that still has spectra.
    return { row, spectra: view && spectrogram && view.row.time === row.time ? { view, spectrogram } : null };
  },
};
