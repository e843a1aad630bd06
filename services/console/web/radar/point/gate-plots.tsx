import { interpolateViridis } from 'd3-scale-chromatic';
import type { VNode } from 'preact';
import type { GateView, SpectrogramView } from '../../../../../shared/results/views/views.js';
import { nearest } from '../../nearest.js';
import type { Axis } from '../../plot/axes.js';
import { ColourBar, Swatch } from '../../plot/key.js';
import { ink, tabled } from '../../plot/palette.js';
import { edgesOf, fillCell, strokeLine } from '../../plot/pen.js';
import { Plot } from '../../plot/plot.js';

const SPECTROGRAM_DB = 30;
const AXIS_LABELS = {
  fluctuation: 'beat frequency as a speed, λF/2, m/s',
  doppler: 'velocity, m/s (away is positive)',
  speed: 'speed, m/s',
};
const colourAt = tabled(interpolateViridis);

type Series = (number | null)[];
interface Props {
  view: GateView;
  spectrogram: SpectrogramView;
  onGate: (gate: number) => void;
}

/** What was measured in a gate, what was fitted, and what follows. */
export function GatePlots(props: Props): VNode {
  const { row, spectrum, absolute, relative, drop_sizes } = props.view;
  return (
    <div class="figures">
      {spectrum && <Spectrum {...spectrum} />}
      {absolute && (
        <Distribution
          title="w(v)"
          label={row.velocity_mps === null ? 'speed, m/s' : 'velocity, m/s'}
          {...absolute}
        />
      )}
      {relative && <Distribution title="W(Δv)" label="difference, m/s" {...relative} />}
      {drop_sizes && <Drops {...drop_sizes} />}
      {props.spectrogram.gate.length > 1 && <AllGates {...props} />}
    </div>
  );
}

function Spectrum({
  kind,
  start_mps,
  step_mps,
  measured,
  floor,
  model,
}: NonNullable<GateView['spectrum']>): VNode {
  const hasBeat = !!model?.beat.some((value) => Number(value) > 1e-6);
  const lines: [name: string, values: Series | undefined, colour: string, dashes: number[]][] = [
    ['fitted model', model?.total, ink().text, []],
    ['self term A²W', hasBeat ? model?.self : undefined, ink().red, [5, 3]],
    ['beat term A₀A·w', hasBeat ? model?.beat : undefined, ink().green, [2, 2]],
    ['noise', model || !floor ? undefined : measured.map(() => floor), ink().red, [5, 3]],
  ];
  const drawn = lines.filter(([, values]) => values);
  const peak = Math.max(1e-9, ...measured.map(Number));
  // An echo near zero gets the room, and not the empty band beyond it.
  const lastBin = model
    ? model.total.findLastIndex((value) => Number(value) - Number(floor) > 0.003 * peak)
    : measured.length;
  const endMps = start_mps + step_mps * Math.min(measured.length - 1, Math.max(24, 1.25 * lastBin));
  return (
    <Plot
      title={kind === 'fluctuation' ? 'Spectrum of the flicker' : 'Doppler spectrum'}
      shape="line"
      legend={
        <>
          <Swatch colour={ink().blue} shape="dot">
            measured
          </Swatch>
          {drawn.map(([name, , colour]) => (
            <Swatch colour={colour} shape="line">
              {name}
            </Swatch>
          ))}
        </>
      }
      xAxis={{ label: AXIS_LABELS[kind], domain: [start_mps, endMps] }}
      yAxis={{ label: 'share of the peak', domain: [0, 1.05] }}
      paint={(pen, x, y) => {
        const pointsOf = (values: Series = []) =>
          values.map((value, bin) => [x(start_mps + bin * step_mps), y((value ?? NaN) / peak)]);
        for (const [, values, colour, dashes] of drawn)
          strokeLine(pen, pointsOf(values), colour, 1.8, dashes);
        pen.fillStyle = ink().blue;
        for (const [across, up] of pointsOf(measured)) pen.fillRect(across - 1.5, up - 1.5, 3, 3);
      }}
    />
  );
}

function AllGates({ view, spectrogram, onGate }: Props): VNode {
  const { kind, start_mps, step_mps, range_m, gate, power_db } = spectrogram;
  const speeds = power_db[0].map((_, bin) => start_mps + bin * step_mps);
  return (
    <Plot
      title="All gates of this dwell"
      shape="line"
      legend={<ColourBar colourAt={colourAt} low={0} high={`${SPECTROGRAM_DB} dB over the floor`} />}
      xAxis={{ label: AXIS_LABELS[kind], domain: [speeds[0], speeds[speeds.length - 1]] }}
      yAxis={{
        label: 'range, m',
        domain: [Math.max(0, edgesOf(range_m, 0)[0]), edgesOf(range_m, range_m.length - 1)[1]],
      }}
      paint={(pen, x, y) => {
        const across = speeds.map((_, bin) => edgesOf(speeds, bin).map(x));
        power_db.forEach((bins, row) => {
          const up = edgesOf(range_m, row).map(y);
          bins.forEach((db, bin) => {
            fillCell(pen, db === null ? ink().absent : colourAt(db / SPECTROGRAM_DB), across[bin], up);
          });
        });
        strokeLine(
          pen,
          x.range().map((edge) => [edge, y(Number(view.row.range_m))]),
          '#fff',
          1,
          [4, 4],
        );
      }}
      onPick={([, up], _, y) => {
        onGate(gate[nearest([...gate.keys()], (row) => range_m[row] - y.invert(up)) ?? 0]);
      }}
    />
  );
}

function Curve({
  title,
  label,
  yAxis,
  points,
}: {
  title: string;
  label: string;
  yAxis: Axis;
  points: number[][];
}): VNode {
  return (
    <Plot
      title={title}
      shape="small"
      xAxis={{ label, domain: [Math.min(0, points[0][0]), Math.max(0.5, points[points.length - 1][0])] }}
      yAxis={yAxis}
      paint={(pen, x, y) => {
        strokeLine(
          pen,
          points.map(([across, up]) => [x(across), y(up)]),
          ink().blue,
        );
      }}
    />
  );
}

function Distribution({
  start_mps,
  step_mps,
  p,
  ...words
}: NonNullable<GateView['absolute']> & { title: string; label: string }): VNode {
  const step = Number(step_mps);
  // The cell at zero of a magnitude is half as wide as the others.
  const points = p.map((share, bin) => [
    Number(start_mps) + bin * step,
    (share / step) * (bin === 0 && start_mps === 0 ? 2 : 1),
  ]);
  const top = 1.05 * Math.max(...points.map(([, density]) => density));
  return <Curve {...words} yAxis={{ label: 'per m/s', domain: [0, top] }} points={points} />;
}

function Drops({ start_mm, step_mm, concentration_per_m3_mm }: NonNullable<GateView['drop_sizes']>): VNode {
  const points = concentration_per_m3_mm.map((count, bin) => [
    Number(start_mm) + bin * Number(step_mm),
    Number(count) >= 0.01 ? Number(count) : NaN,
  ]);
  return (
    <Curve
      title="Drop sizes"
      label="diameter, mm"
      yAxis={{ label: 'per m³ and mm', domain: [0.01, 1e5], isLog: true }}
      points={points}
    />
  );
}
