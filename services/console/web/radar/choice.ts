import { rowCountOf } from '../../../../shared/results/views/overview/cells.js';
import type { Part } from '../../../../shared/results/views/overview/part.js';
import { move, type Place } from '../state/place.js';
import { isoOf } from '../state/server.js';
import type { Point } from '../state/source.js';
import { placeOf, showSpan, type Span } from './period.js';

/** The chosen point, and the cell that it lies in, if there is one. */
export interface Choice extends Point {
  cell: { part: Part; row: number } | null;
}

/** With no point in the address, the newest, or if `keptNear` knows one on view, the newest that has a spectrum. */
export function choiceOf(
  place: Place,
  parts: Part[],
  keptNear?: (point: Point) => Point | null | undefined,
): Choice | null {
  const choice = choiceAt(place, parts);
  const kept = choice && !place.time && keptNear?.(choice);
  const other = kept ? choiceAt({ time: isoOf(kept.timeMs) }, parts) : null;
  return other?.cell ? other : choice;
}

function choiceAt({ time, gate: givenGate, azimuth }: Place, parts: Part[]): Choice | null {
  const timeMs = Date.parse(time ?? '');
  const part = Number.isNaN(timeMs)
    ? parts.at(-1)
    : parts.findLast(({ from_ms, to_ms }) => from_ms <= timeMs && timeMs <= to_ms);
  const gate = /^\d+$/.test(givenGate ?? '') ? Number(givenGate) : null;
  if (!part) return Number.isNaN(timeMs) ? null : { timeMs, gate: gate ?? 0, cell: null };
  const { beam } = part.cells;
  const row = gate === null ? tellingRowOf(part) : Math.floor(gate / beam.gates_per_row);
  if (row >= rowCountOf(beam)) return { timeMs: timeMs || part.from_ms, gate: Number(gate), cell: null };
  const witness = witnessOf(part, row);
  const isOnMap = witness.azimuthDeg !== undefined && Number(azimuth) >= 0 && Number(azimuth) < 360;
  const azimuthDeg = isOnMap ? Number(azimuth) : witness.azimuthDeg;
  return { timeMs: timeMs || witness.timeMs, gate: gate ?? witness.gate, azimuthDeg, cell: { part, row } };
}

/** The lowest with the weather at the radar, and by preference one that shows most of the method. */
function tellingRowOf({ cells: { signal, kind }, surface }: Part): number {
  const rows = [...signal.keys()];
  const alike = rows.filter((row) => kind[row] === surface?.kind && kind[row] !== 'none');
  const among = alike.length > 0 ? alike : rows;
  return (
    ['mixed', 'single', 'clutter', 'noise']
      .flatMap((wanted) => among.find((row) => signal[row] === wanted) ?? [])
      .at(0) ?? 0
  );
}

/** The dwell and the gate that gave a cell its kind. */
export function witnessOf({ from_ms, cells }: Part, row: number): Point {
  const perRow = cells.beam.gates_per_row;
  const gate = cells.witness_gate[row];
  return {
    timeMs: from_ms + cells.witness_ms[row],
    gate: Math.floor(gate / perRow) === row ? gate : row * perRow,
    azimuthDeg: cells.witness_azimuth_deg?.[row] ?? undefined,
  };
}

/** It also fixes the period, so that the address shows the same to everyone, on any day. */
export function choose(
  { timeMs, gate, azimuthDeg, windM }: Partial<Point> & { timeMs: number; windM?: number },
  shown: Span & { endMs: number },
): void {
  move(
    {
      ...placeOf({ ...shown, toMs: shown.endMs }),
      time: isoOf(timeMs),
      gate: gate?.toString(),
      azimuth: azimuthDeg?.toString(),
      wind: windM?.toString(),
    },
    false,
  );
}

/** The same, and the period moves to a point that is not on view. */
export function chooseAnywhere(point: Point, shown: Span & { endMs: number }): void {
  choose(point, shown);
  const halfMs = (shown.toMs - shown.fromMs) / 2;
  if (point.timeMs < shown.fromMs || point.timeMs >= shown.toMs)
    showSpan({ fromMs: point.timeMs - halfMs, toMs: point.timeMs + halfMs });
}
