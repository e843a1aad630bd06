import type { VNode } from 'preact';
import { rowCountOf } from '../../../../shared/results/views/overview/cells.js';
import type { Part } from '../../../../shared/results/views/overview/part.js';
import { nearest } from '../nearest.js';
import type { Scale } from '../plot/axes.js';
import { ink } from '../plot/palette.js';
import { fillCell, type Pen, strokeLine } from '../plot/pen.js';
import { Plot, type PlotProps } from '../plot/plot.js';
import { currentPlace } from '../state/place.js';
import type { Point } from '../state/source.js';
import { choiceOf, choose, witnessOf } from './choice.js';
import type { PanelProps } from './panel.js';
import { showSpan } from './period.js';

/** A part, and the pixels that it is drawn in. */
export interface Column {
  part: Part;
  across: number[];
}

interface Props extends Pick<PlotProps, 'title' | 'shape' | 'legend' | 'yAxis' | 'onPick' | 'onKeyDown'> {
  panel: PanelProps;
  /** Over a grey that stands for no data. */
  paint: (pen: Pen, columns: Column[], x: Scale, y: Scale) => void;
  /** The point that a click at this level of a part chooses. By default, the weather at the radar. */
  pointAt?: (part: Part, level: number) => Point;
}

export const WHOLE_HEIGHT = [1e4, 0];
/** A column this thin can be clicked from a little way off. */
const THIN_PIXELS = 3;
export const ARROWS = new Map([
  ['ArrowLeft', [-1, 0]],
  ['ArrowRight', [1, 0]],
  ['ArrowDown', [0, -1]],
  ['ArrowUp', [0, 1]],
]);

/** A plot along the period. A click or the arrow keys choose a point, and a drag zooms. */
export function TimePlot({ panel, paint, pointAt = surfacePointOf, ...plot }: Props): VNode {
  const { period, zone, parts, pending, choice } = panel;
  return (
    <Plot
      xAxis={{ label: 'time', domain: [period.fromMs, period.toMs], zone }}
      paint={(pen, x, y) => {
        fillCell(pen, ink().absent, x.range(), WHOLE_HEIGHT);
        for (const { from_ms, to_ms } of pending)
          fillCell(pen, ink().pending, [from_ms, to_ms].map(x), WHOLE_HEIGHT);
        const columns = columnsOf(parts, x);
        paint(pen, columns, x, y);
        if (!choice || !currentPlace().time) return;
        // Beside the column, which it would hide.
        const across = columns.find(({ part }) => part === choice.cell?.part)?.across ?? [x(choice.timeMs)];
        across.forEach((edge, side) => {
          strokeLine(
            pen,
            y.range().map((up) => [edge + side - 0.5, up]),
            ink().text,
            1,
            [2, 3],
          );
        });
      }}
      onPick={([across, up], x, y) => {
        const part = partAt(columnsOf(parts, x), across);
        choose(part ? allRound(pointAt(part, y.invert(up))) : { timeMs: x.invert(across) }, period);
      }}
      onDrag={([fromMs, toMs]) => {
        showSpan({ fromMs, toMs });
      }}
      onKeyDown={(event) => {
        step(event, panel);
      }}
      {...plot}
    />
  );
}

/** Of a scan, these plots choose a whole ring. */
const allRound = ({ timeMs, gate }: Point): Point => ({ timeMs, gate });

/** The heaviest dwell of the kind that is drawn, in the lowest row that has that kind. */
function surfacePointOf(part: Part): Point {
  const { from_ms, surface, cells } = part;
  const row = Math.max(0, surface ? cells.kind.indexOf(surface.kind) : 0);
  return { timeMs: from_ms + (surface?.witness_ms ?? 0), gate: witnessOf(part, row).gate };
}

/** Each part is as wide as the time that was measured in it, and has at least one pixel to itself. */
function columnsOf(parts: Part[], x: Scale): Column[] {
  const [first, last] = x.range();
  let taken = first;
  const columns = parts.map((part) => {
    const left = Math.max(taken, Math.round(x(part.from_ms)));
    const missingPixels = x(part.to_ms) - x(part.from_ms + 1000 * part.measured_s);
    taken = Math.max(left + 1, Math.min(last, Math.round(x(part.to_ms)) - Math.round(missingPixels)));
    return { part, across: [left, taken] };
  });
  // Those that were pushed over the right edge push back.
  columns.reduceRight(
    (free, { across }) => (across[0] = Math.min(across[0], (across[1] = Math.min(across[1], free)) - 1)),
    last,
  );
  return columns;
}

function partAt(columns: Column[], pixel: number): Part | undefined {
  const distanceOf = ({ across: [left, right] }: Column): number =>
    Math.max(0, left - pixel, pixel - right + 0.01);
  const isNear = (column: Column): boolean =>
    distanceOf(column) <= (column.across[1] - column.across[0] < THIN_PIXELS ? 2 : 0);
  return nearest(columns.filter(isNear), distanceOf)?.part;
}

function step(event: KeyboardEvent, { parts, period }: PanelProps): void {
  const way = ARROWS.get(event.key);
  // From the address, since a held key repeats before the next rendering.
  const choice = choiceOf(currentPlace(), parts);
  if (!way || !choice || event.altKey) return;
  event.preventDefault();
  const from = choice.cell?.part ?? nearest(parts, ({ from_ms }) => from_ms - choice.timeMs);
  if (!from) return;
  const part =
    parts[Math.min(parts.length - 1, Math.max(0, parts.indexOf(from) + (choice.cell ? way[0] : 0)))];
  const row = Math.min(rowCountOf(part.cells.beam) - 1, Math.max(0, (choice.cell?.row ?? 0) + way[1]));
  choose(allRound(witnessOf(part, row)), period);
}

/** A line through the middles of the columns, which an outage or a missing value breaks. */
export function strokeThrough(
  pen: Pen,
  columns: Column[],
  pixelOf: (part: Part) => number,
  colour: string,
  width?: number,
): void {
  const runs: { across: number[]; up: number }[][] = [];
  for (const { part, across } of columns) {
    const [up, run] = [pixelOf(part), runs.at(-1)];
    if (Number.isNaN(up)) continue;
    if (run?.at(-1)?.across[1] === across[0]) run.push({ across, up });
    else runs.push([{ across, up }]);
  }
  for (const run of runs) {
    const [first, last] = [run[0], run[run.length - 1]];
    const middles = run.map(({ across, up }) => [(across[0] + across[1]) / 2, up]);
    strokeLine(pen, [[first.across[0], first.up], ...middles, [last.across[1], last.up]], colour, width);
  }
}
