import { interpolateViridis } from 'd3-scale-chromatic';
import type { GateView, SpectrogramView } from '../../../shared/console-views/views.js';
import { element, note } from './dom.js';
import { move } from './place.js';
import { type Axis, colourBar, edgesOf, fillCell, INK, Plot, strokeLine, swatch } from './plot.js';
import { nearest } from './source.js';
import { clockOf, codeOf, nameOf, quantity } from './words.js';

const SPECTROGRAM_DB = [0, 30];
const AXIS_LABELS = {
  fluctuation: 'beat frequency as a speed, λF/2, m/s',
  doppler: 'velocity, m/s (away is positive)',
  speed: 'speed, m/s',
};

type Series = (number | null)[];

/** The chosen gate and its dwell: what was measured, what was fitted, and what follows. */
export class GatePanel {
  readonly element = element('section', { class: 'gate', 'aria-label': 'The chosen gate' });
  private readonly plots = {
    spectrum: new Plot('line'),
    absolute: new Plot('line small'),
    relative: new Plot('line small'),
    drops: new Plot('line small'),
    spectrogram: new Plot('line'),
  };
  private shown: SpectrogramView | null = null;

  constructor() {
    const { spectrogram } = this.plots;
    spectrogram.canvas.addEventListener('click', (event) => {
      const rangeM = spectrogram.at(event).y;
      if (this.shown)
        move(
          {
            time: this.shown.time,
            gate: String(this.shown.gate[nearest(this.shown.range_m, (each) => each - rangeM)]),
          },
          false,
        );
    });
  }

  say(text: string): void {
    this.element.replaceChildren(note(text));
  }

  draw({ row, why, spectrum, absolute, relative, drop_sizes }: GateView, spectrogram: SpectrogramView): void {
    const { plots } = this;
    const isSigned = row.velocity_mps !== null;
    const figures = [
      spectrum && this.drawSpectrum(spectrum),
      absolute &&
        drawDistribution(plots.absolute, 'w(v)', isSigned ? 'velocity, m/s' : 'speed, m/s', absolute),
      relative && drawDistribution(plots.relative, 'W(Δv)', 'difference, m/s', relative),
      drop_sizes && drawDrops(plots.drops, drop_sizes),
      spectrogram.gate.length > 1 && this.drawSpectrogram(spectrogram, Number(row.range_m)),
    ];
    this.element.replaceChildren(
      element(
        'h2',
        {},
        `Gate ${String(row.gate)} at ${quantity(row.range_m, 0, 'm')}, ${clockOf(String(row.time))}`,
      ),
      element('p', { class: 'why' }, why),
      factsOf(row),
      element('div', { class: 'figures' }, ...figures),
    );
  }

  private drawSpectrum({
    kind,
    start_mps,
    step_mps,
    measured,
    floor,
    model,
  }: NonNullable<GateView['spectrum']>): HTMLElement {
    const hasBeat = !!model?.beat.some((value) => Number(value) > 1e-6);
    const lines: [name: string, values: Series | undefined, colour: string, dashes: number[]][] = [
      ['fitted model', model?.total, INK.text, []],
      ['self term A²W', hasBeat ? model?.self : undefined, INK.red, [5, 3]],
      ['beat term A₀A·w', hasBeat ? model?.beat : undefined, INK.green, [2, 2]],
      ['noise', model || !floor ? undefined : measured.map(() => floor), INK.red, [5, 3]],
    ];
    const drawn = lines.filter(([, values]) => values);
    const peak = Math.max(1e-9, ...measured.map(Number));
    // An echo near zero gets the room, and not the empty band beyond it.
    const lastBin = model
      ? model.total.findLastIndex((value) => Number(value) - Number(floor) > 0.003 * peak)
      : measured.length;
    const domain: Axis['domain'] = [
      start_mps,
      start_mps + step_mps * Math.min(measured.length - 1, Math.max(24, 1.25 * lastBin)),
    ];
    const key = [
      swatch(INK.blue, 'measured', 'dot'),
      ...drawn.map(([name, , colour]) => swatch(colour, name, 'line')),
    ];
    const title = kind === 'fluctuation' ? 'Spectrum of the flicker' : 'Doppler spectrum';
    this.plots.spectrum.draw(
      title,
      key,
      { label: AXIS_LABELS[kind], domain },
      { label: 'share of the peak', domain: [0, 1.05] },
      (pen, x, y) => {
        const pointsOf = (values: Series = []) =>
          values.map((value, bin) => [x(start_mps + bin * step_mps), y((value ?? NaN) / peak)]);
        for (const [, values, colour, dashes] of drawn)
          strokeLine(pen, pointsOf(values), colour, 1.8, dashes);
        pen.fillStyle = INK.blue;
        for (const [across, up] of pointsOf(measured)) pen.fillRect(across - 1.5, up - 1.5, 3, 3);
      },
    );
    return this.plots.spectrum.element;
  }

