import { floats } from '../../science/dsp/floats.js';
import type {
  DwellProfile,
  DwellVelocities,
  QualityFlag,
} from '../../pipeline/messages/messages.generated.js';
import { normalisedIntercept } from '../../science/physics/drop-sizes.js';
import { heightOfGateM, rangeOfGateM } from '../../science/physics/geometry.js';
import { rateOfGateMmh } from './band.js';

export interface NumericField {
  name: string;
  /** As UDUNITS spells it; '1' for a pure number. */
  unit: string;
  /** NaN where it was not measured. */
  at: (profile: DwellProfile, gate: number) => number;
  /** The same for all gates, which is far quicker. It is the caller's to change. */
  columnOf: (profile: DwellProfile) => Float64Array;
}

type Source = Pick<NumericField, 'at' | 'columnOf'>;

const stored = (valuesOf: (profile: DwellProfile) => Float32Array): Source => ({
  at: (profile, gate) => valuesOf(profile)[gate],
  columnOf(profile) {
    const values = valuesOf(profile);
    const column = floats(profile.dwell.settings.gateCount);
    for (let gate = 0; gate < column.length; gate++) column[gate] = values[gate];
    return column;
  },
});

const derived = (at: Source['at']): Source => ({
  at,
  columnOf(profile) {
    const column = floats(profile.dwell.settings.gateCount);
    for (let gate = 0; gate < column.length; gate++) column[gate] = at(profile, gate);
    return column;
  },
});

/** The one table of a gate's numbers, by which JSON Lines, CSV and the database name them. */
export const NUMERIC_FIELDS = [
  { name: 'range_m', unit: 'm', ...derived(({ dwell }, gate) => rangeOfGateM(dwell.settings, gate)) },
  { name: 'height_m', unit: 'm', ...derived(({ dwell }, gate) => heightOfGateM(dwell.settings, gate)) },
  { name: 'signal_probability', unit: '1', ...stored(({ signals }) => signals.probability) },
  { name: 'rain_probability', unit: '1', ...stored(({ weather }) => weather.rainProbability) },
  { name: 'snow_probability', unit: '1', ...stored(({ weather }) => weather.snowProbability) },
  { name: 'rain_snow_probability', unit: '1', ...stored(({ weather }) => weather.rainSnowProbability) },
  {
    name: 'reference_fraction',
    unit: '1',
    ...derived((profile, gate) =>
      isReceiverInDoubt(profile, gate) ? NaN : powersOfGate(profile, gate).referenceFraction,
    ),
  },
  {
    name: 'snr_db',
    unit: 'dB',
    ...derived((profile, gate) =>
      isReceiverInDoubt(profile, gate)
        ? NaN
        : 10 * Math.log10(powersOfGate(profile, gate).scatterers / profile.signals.noisePower[gate]),
    ),
  },
  { name: 'reflectivity_dbz', unit: 'dBZ', ...stored(({ weather }) => weather.reflectivityDbz) },
  { name: 'speed_mps', unit: 'm s-1', ...stored(({ velocities }) => velocities.speedMps) },
  { name: 'speed_sd_mps', unit: 'm s-1', ...stored(({ velocities }) => velocities.speedSdMps) },
  { name: 'velocity_mps', unit: 'm s-1', ...stored(({ velocities }) => velocities.velocityMps) },
  { name: 'width_mps', unit: 'm s-1', ...stored(({ velocities }) => velocities.widthMps) },
  { name: 'width_sd_mps', unit: 'm s-1', ...stored(({ velocities }) => velocities.widthSdMps) },
  { name: 'skewness', unit: '1', ...stored(({ velocities }) => velocities.skewness) },
  { name: 'separation_mps', unit: 'm s-1', ...stored(({ velocities }) => velocities.separationMps) },
  { name: 'rain_rate_mmh', unit: 'mm h-1', ...stored(({ weather }) => weather.rainRateMmh) },
  { name: 'mean_diameter_mm', unit: 'mm', ...stored(({ weather }) => weather.meanDiameterMm) },
  {
    name: 'dissipation_rate_m2s3',
    unit: 'm2 s-3',
    ...stored(({ weather }) => weather.dissipationRateM2s3),
  },
  { name: 'air_velocity_mps', unit: 'm s-1', ...stored(({ weather }) => weather.airVelocityMps) },
  { name: 'wind_speed_mps', unit: 'm s-1', ...stored(({ weather }) => weather.windSpeedMps) },
] as const satisfies NumericField[];

