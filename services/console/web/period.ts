import type { ColumnView } from '../../../shared/console-views/views.js';
import { move } from './place.js';
import type { Axis, Plot } from './plot.js';

// What the plots along time share.

export interface Window {
  fromMs: number;
  toMs: number;
  columns: ColumnView[];
  chosen: { column: ColumnView; row: number } | null;
}

const DRAG_PIXELS = 8;

export function timeAxis({ fromMs, toMs }: Window): Axis {
  const [firstDay, lastDay] = [fromMs, toMs].map((ms) => new Date(ms).toISOString().slice(0, 10));
  return {
    label: `time, UTC, ${firstDay}${lastDay === firstDay ? '' : ` to ${lastDay}`}`,
    domain: [fromMs, toMs],
    kind: 'time',
  };
}

/** The start and end of each column. It reaches to the next, unless there is a gap. */
export function spansOf(columns: ColumnView[]): number[][] {
  const starts = columns.map(({ time }) => Date.parse(time));
  const usualMs =
    starts
      .slice(1)
      .map((start, index) => start - starts[index])
      .sort((a, b) => a - b)
      .at(starts.length >> 1) ?? 10_000;
  return starts.map((start, index) => [
    start,
    (starts.at(index + 1) ?? Infinity) - start <= 2.5 * usualMs ? starts[index + 1] : start + usualMs,
  ]);
}

/** A line through the middles of the columns, in data units. NaN breaks it at a gap or a missing value. */
export function lineOf(columns: ColumnView[], valueOf: (column: ColumnView) => number | null): number[][] {
  const spans = spansOf(columns);
  return spans.flatMap(([start, end], index) => {
    const point = [(start + end) / 2, valueOf(columns[index]) ?? NaN];
    return end === spans.at(index + 1)?.[0] ? [point] : [point, [NaN, NaN]];
  });
}

/** A drag zooms to its times, and a click is passed on. */
export function listenToPointer(plot: Plot, onClick: (timeMs: number, level: number) => void): void {
  let pressed: { clientX: number; timeMs: number } | null = null;
  plot.canvas.addEventListener('pointerdown', (event) => {
    pressed = { clientX: event.clientX, timeMs: plot.at(event).x };
  });
  plot.canvas.addEventListener('pointerup', (event) => {
    const { x, y } = plot.at(event);
    if (pressed && Math.abs(event.clientX - pressed.clientX) > DRAG_PIXELS)
      move({
        span: String(Math.ceil(Math.abs(x - pressed.timeMs) / 1000)),
        end: new Date(Math.max(x, pressed.timeMs)).toISOString(),
      });
    else if (pressed) onClick(x, y);
    pressed = null;
  });
}
