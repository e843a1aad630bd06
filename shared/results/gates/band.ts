import { quantile } from '../../science/dsp/statistics.js';
import type {
  DwellProfile,
  PrecipitationKind,
  SurfaceWeather,
} from '../../pipeline/messages/messages.generated.js';
import { type BeamGeometry, heightOfGateM } from '../../science/physics/geometry.js';

// What a dwell shows between two heights.

export const PRECIPITATION_PHASES = ['rain', 'snow', 'rain_snow'] as const;
export type PrecipitationPhase = (typeof PRECIPITATION_PHASES)[number];

/** Heights above the radar. Null is no limit. */
export interface Band {
  bottomM: number | null;
  topM: number | null;
}

export const GROUND_BAND = { bottomM: null, topM: 500 } satisfies Band;

/** A low beam stays in a band for tens of kilometres, and what lies that far off is not the site's weather. */
const SECTOR_REACH_M = 2000;

/** Each dwell is asked about several bands, and the next is mostly of the same beam. */
let lastBeam = { key: '', heightsM: new Float64Array(0) };

function heightsOfGatesM(beam: BeamGeometry, count: number): Float64Array {
  const key = `${count} ${beam.firstGateM} ${beam.gateSpacingM} ${beam.elevationDeg}`;
  if (key !== lastBeam.key)
    lastBeam = { key, heightsM: new Float64Array(count).map((_, gate) => heightOfGateM(beam, gate)) };
  return lastBeam.heightsM;
}

/** Of a rotating antenna's sector, only the nearest. */
export function gatesInBand({ dwell, weather }: DwellProfile, { bottomM, topM }: Band): number[] {
  const heightsM = heightsOfGatesM(dwell.settings, weather.phase.length);
  const [lowestM, highestM] = [bottomM ?? -Infinity, topM ?? Infinity];
  const gates = [];
  for (let gate = 0; gate < heightsM.length; gate++)
    if (heightsM[gate] >= lowestM && heightsM[gate] <= highestM) gates.push(gate);
  return dwell.sector ? gates.slice(0, Math.ceil(SECTOR_REACH_M / dwell.settings.gateSpacingM)) : gates;
}

/** The phase of more than half of the gates that hold scatterers, if there is one. */
export function phaseInBand(profile: DwellProfile, band: Band): PrecipitationPhase | null {
  const phases = phasesInBand(profile, band);
  return (
    PRECIPITATION_PHASES.find(
      (candidate) => phases.filter((phase) => phase === candidate).length > phases.length / 2,
    ) ?? null
  );
}

export function phasesInBand(profile: DwellProfile, band: Band): DwellProfile['weather']['phase'] {
  return gatesInBand(profile, band)
    .filter((gate) => profile.signals.scattererPower[gate] > 0)
    .map((gate) => profile.weather.phase[gate]);
}

/**
 * The median, with a gate of no echo or of snow as 0. A wet gate without a rate counts as like those that have
 * one, so that the dry gates never speak for it. NaN where that cannot be told.
 */
export function rainRateInBand(profile: DwellProfile, band: Band): number {
  const { phase, rainRateMmh } = profile.weather;
  const gates = gatesInBand(profile, band);
  const isDry = (gate: number): boolean => phase[gate] === 'none' || phase[gate] === 'snow';
  const dry = gates.filter(isDry);
  const wet = gates.filter((gate) => !isDry(gate) && profile.signals.scattererPower[gate] > 0);
  const usualMmh = quantile(wet.map((gate) => rainRateMmh[gate]).filter(Number.isFinite), 0.5);
  if (Number.isNaN(usualMmh))
    return dry.length > wet.length && !wet.some((gate) => phase[gate] === 'rain') ? 0 : NaN;
  const rates = wet.map((gate) => (Number.isFinite(rainRateMmh[gate]) ? rainRateMmh[gate] : usualMmh));
  return quantile([...dry.map(() => 0), ...rates], 0.5);
}

export function medianInBand(profile: DwellProfile, band: Band, valueOf: (gate: number) => number): number {
  return quantile(gatesInBand(profile, band).map(valueOf).filter(Number.isFinite), 0.5);
}

/** A profile of the first release has only a phase, which stands for its commonest kind. */
export function kindOfGate({ weather }: DwellProfile, gate: number): PrecipitationKind {
  return (weather.precipitation ?? weather.phase)[gate];
}

export function rateOfGateMmh({ weather }: DwellProfile, gate: number): number {
  return (weather.precipitationRateMmh ?? weather.rainRateMmh)[gate];
}

/** Present weather at the radar. A profile of the first release has no code, and a rate only for rain. */
export function surfaceOf(profile: DwellProfile): SurfaceWeather {
  if (profile.weather.surface) return profile.weather.surface;
  const phase = phaseInBand(profile, GROUND_BAND);
  const rateMmh = rainRateInBand(profile, GROUND_BAND);
  if (phase === null && rateMmh === 0) return { precipitation: 'none', rateMmh, weatherCode: null };
  return {
    precipitation: phase ?? 'undetermined',
    rateMmh: phase === 'rain' && rateMmh >= 0 ? rateMmh : null,
    weatherCode: null,
  };
}
