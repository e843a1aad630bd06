import { interpolateViridis } from 'd3-scale-chromatic';
import { BLANK } from './kinds.js';
import { lineOf, listenToPointer, spansOf, timeAxis, type Window } from './period.js';
import { move } from './place.js';
import { colourBar, fillCell, INK, Plot, strokeLine, swatch } from './plot.js';

const LEAST_TOP_DB = 20;

/** A radar with one gate has no heights to show, so its spectrum is shown along time. */
export class TimeSpeed {
  private readonly plot = new Plot('time-speed');
  readonly element = this.plot.element;
  private columns: Window['columns'] = [];

  constructor() {
    listenToPointer(this.plot, (timeMs) => {
      const column = this.columns.findLast(({ time }) => Date.parse(time) <= timeMs) ?? this.columns.at(0);
      if (column) move({ time: column.time }, false);
    });
  }

  draw(window: Window): void {
    const { columns, chosen } = window;
    this.columns = columns;
    const spectra = columns.flatMap(({ spectrum }) => spectrum ?? []);
    const newest = spectra.at(-1);
    this.element.hidden = !newest;
    if (!newest) return;
    const strongestDb = spectra.reduce((most, { power_db }) => Math.max(most, ...power_db), LEAST_TOP_DB);
    const topDb = 10 * Math.ceil(strongestDb / 10);
    const spans = spansOf(columns);
    this.plot.draw(
      'Spectrogram',
      [colourBar(interpolateViridis, [0, topDb], 'dB over the noise'), swatch(INK.red, 'mean speed', 'line')],
      timeAxis(window),
      {
        label: newest.is_relative ? 'beat as a speed, m/s' : 'speed, m/s',
        domain: [0, newest.step_mps * newest.power_db.length],
      },
      (pen, x, y) => {
        fillCell(pen, BLANK['no data'], [0, 1e4], [1e4, 0]);
        columns.forEach(({ spectrum }, index) => {
          spectrum?.power_db.forEach((db, bin) => {
            const edges = [bin, bin + 1].map((edge) => y(edge * spectrum.step_mps));
            fillCell(pen, interpolateViridis(db / topDb), spans[index].map(x), edges);
          });
        });
        const speeds = lineOf(columns, ({ speed_mps }) => speed_mps[0]).map(([ms, mps]) => [x(ms), y(mps)]);
        strokeLine(pen, speeds, INK.red, 1.4);
        if (!chosen) return;
        const [start, end] = spans[columns.indexOf(chosen.column)];
        const across = x((start + end) / 2);
        strokeLine(
          pen,
          [0, 1e4].map((down) => [across, down]),
          '#fff',
          1,
          [4, 4],
        );
      },
    );
  }
}