export type NumericFieldName = (typeof NUMERIC_FIELDS)[number]['name'];

/** A column that older messages lack. */
const ifStored = (valuesOf: (profile: DwellProfile) => Float32Array | null | undefined): Source =>
  derived((profile, gate) => valuesOf(profile)?.[gate] ?? NaN);

/** Added since the first release, so their columns come after the others. */
export const LATER_FIELDS = [
  { name: 'precipitation_rate_mmh', unit: 'mm h-1', ...derived(rateOfGateMmh) },
  { name: 'attenuation_db', unit: 'dB', ...ifStored(({ weather }) => weather.attenuationDb) },
  { name: 'fall_speed_mps', unit: 'm s-1', ...ifStored(({ weather }) => weather.fallSpeedMps) },
  { name: 'fall_speed_sd_mps', unit: 'm s-1', ...ifStored(({ weather }) => weather.fallSpeedSdMps) },
  { name: 'air_velocity_sd_mps', unit: 'm s-1', ...ifStored(({ weather }) => weather.airVelocitySdMps) },
  { name: 'precipitation_rate_sd_mmh', unit: 'mm h-1', ...derived(rateSdOfGateMmh) },
  { name: 'mean_diameter_sd_mm', unit: 'mm', ...ifStored(({ weather }) => weather.meanDiameterSdMm) },
  { name: 'water_content_gm3', unit: 'g m-3', ...ifStored(({ weather }) => weather.waterContentGm3) },
  { name: 'nw_per_m3_mm', unit: 'm-3 mm-1', ...derived(interceptOfGate) },
  { name: 'shape_mu', unit: '1', ...ifStored(({ weather }) => weather.shapeMu) },
  { name: 'corrected_reflectivity_dbz', unit: 'dBZ', ...derived(correctedDbzOfGate) },
] as const satisfies NumericField[];

/** These follow from others as they are published, so the database's views work them out and nothing is stored. */
export const IMPLIED_FIELDS: string[] = ['nw_per_m3_mm', 'corrected_reflectivity_dbz'];

function interceptOfGate({ weather }: DwellProfile, gate: number): number {
  const waterGm3 = publishedInSteps(weather.waterContentGm3?.[gate] ?? NaN, STEPS_PER_UNIT.water_content_gm3);
  if (!(waterGm3 > 0)) return NaN;
  const diameterMm = publishedInSteps(weather.meanDiameterMm[gate], STEPS_PER_UNIT.mean_diameter_mm);
  return Number(normalisedIntercept(waterGm3, diameterMm).toPrecision(3));
}

function correctedDbzOfGate({ weather }: DwellProfile, gate: number): number {
  return (
    publishedInSteps(weather.reflectivityDbz[gate], STEPS_PER_UNIT.reflectivity_dbz) +
    publishedInSteps(weather.attenuationDb?.[gate] ?? NaN, STEPS_PER_UNIT.attenuation_db)
  );
}

/** Never rounded to 0, which would claim a perfect rate. */
function rateSdOfGateMmh({ weather }: DwellProfile, gate: number): number {
  return Math.max(
    weather.precipitationRateSdMmh?.[gate] ?? NaN,
    1 / STEPS_PER_UNIT.precipitation_rate_sd_mmh,
  );
}

export type LaterFieldName = (typeof LATER_FIELDS)[number]['name'];

/** The powers of ten that a double holds exactly. */
const TENS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** A number as it is published: six significant digits, which a 32-bit float keeps exactly, or null. */
export function published(value: number | null | undefined): number | null {
  if (typeof value !== 'number' || !(Math.abs(value) < 1e38)) return null;
  const size = Math.abs(value);
  if (size < 1e-37) return 0;
  const decimals = 5 - Math.floor(Math.log10(size));
  if (decimals < 0 || decimals >= TENS.length) return Number(value.toPrecision(6));
  return (Math.sign(value) * Math.round(size * TENS[decimals])) / TENS[decimals];
}

