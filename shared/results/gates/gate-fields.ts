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
}

/** The one table of a gate's numbers, by which JSON Lines, CSV and the database name them. */
export const NUMERIC_FIELDS = [
  { name: 'range_m', unit: 'm', at: ({ dwell }, gate) => rangeOfGateM(dwell.settings, gate) },
  { name: 'height_m', unit: 'm', at: ({ dwell }, gate) => heightOfGateM(dwell.settings, gate) },
  { name: 'signal_probability', unit: '1', at: ({ signals }, gate) => signals.probability[gate] },
  { name: 'rain_probability', unit: '1', at: ({ weather }, gate) => weather.rainProbability[gate] },
  { name: 'snow_probability', unit: '1', at: ({ weather }, gate) => weather.snowProbability[gate] },
  { name: 'rain_snow_probability', unit: '1', at: ({ weather }, gate) => weather.rainSnowProbability[gate] },
  {
    name: 'reference_fraction',
    unit: '1',
    at: (profile, gate) =>
      isReceiverInDoubt(profile, gate) ? NaN : powersOfGate(profile, gate).referenceFraction,
  },
  {
    name: 'snr_db',
    unit: 'dB',
    at: (profile, gate) =>
      isReceiverInDoubt(profile, gate)
        ? NaN
        : 10 * Math.log10(powersOfGate(profile, gate).scatterers / profile.signals.noisePower[gate]),
  },
  { name: 'reflectivity_dbz', unit: 'dBZ', at: ({ weather }, gate) => weather.reflectivityDbz[gate] },
  { name: 'speed_mps', unit: 'm s-1', at: ({ velocities }, gate) => velocities.speedMps[gate] },
  { name: 'speed_sd_mps', unit: 'm s-1', at: ({ velocities }, gate) => velocities.speedSdMps[gate] },
  { name: 'velocity_mps', unit: 'm s-1', at: ({ velocities }, gate) => velocities.velocityMps[gate] },
  { name: 'width_mps', unit: 'm s-1', at: ({ velocities }, gate) => velocities.widthMps[gate] },
  { name: 'width_sd_mps', unit: 'm s-1', at: ({ velocities }, gate) => velocities.widthSdMps[gate] },
  { name: 'skewness', unit: '1', at: ({ velocities }, gate) => velocities.skewness[gate] },
  { name: 'separation_mps', unit: 'm s-1', at: ({ velocities }, gate) => velocities.separationMps[gate] },
  { name: 'rain_rate_mmh', unit: 'mm h-1', at: ({ weather }, gate) => weather.rainRateMmh[gate] },
  { name: 'mean_diameter_mm', unit: 'mm', at: ({ weather }, gate) => weather.meanDiameterMm[gate] },
  {
    name: 'dissipation_rate_m2s3',
    unit: 'm2 s-3',
    at: ({ weather }, gate) => weather.dissipationRateM2s3[gate],
  },
  { name: 'air_velocity_mps', unit: 'm s-1', at: ({ weather }, gate) => weather.airVelocityMps[gate] },
  { name: 'wind_speed_mps', unit: 'm s-1', at: ({ weather }, gate) => weather.windSpeedMps[gate] },
] as const satisfies NumericField[];

export type NumericFieldName = (typeof NUMERIC_FIELDS)[number]['name'];

/** A column that older messages lack. */
const ifStored =
  (valuesOf: (profile: DwellProfile) => Float32Array | null | undefined): NumericField['at'] =>
  (profile, gate) =>
    valuesOf(profile)?.[gate] ?? NaN;

/** Added since the first release, so their columns come after the others. */
export const LATER_FIELDS = [
  { name: 'precipitation_rate_mmh', unit: 'mm h-1', at: rateOfGateMmh },
  { name: 'attenuation_db', unit: 'dB', at: ifStored(({ weather }) => weather.attenuationDb) },
  { name: 'fall_speed_mps', unit: 'm s-1', at: ifStored(({ weather }) => weather.fallSpeedMps) },
  { name: 'fall_speed_sd_mps', unit: 'm s-1', at: ifStored(({ weather }) => weather.fallSpeedSdMps) },
  { name: 'air_velocity_sd_mps', unit: 'm s-1', at: ifStored(({ weather }) => weather.airVelocitySdMps) },
  { name: 'precipitation_rate_sd_mmh', unit: 'mm h-1', at: rateSdOfGateMmh },
  { name: 'mean_diameter_sd_mm', unit: 'mm', at: ifStored(({ weather }) => weather.meanDiameterSdMm) },
  { name: 'water_content_gm3', unit: 'g m-3', at: ifStored(({ weather }) => weather.waterContentGm3) },
  { name: 'nw_per_m3_mm', unit: 'm-3 mm-1', at: interceptOfGate },
  { name: 'shape_mu', unit: '1', at: ifStored(({ weather }) => weather.shapeMu) },
  { name: 'corrected_reflectivity_dbz', unit: 'dBZ', at: correctedDbzOfGate },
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
 * holds a value in a few bits. Its views state the same steps and know the fields by their places here, so a new
 * field goes last, and any change needs a migration.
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
}

/** Every number by gate, as it is printed and stored. */
export const PUBLISHED_FIELDS = [...NUMERIC_FIELDS, ...LATER_FIELDS].map(({ name, at }): PublishedField => {
  const stepsPerUnit = (STEPS_PER_UNIT as Partial<Record<string, number>>)[name];
  return {
    name,
    valueAt(profile, gate) {
      const value = publishedInSteps(at(profile, gate), profile.weather.isRounded ? stepsPerUnit : undefined);
      return Number.isNaN(value) ? null : value;
    },
  };
});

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
