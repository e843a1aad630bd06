import { lengthOfDwellUs } from '../amounts/surface-samples.js';
import { byGate } from '../../pipeline/messages/columns.js';
import type {
  Distribution,
  DwellProfile,
  RadarSettings,
} from '../../pipeline/messages/messages.generated.js';
import { nyquistMps } from '../../science/physics/geometry.js';
import { stationOf, wetBulbOfDwellC } from '../../inputs/stations/readings.js';
import { formatTime } from '../../system/time.js';
import { kindOfGate, surfaceOf } from './band.js';
import { flagsOfGate, NUMERIC_FIELDS, published, PUBLISHED_FIELDS } from './gate-fields.js';

export type Cell = string | number | null;
export type ScalarRow = Record<string, Cell>;
/** A cell for each gate, or one that all share. */
export type TableColumn = Cell[] | Cell;

/** A dwell's results, from the stages or from storage. */
export interface DwellTable {
  radar: string;
  stream: string;
  timeUs: number;
  /** 0 for an instrument's record, which does not say. */
  lengthUs: number;
  settings: RadarSettings;
  /** Its keys are SCALAR_COLUMNS, in that order. */
  rowOf: (gate: number) => ScalarRow;
  /** The same values for each of SCALAR_COLUMNS, which is quicker for a whole dwell. */
  columns: () => TableColumn[];
  /** Null where only the rows are left. */
  profile: DwellProfile | null;
}

export function tableOfProfile(profile: DwellProfile): DwellTable {
  const { radar, stream, timeUs, settings } = profile.dwell;
  return {
    radar,
    stream,
    timeUs,
    lengthUs: lengthOfDwellUs(profile.dwell),
    settings,
    rowOf: (gate) => scalarRow(profile, gate),
    columns: () => scalarColumns(profile),
    profile,
  };
}

/** Added since the first release. Programs read CSV by position, so a new column goes last. */
export const LATER_COLUMNS = [
  'precipitation',
  'precipitation_rate_mmh',
  'weather_code',
  'attenuation_db',
  'melting_layer_sd_m',
  'temperature_c',
  'wet_bulb_c',
  'fall_speed_mps',
  'fall_speed_sd_mps',
  'air_velocity_sd_mps',
  'precipitation_rate_sd_mmh',
  'mean_diameter_sd_mm',
  'water_content_gm3',
  'nw_per_m3_mm',
  'shape_mu',
  'corrected_reflectivity_dbz',
  'melting_layer_bottom_m',
  'melting_layer_top_m',
  'nyquist_mps',
  'azimuth_deg',
  'elevation_deg',
] as const;

export const SCALAR_COLUMNS = [
  'radar',
  'time',
  'gate',
  'signal',
  'phase',
  ...NUMERIC_FIELDS.map(({ name }) => name),
  'melting_layer_m',
  'flags',
  ...LATER_COLUMNS,
];

/** The columns that differ from gate to gate. */
const GATE_FIELDS: { name: string; valueAt: (profile: DwellProfile, gate: number) => Cell }[] = [
  { name: 'gate', valueAt: (_, gate) => gate },
  {
    name: 'signal',
    valueAt: ({ signals }, gate) => (signals.signal[gate] === 'undetermined' ? null : signals.signal[gate]),
  },
  { name: 'phase', valueAt: ({ weather }, gate) => weather.phase[gate] },
  ...PUBLISHED_FIELDS,
  { name: 'flags', valueAt: (profile, gate) => flagsOfGate(profile, gate).join(' ') },
  { name: 'precipitation', valueAt: kindOfGate },
];

const EMPTY_ROW: ScalarRow = { ...Object.fromEntries(SCALAR_COLUMNS.map((name) => [name, null])) };
const dwellRows = new WeakMap<DwellProfile, ScalarRow>();

/** What all the gates of a dwell share. Their rows are copies of it, which is far quicker than adding each key. */
function dwellRow(profile: DwellProfile): ScalarRow {
  let row = dwellRows.get(profile);
  if (row) return row;
  const { dwell, weather } = profile;
  row = { ...EMPTY_ROW };
  row.radar = dwell.radar;
  row.time = formatTime(dwell.timeUs);
  row.melting_layer_m = published(weather.meltingLayer?.centreM);
  row.melting_layer_sd_m = published(weather.meltingLayer?.sdM);
  row.melting_layer_bottom_m = published(weather.meltingLayer?.bottomM);
  row.melting_layer_top_m = published(weather.meltingLayer?.topM);
  row.nyquist_mps = published(nyquistMps(dwell.settings));
  row.azimuth_deg = published(dwell.settings.azimuthDeg);
  row.elevation_deg = published(dwell.settings.elevationDeg);
  row.weather_code = surfaceOf(profile).weatherCode;
  row.temperature_c = published(stationOf(dwell)?.temperatureC);
  row.wet_bulb_c = published(Math.round(100 * wetBulbOfDwellC(dwell)) / 100);
  dwellRows.set(profile, row);
  return row;
}

/** A gate's single values, as CSV and the `gates` view have them. */
export function scalarRow(profile: DwellProfile, gate: number): ScalarRow {
  const row = { ...dwellRow(profile) };
  for (const { name, valueAt } of GATE_FIELDS) row[name] = valueAt(profile, gate);
  return row;
}

function scalarColumns(profile: DwellProfile): TableColumn[] {
  const columns: Record<string, TableColumn> = { ...dwellRow(profile) };
  for (const { name, valueAt } of GATE_FIELDS)
    columns[name] = byGate(profile.dwell.settings, (gate) => valueAt(profile, gate));
  return Object.values(columns);
}

export function flagsOfRow({ flags }: ScalarRow): string[] {
  return String(flags).split(' ').filter(Boolean);
}

/** All that is known of a gate, as JSON Lines has it. `row` is added to. */
export function fullRow(
  profile: DwellProfile,
  gate: number,
  row = scalarRow(profile, gate),
): Record<string, unknown> {
  const populations = profile.velocities.populations[gate].map(({ share, speedMps, widthMps }) => ({
    share: published(share),
    speed_mps: published(speedMps),
    width_mps: published(widthMps),
  }));
  return Object.assign(
    row,
    { flags: flagsOfGate(profile, gate), populations },
    distributionsOf(profile, gate),
  );
}

export function distributionsOf({ velocities, weather }: DwellProfile, gate: number) {
  const drops = weather.dropSizes[gate];
  return {
    relative: distributionJson(velocities.relative[gate]),
    absolute: distributionJson(velocities.absolute[gate]),
    drop_sizes: drops && {
      start_mm: published(drops.startMm),
      step_mm: published(drops.stepMm),
      concentration_per_m3_mm: Array.from(drops.concentrationPerM3Mm, published),
    },
  };
}

function distributionJson(distribution: Distribution | null) {
  if (!distribution) return null;
  const p = [];
  for (let bin = 0; bin < distribution.p.length; bin++) p.push(Math.round(distribution.p[bin] * 1e7) / 1e7);
  return { start_mps: published(distribution.startMps), step_mps: published(distribution.stepMps), p };
}
