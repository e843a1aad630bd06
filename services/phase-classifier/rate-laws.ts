import { clamp, dot } from '../../shared/science/dsp/statistics.js';
import type { PrecipitationKind, RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { dropScattering, iceScattering, type Scattering } from '../../shared/science/physics/mie.js';
import { parseRateLaw, type RateLaw, rateOfLawMmh } from '../../shared/science/physics/rate-law.js';
import { byWavelength } from './by-wavelength.js';
import type { GatePhase } from './phases.js';

/** A rate, and the standard uncertainty of its natural logarithm. */
export interface Rate {
  rateMmh: number;
  logRateSd: number;
}

/** Sizes fall off exponentially from this intercept, per m³ and mm of melted diameter. Ice has a density. */
const PARTICLES = {
  drops: { intercept: 8000, densityGcm3: null },
  flakes: { intercept: 50_000, densityGcm3: 0.3 },
  graupel: { intercept: 8000, densityGcm3: 0.4 },
};

/** A law for long waves, the particles that carry it to other bands, and its usual error. */
const law = (factor: number, exponent: number, particles: keyof typeof PARTICLES, logRateSd: number) => ({
  factor,
  exponent,
  particles,
  logRateSd,
});
const [DRIZZLE, RAIN] = [law(140, 1.5, 'drops', 0.45), law(250, 1.5, 'drops', 0.35)];
const LAWS = {
  drizzle: DRIZZLE,
  freezing_drizzle: DRIZZLE,
  rain: RAIN,
  freezing_rain: RAIN,
  // Wet flakes echo about twice as strongly as the rain that they become.
  rain_snow: law(500, 1.5, 'drops', 0.5),
  snow: law(100, 2, 'flakes', 0.5),
  graupel: law(500, 1.6, 'graupel', 0.6),
  hail: law(250, 1.5, 'drops', 0.9),
} satisfies Partial<Record<PrecipitationKind, RateLaw>>;
type RatedKind = keyof typeof LAWS;
/** Hail's echo says little of its water, so it is capped. */
const MOST_HAIL_DBZ = 53;
/** A stronger echo than any weather gives at its band has no rate. */
const LONG_WAVE_DBZ = { least: -30, step: 2.5, count: 39 };

/** A rate from reflectivity alone. Where the phase is left open, the laws are weighed by its probabilities. */
export function rateByLaw(judged: GatePhase, dbz: number, settings: RadarSettings): Rate {
  const { precipitation } = judged;
  if (precipitation === 'none') return { rateMmh: 0, logRateSd: 0 };
  if (precipitation !== 'undetermined') return rateOfKind(precipitation, dbz, settings);
  const shares = [judged.rainProbability, judged.snowProbability, judged.rainSnowProbability];
  let [first, second] = [0, 0];
  (['rain', 'snow', 'rain_snow'] as const).forEach((kind, at) => {
    const { rateMmh, logRateSd } = rateOfKind(kind, dbz, settings);
    first += shares[at] * Math.log(rateMmh);
    second += shares[at] * (Math.log(rateMmh) ** 2 + logRateSd ** 2);
  });
  return { rateMmh: Math.exp(first), logRateSd: Math.sqrt(second - first ** 2) };
}

/** The site's own law for this kind, which holds at its band as it stands. */
export function siteLawOf(kind: PrecipitationKind, { rainLaw, snowLaw }: RadarSettings): RateLaw | null {
  if (!rainLaw && !snowLaw) return null;
  const text = kind === 'snow' ? snowLaw : /^(freezing_)?(rain|drizzle)$/.test(kind) ? rainLaw : null;
  return text ? parseRateLaw(text) : null;
}

/** One-way attenuation by rain of the usual sizes, at this equivalent reflectivity. */
export function usualLossDbPerKm(dbz: number, wavelengthM: number): number {
  // A radar with no calibration needs no tables.
  if (Number.isNaN(dbz)) return NaN;
  const { dbzs, logLosses } = bandsAt(wavelengthM).drops;
  const { below, share } = placeIn(dbzs, Math.min(dbz, dbzs[dbzs.length - 1]));
  return Math.exp(logLosses[below] + share * (logLosses[below + 1] - logLosses[below]));
}

function rateOfKind(kind: RatedKind, dbz: number, settings: RadarSettings): Rate {
  const usual = LAWS[kind];
  const own = siteLawOf(kind, settings);
  if (own) return { rateMmh: rateOfLawMmh(own, dbz), logRateSd: usual.logRateSd };
  const { dbzs } = bandsAt(settings.wavelengthM)[usual.particles];
  const { below, share } = placeIn(dbzs, dbz);
  const { least, step, count } = LONG_WAVE_DBZ;
  const longWaveDbz = least + step * (below + share);
  const usedDbz = kind === 'hail' ? Math.min(longWaveDbz, MOST_HAIL_DBZ) : longWaveDbz;
  // Where the echo grows slowly with the rate, the same doubt in it leaves more doubt in the rate.
  const stretch = Math.max(1, step / (dbzs[below + 1] - dbzs[below]));
  return {
    rateMmh: usedDbz <= least + step * (count - 1) ? rateOfLawMmh(usual, usedDbz) : NaN,
    logRateSd: usual.logRateSd * Math.sqrt(stretch),
  };
}

/** The step of a rising table that a value lies in, or the nearest one, and how far along it. */
function placeIn(table: number[], value: number): { below: number; share: number } {
  const below = clamp(
    table.findLastIndex((entry) => entry <= value),
    0,
    table.length - 2,
  );
  return { below, share: (value - table[below]) / (table[below + 1] - table[below]) };
}

const STEP_MM = 0.1;
const MELTED_MM = Float64Array.from({ length: 70 }, (_, size) => (size + 0.5) * STEP_MM);
const LONG_WAVELENGTH_M = 1;

/** For each of LONG_WAVE_DBZ, what the same particles give at this band, by Mie's theory. */
const bandsAt = byWavelength((wavelengthM) => ({
  drops: bandOf(PARTICLES.drops, wavelengthM),
  flakes: bandOf(PARTICLES.flakes, wavelengthM),
  graupel: bandOf(PARTICLES.graupel, wavelengthM),
}));

function bandOf({ intercept, densityGcm3 }: (typeof PARTICLES)[keyof typeof PARTICLES], wavelengthM: number) {
  const scatter = (meltedMm: number, atM: number): Scattering =>
    densityGcm3 ? iceScattering(meltedMm, densityGcm3, atM) : dropScattering(meltedMm, atM);
  const particles = Array.from(MELTED_MM, (meltedMm) => scatter(meltedMm, wavelengthM));
  const echoes = Float64Array.from(particles, ({ echoMm6 }) => echoMm6);
  const losses = Float64Array.from(particles, ({ lossDbPerKm }) => lossDbPerKm);
  const echoOf1Mm = scatter(1, LONG_WAVELENGTH_M).echoMm6;
  const longWaveEchoes = MELTED_MM.map((meltedMm) => echoOf1Mm * meltedMm ** 6);
  const band = { dbzs: [] as number[], logLosses: [] as number[] };
  for (let at = 0; at < LONG_WAVE_DBZ.count; at++) {
    const longWave = 10 ** ((LONG_WAVE_DBZ.least + at * LONG_WAVE_DBZ.step) / 10);
    // The sixth moment of N exp(−ΛD) is 720 N / Λ⁷.
    const slopePerMm = ((720 * intercept * echoOf1Mm) / longWave) ** (1 / 7);
    const counts = MELTED_MM.map((meltedMm) => Math.exp(-slopePerMm * meltedMm));
    const scale = longWave / dot(counts, longWaveEchoes);
    band.dbzs.push(10 * Math.log10(scale * dot(counts, echoes)));
    band.logLosses.push(Math.log(scale * dot(counts, losses)));
  }
  return band;
}
