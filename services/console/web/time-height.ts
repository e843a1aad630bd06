import {
  interpolateCividis,
  interpolatePlasma,
  interpolateViridis,
  interpolateYlGnBu,
  interpolateYlOrRd,
} from 'd3-scale-chromatic';
import type { ColumnView } from '../../../shared/console-views/views.js';
import { BLANK, KIND_COLOURS, kindsAmong } from './kinds.js';
import { lineOf, listenToPointer, spansOf, timeAxis, type Window } from './period.js';
import { move } from './place.js';
import { colourBar, edgesOf, fillCell, INK, Plot, strokeLine, swatch } from './plot.js';
import { nearest } from './source.js';
import { nameOf } from './words.js';

interface Field {
  title: string;
  key: Node[];
  colourOf: (column: ColumnView, row: number) => string;
}

const SIGNALS = { single: INK.sky, mixed: INK.orange, clutter: '#4d4d4d' };
/** Below this elevation heights hardly differ, so the axis is range. */
const STEEP_DEG = 10;
const MAX_PLOTS = 7;

export const blankKey = (): Node[] => [
  ...Object.entries(BLANK).map(([text, colour]) => swatch(colour, text)),
  swatch('#000', 'melting layer', 'line'),
];

/** The phase can be known where the kind is not. */
const kindOf = ({ precipitation, phase }: ColumnView, row: number): string =>
  precipitation[row] === 'undetermined' ? phase[row] : precipitation[row];

function fieldsOf(columns: ColumnView[]): Field[] {
  const blankOf = ({ phase, signal }: ColumnView, row: number): string =>
    BLANK[signal[row] === null ? 'no data' : phase[row] === 'none' ? 'no echo' : 'not measured'];
  const scaled = (
    title: string,
    name:
      'reflectivity_dbz' | 'snr_db' | 'speed_mps' | 'width_mps' | 'precipitation_rate_mmh' | 'attenuation_db',
    [low, high]: number[],
    unit: string,
    colourAt: (share: number) => string,
  ): Field => ({
    title,
    key: [colourBar(colourAt, [low, high], unit)],
    colourOf: (column, row) =>
      column[name][row] === null || column.phase[row] === 'none'
        ? blankOf(column, row)
        : colourAt((column[name][row] - low) / (high - low)),
  });
  const classed = (
    title: string,
    colours: Record<string, string>,
    shown: string[],
    symbolOf: (column: ColumnView, row: number) => string | null,
  ): Field => ({
    title,
    key: shown.map((symbol) => swatch(colours[symbol], nameOf(symbol))),
    colourOf(column, row) {
      const symbol = symbolOf(column, row) ?? '';
      return column.signal[row] !== null && symbol in colours ? colours[symbol] : blankOf(column, row);
    },
  });
  const has = (name: 'reflectivity_dbz' | 'precipitation_rate_mmh' | 'attenuation_db'): boolean =>
    columns.some((column) => column[name].some((value) => value !== null));
  const most = (name: 'speed_mps' | 'precipitation_rate_mmh' | 'attenuation_db'): number =>
    columns.reduce((highest, column) => Math.max(highest, ...column[name].map(Number)), 0);
  const kinds = kindsAmong(columns.flatMap((column) => column.gate.map((_, row) => kindOf(column, row))));
  return [
    classed('Phase and kind', KIND_COLOURS, kinds, kindOf),
    has('reflectivity_dbz')
      ? scaled('Reflectivity', 'reflectivity_dbz', [0, 40], 'dBZ', interpolateViridis)
      : scaled('Signal to noise', 'snr_db', [0, 50], 'dB', interpolateViridis),
    scaled(
      'Speed (needs a fixed target or I/Q)',
      'speed_mps',
      [0, Math.max(10, 5 * Math.ceil(most('speed_mps') / 5))],
      'm/s',
      interpolatePlasma,
    ),
    scaled('Width', 'width_mps', [0, 2], 'm/s', interpolateCividis),
    classed('Signal class', SIGNALS, Object.keys(SIGNALS), (column, row) => column.signal[row]),
    has('precipitation_rate_mmh') &&
      scaled(
        'Precipitation rate',
        'precipitation_rate_mmh',
        [0, Math.min(20, Math.ceil(most('precipitation_rate_mmh')) || 1)],
        'mm/h',
        (share) => interpolateYlGnBu(0.15 + 0.85 * share),
      ),
    has('attenuation_db') &&
      scaled(
        'Attenuation',
        'attenuation_db',
        [0, Math.ceil(most('attenuation_db')) || 1],
        'dB',
        interpolateYlOrRd,
      ),
  ].filter((field) => field !== false);
}

