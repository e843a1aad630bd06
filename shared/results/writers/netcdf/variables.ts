import { LATER_FIELDS, NUMERIC_FIELDS, published } from '../../gates/gate-fields.js';
import { type DwellTable, flagsOfRow, type ScalarRow } from '../../gates/gate-rows.js';
import { byGate } from '../../../pipeline/messages/columns.js';
import {
  type Distribution,
  PHASE_SYMBOLS,
  PRECIPITATION_KIND_SYMBOLS,
  QUALITY_FLAG_SYMBOLS,
  SIGNAL_CLASS_SYMBOLS,
} from '../../../pipeline/messages/messages.generated.js';
import { TIME_ATTRIBUTES, type Values } from './file.js';

export type { Values };

/** A variable along time. `valuesOf` gives one dwell's values, and for a third dimension one array for each gate. */
export interface Variable {
  name: string;
  dimensions: string[];
  attributes: Record<string, string | Values>;
  valuesOf(table: DwellTable, rows: ScalarRow[]): Values | Float32Array[];
}

const FLOAT = { _FillValue: Float32Array.of(NaN) };
const BY_GATE = ['time', 'range'];
const floats = (values: unknown[]): Float32Array =>
  Float32Array.from(values, (value) => (value ?? NaN) as number);

const NO_CODE = -1;
/** UDUNITS has no name for the decibel, and spells it so. */
const DECIBELS = '0.1 lg(re 1)';

const STANDARD_NAMES: Partial<Record<string, string>> = {
  reflectivity_dbz: 'equivalent_reflectivity_factor',
  velocity_mps: 'radial_velocity_of_scatterers_away_from_instrument',
  rain_rate_mmh: 'rainfall_rate',
  precipitation_rate_mmh: 'lwe_precipitation_rate',
  temperature_c: 'air_temperature',
  wet_bulb_c: 'wet_bulb_temperature',
};
const LONG_NAMES: Partial<Record<string, string>> = {
  height_m: 'height of the gate above the antenna',
  reference_fraction: "the fixed target's share of the echo",
  snr_db: 'signal to noise ratio of the scatterers, in dB',
  speed_mps: 'mean magnitude of radial velocity',
  speed_sd_mps: 'standard uncertainty of speed and velocity',
  velocity_mps: 'mean radial velocity, positive away from the radar',
  width_mps: 'standard deviation of radial velocity',
  width_sd_mps: 'standard uncertainty of the width',
  separation_mps: 'difference of velocity between two populations',
  mean_diameter_mm: 'mass-weighted mean drop diameter',
  dissipation_rate_m2s3: 'dissipation rate of turbulent energy, in which wind shear counts as turbulence',
  wind_speed_mps: 'one component of the wind, along the beam; beyond the Nyquist speed it can fold unseen',
  air_velocity_mps: 'air motion along the beam, positive away from the radar',
  precipitation_rate_mmh: 'precipitation rate of any kind, as water equivalent',
  attenuation_db: 'two-way attenuation from the radar to the gate, in dB',
  melting_layer_m: 'height of the centre of the melting layer above the antenna',
  melting_layer_sd_m: 'standard uncertainty of the height of the melting layer',
  melting_layer_bottom_m: 'height of the bottom of the melting layer above the antenna',
  melting_layer_top_m: 'height of the top of the melting layer above the antenna',
  fall_speed_mps: 'mean fall speed of the particles in still air, weighted by reflectivity',
  fall_speed_sd_mps: 'standard uncertainty of the fall speed',
  air_velocity_sd_mps: "standard uncertainty of the air's motion",
  precipitation_rate_sd_mmh: 'standard uncertainty of the precipitation rate',
  mean_diameter_sd_mm: 'standard uncertainty of the mean drop diameter',
  water_content_gm3: 'liquid water in the rain',
  nw_per_m3_mm: 'normalised intercept of the drop size distribution',
  shape_mu: 'shape parameter of the gamma distribution of drop sizes',
  corrected_reflectivity_dbz: 'equivalent reflectivity, corrected for attenuation',
  nyquist_mps: 'Nyquist speed, beyond which velocities fold',
  azimuth_deg: "azimuth of the beam or of the sector's middle, clockwise from true north",
  elevation_deg: 'elevation of the beam above the horizon',
  temperature_c: "air temperature at the radar's weather station",
  wet_bulb_c: "wet-bulb temperature at the radar's weather station",
};
const UNCERTAINTIES: Partial<Record<string, string>> = {
  speed_mps: 'speed_sd_mps',
  velocity_mps: 'speed_sd_mps',
  width_mps: 'width_sd_mps',
  fall_speed_mps: 'fall_speed_sd_mps',
  air_velocity_mps: 'air_velocity_sd_mps',
  rain_rate_mmh: 'precipitation_rate_sd_mmh',
  precipitation_rate_mmh: 'precipitation_rate_sd_mmh',
  mean_diameter_mm: 'mean_diameter_sd_mm',
};

/** CF ties a quality flag or an uncertainty to its measurement only by this attribute. */
function linksOf(name: string): Variable['attributes'] {
  if (name === 'height_m') return {};
  return { ancillary_variables: ['flags', UNCERTAINTIES[name] ?? []].flat().join(' ') };
}

function namesOf(name: string, unit: string): Variable['attributes'] {
  const standard_name = STANDARD_NAMES[name];
  return {
    ...FLOAT,
    units: unit === 'dB' ? DECIBELS : unit,
    long_name: LONG_NAMES[name] ?? name.replace(/_(mps|dbz|mmh|m2s3)$/, '').replaceAll('_', ' '),
    ...(standard_name && { standard_name }),
  };
}

