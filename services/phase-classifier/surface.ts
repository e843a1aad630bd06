import { quantile } from '../../shared/science/dsp/statistics.js';
import { flagsBeforeWeather } from '../../shared/results/gates/gate-fields.js';
import type {
  DwellVelocities,
  PrecipitationKind,
  QualityFlag,
  SurfaceWeather,
} from '../../shared/pipeline/messages/messages.generated.js';
import { heightOfGateM } from '../../shared/science/physics/geometry.js';
import type { GatePhase } from './phases.js';
import { weatherCodeOf } from './weather-code.js';

/** The lowest trusted gates speak for the ground: those within `depthM`, or `gates` of them within `mostDepthM`. */
const LOWEST = { depthM: 150, gates: 3, mostDepthM: 300 };
/** What is higher than this may evaporate or melt on its way down. */
const HIGHEST_START_M = 1000;
/** A swept-frequency instrument's first gates lie in its own near field and its filter's stop band. */
const INSTRUMENT_BLIND_GATES = 3;
const UNTRUSTED: QualityFlag[] = ['no_data', 'not_weather', 'clipping'];

/** Present weather at the radar. What most of the lowest gates show stands for it. */
export function describeSurface(
  message: DwellVelocities,
  phases: GatePhase[],
  ratesMmh: number[],
): SurfaceWeather {
  const gates = lowestTrustedGates(message);
  if (gates.length === 0) return { precipitation: 'undetermined', rateMmh: null, weatherCode: null };
  const wet = gates.filter((gate) => phases[gate].phase !== 'none');
  if (2 * wet.length < gates.length) return { precipitation: 'none', rateMmh: 0, weatherCode: 0 };

  // A gate that could not be judged at all has no vote, but one that was judged and left open has.
  const judged = wet.filter((gate) => phases[gate].rainProbability >= 0);
  const agreeing = commonest(judged, (gate) => phases[gate].phase);
  const precipitation: PrecipitationKind =
    2 * agreeing.length > judged.length
      ? phases[commonest(agreeing, (gate) => phases[gate].precipitation)[0]].precipitation
      : 'undetermined';
  const rated = precipitation === 'undetermined' ? judged : agreeing;
  const rateMmh = quantile(rated.map((gate) => ratesMmh[gate]).filter(Number.isFinite), 0.5);
  return {
    precipitation,
    rateMmh: Number.isNaN(rateMmh) ? null : Math.fround(rateMmh),
    weatherCode: weatherCodeOf(precipitation, rateMmh),
  };
}

function lowestTrustedGates(message: DwellVelocities): number[] {
  const { dwell, spectra, signals } = message;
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
    const isSpoilt = flagsBeforeWeather(message, gate).some((flag) => UNTRUSTED.includes(flag));
    if (signals.signal[gate] !== 'undetermined' && !isSpoilt) gates.push(gate);
  }
  return gates;
}

/** The gates that share the commonest value. Of values as common as each other, the lowest gate's wins. */
function commonest(gates: number[], valueOf: (gate: number) => string): number[] {
  const groups = [...new Set(gates.map(valueOf))].map((value) =>
    gates.filter((gate) => valueOf(gate) === value),
  );
  return groups.reduce((most, next) => (next.length > most.length ? next : most), []);
}