/** The plots of time and height. A click or the arrow keys choose a point, and a drag zooms. */
export class TimeHeight {
  readonly plots = Array.from({ length: MAX_PLOTS }, () => new Plot('time-height'));
  private window: Window = { fromMs: 0, toMs: 1, columns: [], chosen: null };

  constructor() {
    for (const plot of this.plots) {
      const { canvas } = plot;
      canvas.tabIndex = 0;
      listenToPointer(plot, (timeMs, levelM) => {
        this.chooseAt(timeMs, levelM);
      });
      canvas.addEventListener('keydown', (event) => {
        this.step(event);
      });
    }
  }

  draw(window: Window): void {
    const { columns, chosen } = (this.window = window);
    const spans = spansOf(columns);
    const edges = columns.flatMap((column) =>
      [0, column.gate.length - 1].flatMap((row) => edgesOf(this.levelsOf(column), row)),
    );
    const isStrip = columns.at(-1)?.gate.length === 1;
    for (const plot of this.plots) plot.element.classList.toggle('strip', isStrip);
    const yAxis = {
      label: isStrip ? '' : `${this.isSteep() ? 'height' : 'range'}, m`,
      domain:
        edges.length > 0
          ? [Math.max(isStrip ? -Infinity : 0, Math.min(...edges)), Math.max(...edges)]
          : [0, 1000],
    };
    const fields = fieldsOf(columns);
    this.plots.forEach((plot, place) => (plot.element.hidden = place >= fields.length));
    fields.forEach(({ title, key, colourOf }, place) => {
      this.plots[place].draw(
        title,
        key,
        timeAxis(window),
        { ...yAxis, domain: yAxis.domain as [number, number] },
        (pen, x, y) => {
          fillCell(pen, BLANK['no data'], [0, 1e4], [1e4, 0]);
          columns.forEach((column, index) => {
            const levels = this.levelsOf(column);
            const across = spans[index].map(x);
            for (const row of levels.keys())
              fillCell(pen, colourOf(column, row), across, edgesOf(levels, row).map(y));
          });
          const layer = lineOf(columns, (column) => column.melting_layer_m).map(([ms, m]) => [x(ms), y(m)]);
          strokeLine(pen, layer, '#fff', 3.2);
          strokeLine(pen, layer, '#000', 1.4);
          if (!chosen) return;
          const [start, end] = spans[columns.indexOf(chosen.column)];
          pen.beginPath();
          pen.arc(x((start + end) / 2), y(this.levelsOf(chosen.column)[chosen.row]), 5, 0, 2 * Math.PI);
          for (const [colour, width] of [
            ['#fff', 4.5],
            [INK.red, 2.2],
          ] as const) {
            [pen.strokeStyle, pen.lineWidth] = [colour, width];
            pen.stroke();
          }
        },
      );
    });
  }

  private isSteep(): boolean {
    return (this.window.columns.at(-1)?.elevation_deg ?? 90) >= STEEP_DEG;
  }

  private levelsOf(column: ColumnView): number[] {
    return this.isSteep() ? column.height_m : column.range_m;
  }

  private chooseAt(timeMs: number, levelM: number): void {
    const { columns } = this.window;
    const column = columns.findLast(({ time }) => Date.parse(time) <= timeMs) ?? columns.at(0);
    if (column)
      move(
        {
          time: column.time,
          gate: String(column.gate[nearest(this.levelsOf(column), (level) => level - levelM)]),
        },
        false,
      );
  }

  private step(event: KeyboardEvent): void {
    const { columns, chosen } = this.window;
    const way = new Map([
      ['ArrowLeft', [-1, 0]],
      ['ArrowRight', [1, 0]],
      ['ArrowDown', [0, -1]],
      ['ArrowUp', [0, 1]],
    ]).get(event.key);
    if (!way || !chosen || event.altKey) return;
    event.preventDefault();
    const within = <Item>(items: Item[], index: number): Item =>
      items[Math.min(items.length - 1, Math.max(0, index))];
    const column = within(columns, columns.indexOf(chosen.column) + way[0]);
    const row = within([...column.gate.keys()], chosen.row + way[1]);
    // A held key repeats before the next drawing.
    this.window.chosen = { column, row };
    move({ time: column.time, gate: String(column.gate[row]) }, false);
  }
}
