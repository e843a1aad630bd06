import { quantile } from '../../shared/science/dsp/statistics.js';
import { flagsBeforeWeather } from '../../shared/results/gates/gate-fields.js';
import type {
  DwellVelocities,
  PrecipitationKind,
  QualityFlag,
  SurfaceDrops,
  SurfaceWeather,
} from '../../shared/pipeline/messages/messages.generated.js';
import { heightOfGateM, isLowSector, rangeOfGateM } from '../../shared/science/physics/geometry.js';
import type { GatePhase } from './phases.js';
import type { GateRates } from './rates.js';
import { codesOf } from '../../shared/results/observations/codes.js';

/** The lowest trusted gates speak for the ground: those within `depthM`, or `gates` of them within `mostDepthM`. */
const LOWEST = { depthM: 150, gates: 3, mostDepthM: 300 };
/** What is higher than this may evaporate or melt on its way down. */
const HIGHEST_START_M = 1000;
/** On a low sector the nearest do: those within `depthM` of range, or `gates` of them, from within `startM`. */
const NEAREST = { depthM: 500, gates: 3, startM: 2000 };
/** A swept-frequency instrument's first gates lie in its own near field and its filter's stop band. */
const INSTRUMENT_BLIND_GATES = 3;
/** One point's echo fills no more than this. Along a lower beam, wind can make rain recede. */
const SPECK = { gates: 6, depthM: 150, leastElevationDeg: 85 };
const UNTRUSTED: QualityFlag[] = ['no_data', 'not_weather', 'clipping'];

/** Present weather at the radar. What most of the lowest gates show stands for it. */
export function describeSurface(
  message: DwellVelocities,
  phases: GatePhase[],
  rates: GateRates[],
): { surface: SurfaceWeather; surfaceDrops: SurfaceDrops | null } {
  const gates = isLowSector(message.dwell) ? nearestTrustedGates(message) : lowestTrustedGates(message);
  if (gates.length === 0)
    return {
      surface: { precipitation: 'undetermined', rateMmh: null, weatherCode: null },
      surfaceDrops: null,
    };
  const wet = gates.filter((gate) => phases[gate].phase !== 'none');
  if (2 * wet.length < gates.length || isRisingSpeck(message, phases, wet))
    return { surface: { precipitation: 'none', rateMmh: 0, weatherCode: 0 }, surfaceDrops: null };

  // A gate that could not be judged at all has no vote, but one that was judged and left open has.
  const judged = wet.filter((gate) => phases[gate].rainProbability >= 0);
  const agreeing = commonest(judged, (gate) => phases[gate].phase);
  const precipitation: PrecipitationKind =
    2 * agreeing.length > judged.length
      ? phases[commonest(agreeing, (gate) => phases[gate].precipitation)[0]].precipitation
      : 'undetermined';
  const rated = precipitation === 'undetermined' ? judged : agreeing;
  const medianOf = (name: 'precipitationRateMmh' | keyof SurfaceDrops): number =>
    quantile(rated.map((gate) => rates[gate][name]).filter(Number.isFinite), 0.5);
  const known = (value: number): number | null => (Number.isNaN(value) ? null : Math.fround(value));
  const rateMmh = medianOf('precipitationRateMmh');
  const { weatherCode } = codesOf(precipitation, rateMmh, message.dwell.settings.intensityLimits);
  const meanDiameterMm = precipitation === 'undetermined' ? null : known(medianOf('meanDiameterMm'));
  return {
    surface: { precipitation, rateMmh: known(rateMmh), weatherCode },
    surfaceDrops:
      meanDiameterMm === null
        ? null
        : {
            meanDiameterMm,
            waterContentGm3: known(medianOf('waterContentGm3')),
            shapeMu: known(medianOf('shapeMu')),
          },
  };
}

/**
 * An insect or a bird is one point, which the receiver smears over a few gates. Rain can rise too, but then it has
 * more rain above it, and a shallow echo that rises reaches no ground. Only a measured sign tells.
 */
function isRisingSpeck({ dwell, velocities }: DwellVelocities, phases: GatePhase[], wet: number[]): boolean {
  if (dwell.settings.elevationDeg < SPECK.leastElevationDeg) return false;
  const clear = phases.findIndex(({ phase }, gate) => gate > wet[0] && phase === 'none');
  const depthM = (clear - wet[0]) * dwell.settings.gateSpacingM;
  const isShallow = clear > wet[wet.length - 1] && (clear - wet[0] <= SPECK.gates || depthM <= SPECK.depthM);
  return isShallow && wet.every((gate) => velocities.velocityMps[gate] > 0);
}

function lowestTrustedGates(message: DwellVelocities): number[] {
  const { dwell, spectra } = message;
  const { settings } = dwell;
  const hasBlindGates = spectra.window === 'instrument' && settings.gateCount > 2 * INSTRUMENT_BLIND_GATES;
  const gates: number[] = [];
  for (let gate = 0; gate < settings.gateCount; gate++) {
    if (hasBlindGates && settings.firstGateM / settings.gateSpacingM + gate < INSTRUMENT_BLIND_GATES - 0.5)
      continue;
    const heightM = heightOfGateM(settings, gate);
    const aboveM = gates.length > 0 ? heightM - heightOfGateM(settings, gates[0]) : 0;
    const reachM = gates.length < LOWEST.gates ? LOWEST.mostDepthM : LOWEST.depthM;
    if (aboveM > reachM + 0.5 || heightM - aboveM > HIGHEST_START_M) break;
    if (isTrusted(message, gate)) gates.push(gate);
  }
  return gates;
}

/**
 * Ground can hide rain, so a gate of clutter speaks only where there is no other. Calm snow makes the ground seem
 * to sway and leaves open gates undetermined, so it must be steady too, and outnumber those.
 */
function nearestTrustedGates(message: DwellVelocities): number[] {
  const { signal, flags } = message.signals;
  const rangeM = (gate: number): number => rangeOfGateM(message.dwell.settings, gate);
  const near = [...signal.keys()].filter((gate) => rangeM(gate) <= NEAREST.startM + NEAREST.depthM);
  const trusted = near.filter((gate) => isTrusted(message, gate));
  const open = trusted.filter((gate) => signal[gate] !== 'clutter');
  const steady = trusted.filter((gate) => !flags[gate].includes('reference_sways'));
  const doubted = near.filter((gate) => signal[gate] === 'undetermined' && flags[gate].length > 0);
  const chosen =
    [open, steady.length > doubted.length ? steady : []].find(
      (gates) => gates.length > 0 && rangeM(gates[0]) <= NEAREST.startM,
    ) ?? [];
  return chosen.filter(
    (gate, at) => at < NEAREST.gates || rangeM(gate) - rangeM(chosen[0]) <= NEAREST.depthM,
  );
}

function isTrusted(message: DwellVelocities, gate: number): boolean {
  const isSpoilt = flagsBeforeWeather(message, gate).some((flag) => UNTRUSTED.includes(flag));
  return message.signals.signal[gate] !== 'undetermined' && !isSpoilt;
}

/** The gates that share the commonest value. Of values as common as each other, the lowest gate's wins. */
function commonest(gates: number[], valueOf: (gate: number) => string): number[] {
  const groups = [...new Set(gates.map(valueOf))].map((value) =>
    gates.filter((gate) => valueOf(gate) === value),
  );
  return groups.reduce((most, next) => (next.length > most.length ? next : most), []);
}