/**
 * A rounded profile gives these fields in steps far below their uncertainty, such as 0.001 m/s, so that the database
 * holds a value in two bytes. Its views state the same steps, so a change here needs a migration.
 */
export const STEPS_PER_UNIT = {
  signal_probability: 1e4,
  rain_probability: 1e3,
  snow_probability: 1e3,
  rain_snow_probability: 1e3,
  reference_fraction: 1e4,
  snr_db: 100,
  reflectivity_dbz: 100,
  speed_mps: 1e3,
  speed_sd_mps: 1e4,
  velocity_mps: 1e3,
  width_mps: 1e3,
  width_sd_mps: 1e4,
  skewness: 1e3,
  separation_mps: 1e3,
  mean_diameter_mm: 1e3,
  air_velocity_mps: 1e3,
  wind_speed_mps: 1e3,
  attenuation_db: 100,
  fall_speed_mps: 100,
  fall_speed_sd_mps: 100,
  air_velocity_sd_mps: 100,
  mean_diameter_sd_mm: 100,
  precipitation_rate_sd_mmh: 1e3,
  water_content_gm3: 1e4,
  shape_mu: 10,
} satisfies Partial<Record<NumericFieldName | LaterFieldName, number>>;

/** In steps where there are any, and otherwise as `published` gives it. NaN for null. */
function publishedInSteps(value: number, stepsPerUnit: number | undefined): number {
  const steps = stepsPerUnit ? Math.round(value * stepsPerUnit) : NaN;
  // Adding 0 turns -0 into 0.
  return stepsPerUnit && Math.abs(steps) < 1e6 ? steps / stepsPerUnit + 0 : (published(value) ?? NaN);
}

export interface PublishedField {
  name: string;
  valueAt: (profile: DwellProfile, gate: number) => number | null;
  /** The same for all gates, with NaN for null. */
  columnOf: (profile: DwellProfile) => Float64Array;
}

/** Every number by gate, as it is printed and stored. */
export const PUBLISHED_FIELDS = [...NUMERIC_FIELDS, ...LATER_FIELDS].map(
  ({ name, at, columnOf }): PublishedField => {
    const stepsPerUnit = (STEPS_PER_UNIT as Partial<Record<string, number>>)[name];
    const stepsOf = ({ weather }: DwellProfile) => (weather.isRounded ? stepsPerUnit : undefined);
    return {
      name,
      valueAt(profile, gate) {
        const value = publishedInSteps(at(profile, gate), stepsOf(profile));
        return Number.isNaN(value) ? null : value;
      },
      columnOf(profile) {
        const column = columnOf(profile);
        const steps = stepsOf(profile);
        for (let gate = 0; gate < column.length; gate++)
          if (!Number.isNaN(column[gate])) column[gate] = publishedInSteps(column[gate], steps);
        return column;
      },
    };
  },
);

/** What the stages before the phase classifier raised. */
export function flagsBeforeWeather(
  { spectra, signals, velocities }: DwellVelocities,
  gate: number,
): QualityFlag[] {
  return spectra.flags[gate].concat(signals.flags[gate], velocities.flags[gate]);
}

export function flagsOfGate(profile: DwellProfile, gate: number): QualityFlag[] {
  const flags = flagsBeforeWeather(profile, gate).concat(profile.weather.flags[gate]);
  return flags.length < 2 ? flags : [...new Set(flags)];
}

/** Every power rests on the receiver's law. */
export function isReceiverInDoubt({ signals }: DwellVelocities, gate: number): boolean {
  return signals.flags[gate].includes('receiver_doubt');
}

/** How a gate's own echo divides, once the skirt of a swaying reference is counted with the reference. */
export function powersOfGate(
  { signals, velocities }: DwellVelocities,
  gate: number,
): { scatterers: number; referenceFraction: number } {
  const own = signals.scattererPower[gate] * (1 - (velocities.leakedShare?.[gate] ?? 0));
  const scatterers = own * (1 - (velocities.swayingShare[gate] || 0));
  return { scatterers, referenceFraction: 1 - scatterers / (own + signals.referencePower[gate]) };
}
