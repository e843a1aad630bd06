import {
  interpolateCividis,
  interpolatePlasma,
  interpolateTurbo,
  interpolateViridis,
  interpolateYlOrRd,
} from 'd3-scale-chromatic';
import type { ComponentChildren } from 'preact';
import type { GateQuantity } from '../../../../../shared/results/views/overview/measures.js';
import type { Cells, Part } from '../../../../../shared/results/views/overview/part.js';
import { ColourBar, KindKey, Swatch } from '../../plot/key.js';
import { ink, kindColours, tabled } from '../../plot/palette.js';

/** A column of a plot by time, or a sector of a map, which has only means. */
type Shown = Pick<Cells, 'kind' | 'signal'> & {
  values: Partial<Record<GateQuantity, { mean: (number | null)[]; peak?: (number | null)[] }>>;
};

/** What one plot of time and height shows, or the map of a scan. */
export interface Field {
  name: GateQuantity | 'kind' | 'signal';
  title: string;
  legend: ComponentChildren;
  /** Of a cell that could be judged. Nothing for one without a value. */
  colourOf: (cells: Shown, row: number) => string | undefined;
}

interface Scaled {
  title: string;
  name: GateQuantity;
  shown: 'mean' | 'peak';
  /** The scale, given the highest value on view. */
  scaleOf: (highest: number) => number[];
  unit: string;
  colourAt: (share: number) => string;
  isLog?: boolean;
}

const viridis = tabled(interpolateViridis);

/** Reflectivity and rate have fixed scales, so that a colour means the same on every day and at every site. */
const SCALED: Scaled[] = [
  {
    title: 'Reflectivity',
    name: 'reflectivity_dbz',
    shown: 'peak',
    scaleOf: () => [-10, 55],
    unit: 'dBZ',
    colourAt: viridis,
  },
  {
    title: 'Signal to noise',
    name: 'snr_db',
    shown: 'peak',
    scaleOf: () => [0, 50],
    unit: 'dB',
    colourAt: viridis,
  },
  {
    title: 'Precipitation rate',
    name: 'precipitation_rate_mmh',
    shown: 'peak',
    scaleOf: () => [0.1, 100],
    unit: 'mm/h, by factors',
    colourAt: tabled((share) => interpolateTurbo(0.1 + 0.9 * share)),
    isLog: true,
  },
  {
    title: 'Speed',
    name: 'speed_mps',
    shown: 'mean',
    scaleOf: (highest) => [0, Math.max(10, 5 * Math.ceil(highest / 5))],
    unit: 'm/s',
    colourAt: tabled(interpolatePlasma),
  },
  {
    title: 'Width',
    name: 'width_mps',
    shown: 'mean',
    scaleOf: () => [0, 2],
    unit: 'm/s',
    colourAt: tabled(interpolateCividis),
  },
  {
    title: 'Attenuation',
    name: 'attenuation_db',
    shown: 'peak',
    scaleOf: (highest) => [0, Math.ceil(highest) || 1],
    unit: 'dB',
    colourAt: tabled(interpolateYlOrRd),
  },
];

/** Those that the parts have any values of. */
export function fieldsOf(parts: Part[]): Field[] {
  const columns = parts.map(({ cells }) => cells);
  const isJoined = parts.some(({ dwells, cells }) => dwells > 1 || cells.witness_azimuth_deg);
  const has = (name: GateQuantity): boolean => columns.some(({ values }) => values[name]);
  const scaled = SCALED.filter(({ name }) => has(name) && !(name === 'snr_db' && has('reflectivity_dbz')));
  return [
    kindField(
      columns,
      <>
        {parts.some((part) => part.melting_layer_m) && (
          <Swatch colour={ink().text} shape="line">
            melting layer
          </Swatch>
        )}
        {isJoined && <span>the most dangerous in each cell</span>}
      </>,
    ),
    ...scaled.map((field) => scaledField(field, columns, isJoined)),
    signalField('Signal class', { single: 'single', mixed: 'mixed', clutter: 'clutter' }),
  ];
}

/** All that a map could show, so that the choice stays the same from a dry scan to a wet one. */
export function mapFieldsOf(columns: Shown[], isCalibrated: boolean): Field[] {
  const leftOut: GateQuantity[] = isCalibrated ? ['snr_db'] : ['reflectivity_dbz', 'precipitation_rate_mmh'];
  const scaled = SCALED.filter(({ name }) => !leftOut.includes(name) && name !== 'attenuation_db');
  return [
    // The middle of the width's usual colours is grey, as a blanked sector is.
    ...scaled.map((field) =>
      scaledField(field.name === 'width_mps' ? { ...field, colourAt: viridis } : field, columns, false),
    ),
    kindField(columns),
    signalField('Ground and class', {
      single: 'single: weather alone',
      mixed: 'mixed: weather and ground',
      clutter: 'clutter: ground alone',
    }),
  ];
}

function kindField(columns: Shown[], notes?: ComponentChildren): Field {
  const kinds = kindColours();
  return {
    name: 'kind',
    title: 'Phase and kind',
    legend: (
      <>
        <Swatch colour={ink().paper}>no echo</Swatch>
        <KindKey kinds={columns.flatMap(({ kind }) => kind)} />
        {notes}
      </>
    ),
    colourOf: (cells, row) => kinds[cells.kind[row] ?? ''],
  };
}

function signalField(title: string, words: Record<string, string>): Field {
  const signals: Record<string, string> = { single: ink().sky, mixed: ink().orange, clutter: ink().clutter };
  return {
    name: 'signal',
    title,
    legend: Object.entries(signals).map(([name, colour]) => <Swatch colour={colour}>{words[name]}</Swatch>),
    colourOf: (cells, row) => signals[cells.signal[row] ?? ''],
  };
}

function scaledField(
  { title, name, shown, scaleOf, unit, colourAt, isLog }: Scaled,
  columns: Shown[],
  isJoined: boolean,
): Field {
  const valuesOf = ({ values }: Shown): (number | null)[] =>
    values[name]?.[shown] ?? values[name]?.mean ?? [];
  const [low, high] = scaleOf(
    columns.reduce((most, cells) => Math.max(most, ...valuesOf(cells).map(Number)), 0),
  );
  const shareOf = (value: number): number =>
    isLog ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
  return {
    name,
    title: isJoined ? `${title}, ${shown}` : title,
    legend: (
      <>
        <ColourBar colourAt={colourAt} low={low} high={`${high} ${unit}`} />
        <Swatch colour={ink().unmeasured}>
          {name === 'speed_mps' ? 'not measured: it needs a fixed target or I/Q' : 'not measured'}
        </Swatch>
      </>
    ),
    colourOf(cells, row) {
      const value = valuesOf(cells).at(row) ?? null;
      return value === null || cells.kind[row] === 'none' ? undefined : colourAt(shareOf(value));
    },
  };
}