  private drawSpectrogram(view: SpectrogramView, chosenM: number): HTMLElement {
    const { kind, start_mps, step_mps, range_m, power_db } = (this.shown = view);
    const speeds = power_db[0].map((_, bin) => start_mps + bin * step_mps);
    const xAxis: Axis = { label: AXIS_LABELS[kind], domain: [speeds[0], speeds[speeds.length - 1]] };
    const yAxis: Axis = {
      label: 'range, m',
      domain: [Math.max(0, edgesOf(range_m, 0)[0]), edgesOf(range_m, range_m.length - 1)[1]],
    };
    const key = [colourBar(interpolateViridis, SPECTROGRAM_DB, 'dB over the floor')];
    this.plots.spectrogram.draw('All gates of this dwell', key, xAxis, yAxis, (pen, x, y) => {
      power_db.forEach((bins, row) => {
        bins.forEach((db, bin) => {
          fillCell(
            pen,
            db === null ? '#b9bec6' : interpolateViridis(db / SPECTROGRAM_DB[1]),
            edgesOf(speeds, bin).map(x),
            edgesOf(range_m, row).map(y),
          );
        });
      });
      strokeLine(
        pen,
        xAxis.domain.map((mps) => [x(mps), y(chosenM)]),
        '#fff',
        1,
        [4, 4],
      );
    });
    return this.plots.spectrogram.element;
  }
}

function drawCurve(plot: Plot, title: string, xLabel: string, yAxis: Axis, points: number[][]): HTMLElement {
  const domain: Axis['domain'] = [Math.min(0, points[0][0]), Math.max(0.5, points[points.length - 1][0])];
  plot.draw(title, [], { label: xLabel, domain }, yAxis, (pen, x, y) => {
    strokeLine(
      pen,
      points.map(([across, up]) => [x(across), y(up)]),
      INK.blue,
    );
  });
  return plot.element;
}

function drawDistribution(
  plot: Plot,
  title: string,
  label: string,
  { start_mps, step_mps, p }: NonNullable<GateView['absolute']>,
): HTMLElement {
  const step = Number(step_mps);
  // The cell at zero of a magnitude is half as wide as the others.
  const points = p.map((share, bin) => [
    Number(start_mps) + bin * step,
    (share / step) * (bin === 0 && start_mps === 0 ? 2 : 1),
  ]);
  return drawCurve(
    plot,
    title,
    label,
    { label: 'per m/s', domain: [0, 1.05 * Math.max(...points.map(([, density]) => density))] },
    points,
  );
}

function drawDrops(
  plot: Plot,
  { start_mm, step_mm, concentration_per_m3_mm }: NonNullable<GateView['drop_sizes']>,
): HTMLElement {
  const points = concentration_per_m3_mm.map((count, bin) => [
    Number(start_mm) + bin * Number(step_mm),
    Number(count) >= 0.01 ? Number(count) : NaN,
  ]);
  return drawCurve(
    plot,
    'Drop sizes',
    'diameter, mm',
    { label: 'per m³ and mm', domain: [0.01, 1e5], kind: 'log' },
    points,
  );
}

function factsOf(row: GateView['row']): HTMLElement {
  const withSd = (value: unknown, sd: unknown): string | null =>
    typeof value === 'number' ? `${value.toFixed(2)} ± ${quantity(sd, 2, 'm/s')}` : null;
  const known = (name: string, digits: number, unit: string): string | null =>
    row[name] === null ? null : quantity(row[name], digits, unit);
  const facts = {
    signal: row.signal && nameOf(String(row.signal)),
    phase: nameOf(String(row.phase)),
    kind: row.precipitation === row.phase ? null : nameOf(String(row.precipitation)),
    speed: withSd(row.speed_mps, row.speed_sd_mps),
    width: withSd(row.width_mps, row.width_sd_mps),
    reflectivity: known('reflectivity_dbz', 1, 'dBZ'),
    SNR: known('snr_db', 1, 'dB'),
    'reference share': row.reference_fraction ? known('reference_fraction', 2, '') : null,
    rate: known('precipitation_rate_mmh', 2, 'mm/h'),
    attenuation: known('attenuation_db', 1, 'dB'),
    'mean drop': known('mean_diameter_mm', 1, 'mm'),
    dissipation: known('dissipation_rate_m2s3', 4, 'm²/s³'),
    'WMO code at the radar': codeOf(row.weather_code),
    temperature: known('temperature_c', 1, '°C'),
    'wet bulb': known('wet_bulb_c', 1, '°C'),
    'melting layer':
      row.melting_layer_sd_m === null
        ? known('melting_layer_m', 0, 'm')
        : `${quantity(row.melting_layer_m, 0, '±')} ${quantity(row.melting_layer_sd_m, 0, 'm')}`,
    flags: String(row.flags).split(' ').map(nameOf).join(', ') || 'none',
  };
  return element(
    'dl',
    {},
    ...Object.entries(facts).map(
      ([name, text]) =>
        typeof text === 'string' && element('div', {}, element('dt', {}, name), element('dd', {}, text)),
    ),
  );
}