const ofGates = (name: string, unit: string): Variable => ({
  name,
  dimensions: BY_GATE,
  attributes: { ...namesOf(name, unit), ...linksOf(name) },
  valuesOf: (_, rows) => floats(rows.map((row) => row[name])),
});

const ofDwell = (name: string, unit: string): Variable => ({
  name,
  dimensions: ['time'],
  attributes: namesOf(name, unit),
  valuesOf: (_, rows) => floats([rows[0][name]]),
});

function classes(name: string, long_name: string, symbols: readonly string[]): Variable {
  return {
    name,
    dimensions: BY_GATE,
    attributes: {
      long_name,
      flag_values: Int8Array.from(symbols.keys()),
      flag_meanings: symbols.join(' '),
      ...linksOf(name),
    },
    valuesOf: (_, rows) =>
      Int8Array.from(rows, (row) => symbols.indexOf(String(row[name] ?? 'undetermined'))),
  };
}

/** Each gate's distribution has its own bins, so it comes with their start and step. */
function binned(
  name: string,
  what: string,
  [unit, suffix]: string[],
  valueUnits: string,
  of: (
    table: DwellTable,
    gate: number,
  ) => { start: number; step: number; values: Float32Array } | null | undefined,
): Variable[] {
  const all = (table: DwellTable) => byGate(table.settings, (gate) => of(table, gate));
  const edge = (part: 'start' | 'step', long_name: string): Variable => ({
    name: `${name}_${part}_${suffix}`,
    dimensions: BY_GATE,
    attributes: { ...FLOAT, units: unit, long_name },
    valuesOf: (table) => floats(all(table).map((each) => published(each?.[part]))),
  });
  const comment = `Bin i is centred on ${name}_start_${suffix} + i * ${name}_step_${suffix}. Where those are missing, it was not measured.`;
  return [
    {
      name,
      dimensions: [...BY_GATE, `${name}_bin`],
      attributes: { units: valueUnits, long_name: what, comment, ...linksOf(name) },
      valuesOf: (table) => all(table).map((each) => each?.values ?? new Float32Array()),
    },
    edge('start', `centre of the first bin of ${name}`),
    edge('step', `spacing of the bins of ${name}`),
  ];
}

const ofDistribution = (distribution?: Distribution | null) =>
  distribution && { start: distribution.startMps, step: distribution.stepMps, values: distribution.p };

export const VARIABLES: Variable[] = [
  {
    name: 'time',
    dimensions: ['time'],
    attributes: { ...TIME_ATTRIBUTES, long_name: 'start of the dwell' },
    valuesOf: ({ timeUs }) => BigInt64Array.of(BigInt(timeUs)),
  },
  ofDwell('melting_layer_m', 'm'),
  ofDwell('melting_layer_sd_m', 'm'),
  ofDwell('melting_layer_bottom_m', 'm'),
  ofDwell('melting_layer_top_m', 'm'),
  ofDwell('nyquist_mps', 'm s-1'),
  ofDwell('azimuth_deg', 'degree'),
  ofDwell('elevation_deg', 'degree'),
  ofDwell('temperature_c', 'degree_Celsius'),
  ofDwell('wet_bulb_c', 'degree_Celsius'),
  {
    name: 'weather_code',
    dimensions: ['time'],
    attributes: {
      _FillValue: Int8Array.of(NO_CODE),
      long_name: 'present weather at the radar, by WMO code table 4680',
    },
    valuesOf: (_, rows) => Int8Array.of(Number(rows[0].weather_code ?? NO_CODE)),
  },
  classes('signal', 'signal class', SIGNAL_CLASS_SYMBOLS),
  classes('phase', 'phase of the precipitation', PHASE_SYMBOLS),
  classes('precipitation', 'kind of precipitation', PRECIPITATION_KIND_SYMBOLS),
  {
    name: 'flags',
    dimensions: BY_GATE,
    attributes: {
      standard_name: 'quality_flag',
      flag_masks: Int32Array.from(QUALITY_FLAG_SYMBOLS, (_, bit) => 1 << bit),
      flag_meanings: QUALITY_FLAG_SYMBOLS.join(' '),
    },
    valuesOf: (_, rows) =>
      Int32Array.from(rows, (row) => {
        const flags = flagsOfRow(row);
        return QUALITY_FLAG_SYMBOLS.reduce(
          (mask, flag, bit) => mask | (Number(flags.includes(flag)) << bit),
          0,
        );
      }),
  },
  ...[...NUMERIC_FIELDS, ...LATER_FIELDS]
    .filter(({ name }) => name !== 'range_m')
    .map(({ name, unit }) => ofGates(name, unit)),
  ...binned(
    'relative',
    'W, the probability of each magnitude of velocity difference',
    ['m s-1', 'mps'],
    '1',
    ({ profile }, gate) => ofDistribution(profile?.velocities.relative[gate]),
  ),
  ...binned(
    'absolute',
    'w, the probability of each velocity, or of each speed where the sign is unknown',
    ['m s-1', 'mps'],
    '1',
    ({ profile }, gate) => ofDistribution(profile?.velocities.absolute[gate]),
  ),
  ...binned(
    'drop_sizes',
    'drops for each cubic metre and millimetre of diameter',
    ['mm', 'mm'],
    'm-3 mm-1',
    ({ profile }, gate) => {
      const drops = profile?.weather.dropSizes[gate];
      return drops && { start: drops.startMm, step: drops.stepMm, values: drops.concentrationPerM3Mm };
    },
  ),
];
