import { type Amount, type AmountPeriod, FALLING_KINDS, PERIOD_US } from '../../../shared/amounts/amounts.js';
import { element } from './dom.js';
import { BLANK, KIND_COLOURS, kindsAmong } from './kinds.js';
import { lineOf, listenToPointer, spansOf, timeAxis, type Window } from './period.js';
import { move } from './place.js';
import { fillCell, INK, Plot, strokeLine, swatch } from './plot.js';
import { millimetres, nameOf, percent } from './words.js';

export interface Amounts {
  total: Amount;
  period: AmountPeriod;
  rows: Amount[];
}

const PERIOD_WORDS = { '10min': 'ten minutes', hour: 'hour', day: 'day' };
/** More bars than this are too thin for a phone. */
const MAX_BARS = 80;
/** The share of a plot's height for the strip along its top, and the room that the values leave for it. */
const STRIP = { share: 0.14, headroom: 1.25 };

export function periodFor(spanMs: number): AmountPeriod {
  return (['10min', 'hour'] as const).find((each) => 1000 * spanMs <= MAX_BARS * PERIOD_US[each]) ?? 'day';
}

/** The weather at the radar over the period on view: its total, its rate, its amounts and the thermometer. */
export class WeatherPanel {
  readonly total = element('p', { class: 'total' });
  private readonly plots = { rate: new Plot('series'), amounts: new Plot('series'), air: new Plot('series') };
  readonly element = element('div', {}, ...Object.values(this.plots).map((plot) => plot.element));

  constructor() {
    for (const plot of Object.values(this.plots))
      listenToPointer(plot, (timeMs) => {
        move({ time: new Date(timeMs).toISOString() }, false);
      });
  }

  draw(window: Window, amounts: Amounts): void {
    const [headline, rest] = sentencesOf(amounts.total);
    // New nodes would take away a selection that the user is about to copy.
    if (this.total.textContent !== headline + rest)
      this.total.replaceChildren(element('b', {}, headline), rest);
    this.drawRate(window);
    this.drawAmounts(window, amounts);
    this.drawAir(window);
  }

  private drawRate(window: Window): void {
    const { columns } = window;
    const { rate: plot } = this.plots;
    plot.element.hidden = columns.every(({ surface }) => surface === null);
    const top = STRIP.headroom * Math.max(0.5, ...columns.map(({ surface }) => surface?.rate_mmh ?? 0));
    const key = keyOf(columns.map(({ surface }) => surface?.precipitation ?? null));
    plot.draw(
      'Weather at the radar',
      key,
      timeAxis(window),
      { label: 'mm/h', domain: [0, top] },
      (pen, x, y) => {
        fillCell(pen, BLANK['no data'], [0, 1e4], [1e4, 0]);
        const spans = spansOf(columns).map((span) => span.map(x));
        columns.forEach(({ surface }, index) => {
          if (surface) fillCell(pen, BLANK['no echo'], spans[index], [y(0), 0]);
        });
        columns.forEach(({ surface }, index) => {
          if (!surface || surface.precipitation === 'none') return;
          const colour = KIND_COLOURS[surface.precipitation];
          const isRated = surface.rate_mmh !== null;
          fillCell(pen, isRated ? colour : BLANK['not measured'], spans[index], [
            y(0),
            y(surface.rate_mmh ?? top),
          ]);
          fillCell(pen, colour, spans[index], [y((1 - STRIP.share) * top), 0]);
        });
      },
    );
  }

  private drawAmounts(window: Window, { period, rows }: Amounts): void {
    const { amounts: plot } = this.plots;
    const stepMs = PERIOD_US[period] / 1000;
    plot.element.hidden = window.toMs - window.fromMs < 2 * stepMs;
    const top = STRIP.headroom * Math.max(0.1, ...rows.map((row) => row.total_mm ?? 0));
    const fallen = FALLING_KINDS.filter((kind) => rows.some((row) => row[`${kind}_mm`]));
    const key = [...keyOf(fallen), swatch(INK.text, 'share measured', 'line')];
    const title = `Amount in each ${PERIOD_WORDS[period]}`;
    plot.draw(title, key, timeAxis(window), { label: 'mm', domain: [0, top] }, (pen, x, y) => {
      fillCell(pen, BLANK['no data'], [0, 1e4], [1e4, 0]);
      for (const row of rows) {
        const [left, right] = [0, stepMs].map((ms) => x(Date.parse(row.time) + ms));
        if (row.precipitation === null) continue;
        fillCell(pen, BLANK[row.total_mm === null ? 'not measured' : 'no echo'], [left, right], [y(0), 0]);
        const inset = right - left > 6 ? 1 : 0;
        const across = [left + inset, right - inset];
        let belowMm = 0;
        for (const kind of fallen.filter((each) => row[`${each}_mm`]))
          fillCell(pen, KIND_COLOURS[kind], across, [y(belowMm), y((belowMm += Number(row[`${kind}_mm`])))]);
        pen.fillStyle = INK.text;
        pen.fillRect(across[0], y(top) + 3, row.measured_share * (across[1] - across[0]), 2);
      }
    });
  }

  private drawAir(window: Window): void {
    const lines = [
      { name: 'air', colour: INK.red, points: lineOf(window.columns, (column) => column.temperature_c) },
      { name: 'wet bulb', colour: INK.blue, points: lineOf(window.columns, (column) => column.wet_bulb_c) },
    ];
    const values = lines.flatMap(({ points }) => points.map(([, value]) => value)).filter(Number.isFinite);
    const { air: plot } = this.plots;
    plot.element.hidden = values.length === 0;
    if (values.length === 0) return;
    const key = lines.map(({ name, colour }) => swatch(colour, name, 'line'));
    const domain: [number, number] = [Math.min(...values) - 1, Math.max(...values) + 1];
    plot.draw('Temperature', key, timeAxis(window), { label: '°C', domain }, (pen, x, y) => {
      const freezing = [window.fromMs, window.toMs].map((ms) => [x(ms), y(0)]);
      strokeLine(pen, freezing, '#888', 1, [4, 4]);
      for (const { points, colour } of lines)
        strokeLine(
          pen,
          points.map(([ms, value]) => [x(ms), y(value)]),
          colour,
        );
    });
  }
}

const keyOf = (kinds: (string | null)[]): Node[] =>
  kindsAmong(kinds).map((kind) => swatch(KIND_COLOURS[kind], nameOf(kind)));

function sentencesOf(total: Amount): [headline: string, rest: string] {
  const { precipitation, total_mm, measured_share, unrated_share } = total;
  if (precipitation === null) return ['Total unknown', ': nothing was measured at the radar in this period.'];
  const kinds = FALLING_KINDS.filter((kind) => total[`${kind}_mm`]).map(
    (kind) => `${nameOf(kind)} ${millimetres(total[`${kind}_mm`])}`,
  );
  const what = kinds.length > 0 ? kinds.join(', ') : precipitation === 'none' ? 'dry' : nameOf(precipitation);
  const unrated =
    unrated_share > 0 ? `, and for ${percent(unrated_share)} something fell at an unknown rate` : '';
  return [
    total_mm === null ? 'Total unknown' : `Total ${millimetres(total_mm)}`,
    ` (${what}). ${percent(measured_share)} of this period was measured${unrated}.`,
  ];
}
