import { quantile } from '../../shared/science/dsp/statistics.js';
import { PRECIPITATION_PHASES } from '../../shared/results/gates/band.js';
import { flagsBeforeWeather } from '../../shared/results/gates/gate-fields.js';
import { byGate, type GateOf } from '../../shared/pipeline/messages/columns.js';
import type {
  DwellVelocities,
  MeltingLayer,
  Weather,
} from '../../shared/pipeline/messages/messages.generated.js';
import { isLowSector, LEAST_PHASE_ELEVATION_DEG, radians } from '../../shared/science/physics/geometry.js';
import { wetBulbOfDwellC } from '../../shared/inputs/stations/readings.js';
import { LEAST_HAIL_DBZ } from './climatology.js';
import { Column, type ColumnGate } from './column.js';
import { PHASE_COUNT, weatherKernel } from './kernel.js';
import type { LayerMemory } from './layer-memory.js';
import { layerPrior, type LowEcho } from './layer-prior.js';
import { meetsTrack, outlookOf, trackAfter } from './layer-track.js';
import { phaseByHeight } from './low-sector.js';
import { nameKind } from './naming.js';
import type { Brightness } from './reflectivity.js';

export type GatePhase = Pick<
  Required<GateOf<Weather>>,
  'phase' | 'precipitation' | 'rainProbability' | 'snowProbability' | 'rainSnowProbability'
>;

/** A phase is named from this probability on. */
const DECIDED = 0.8;
/** A shower's core can lift rain this far over the layer. Higher up, what looks like rain is as likely to be graupel. */
const LIFTED_RAIN_M = 200;
const LOWEST_GATES = 5;

const UNJUDGED: GatePhase = {
  phase: 'undetermined',
  precipitation: 'undetermined',
  rainProbability: NaN,
  snowProbability: NaN,
  rainSnowProbability: NaN,
};
const AS_RAIN: GatePhase = { ...UNJUDGED, rainProbability: 1, snowProbability: 0, rainSnowProbability: 0 };
const EMPTY: GatePhase = { ...UNJUDGED, phase: 'none', precipitation: 'none' };

/** Judges the gates together as a column, in the light of the layer's track, and moves that track on. */
export function classifyPhases(
  message: DwellVelocities,
  brightness: Brightness[],
  memory: LayerMemory,
): { gates: GatePhase[]; meltingLayer: MeltingLayer | null } {
  const { dwell, signals, velocities } = message;
  const { settings } = dwell;
  const gates = byGate(settings, (gate): GatePhase => {
    const isEmpty = signals.signal[gate] === 'noise' || signals.signal[gate] === 'clutter';
    return isEmpty || velocities.leakedShare?.[gate] === 1 ? EMPTY : UNJUDGED;
  });
  if (settings.elevationDeg < LEAST_PHASE_ELEVATION_DEG)
    return { gates: dwell.sector ? judgedByHeight(message, gates) : gates, meltingLayer: null };

  const column = new Column(weatherKernel(), message);
  for (let gate = 0; gate < gates.length; gate++)
    if (gates[gate] !== EMPTY && !flagsBeforeWeather(message, gate).includes('not_weather'))
      column.add(gate, brightness[gate]);
  const gateHeightM = settings.gateSpacingM * Math.sin(radians(settings.elevationDeg));
  const timeS = Math.floor(dwell.timeUs / 1e6);
  const before = memory.before(dwell.timeUs);
  const outlook = outlookOf(before, timeS);
  const low = lowEchoOf(column.gates, outlook.layer !== null);
  const prior = layerPrior(dwell, outlook.heights, low);
  const verdict = column.judge(gateHeightM, prior, !Number.isNaN(low.dbz));
  // A scan's sectors share one time, and each has too few samples and too much wind to move the track.
  const track = dwell.sector ? before : trackAfter(before, verdict.extent, verdict.isBright, timeS);
  if (!dwell.sector) memory.note(dwell.timeUs, track);
  const seen = verdict.isUnderSnow ? verdict.meltingLayer : null;
  const isBorneOut = seen && meetsTrack(track, { lowM: seen.centreM, highM: seen.centreM }, timeS);
  const meltingLayer = isBorneOut ? seen : (track === before ? outlook : outlookOf(track, timeS)).layer;

  const { probabilities } = verdict;
  const isFreezing = wetBulbOfDwellC(dwell) < 0;
  for (const [index, { gate, heightM, dbz, fallMps }] of column.gates.entries()) {
    // An echo at rest beside a reference may be the reference swaying, unless snow is known to be there.
    const mayBeSway =
      velocities.flags[gate].includes('reference_sways') && velocities.swayingShare[gate] === 0;
    if (mayBeSway && !(meltingLayer && heightM > meltingLayer.centreM)) continue;
    const first = PHASE_COUNT * index;
    const likeliest = PRECIPITATION_PHASES.find((_, at) => probabilities[first + at] >= DECIDED);
    const isTooHigh = likeliest === 'rain' && heightM > (meltingLayer?.topM ?? Infinity) + LIFTED_RAIN_M;
    const phase = likeliest && !isTooHigh ? likeliest : 'undetermined';
    const hasDrySpeed =
      !Number.isNaN(fallMps) && !(meltingLayer && heightM < meltingLayer.topM + gateHeightM);
    const precipitation =
      phase === 'undetermined' ? phase : nameKind(phase, column, index, { isFreezing, hasDrySpeed });
    if (precipitation === 'hail' && dbz < LEAST_HAIL_DBZ) continue;
    gates[gate] = {
      phase,
      precipitation,
      rainProbability: probabilities[first],
      snowProbability: probabilities[first + 1],
      rainSnowProbability: probabilities[first + 2],
    };
  }
  return { gates, meltingLayer };
}

function judgedByHeight(message: DwellVelocities, gates: GatePhase[]): GatePhase[] {
  const sharesOf = phaseByHeight(message);
  const isFreezing = wetBulbOfDwellC(message.dwell) < 0;
  return gates.map((unjudged, gate) => {
    if (!sharesOf || !(message.signals.scattererPower[gate] > 0)) return unjudged;
    const shares = sharesOf(gate);
    const phase = PRECIPITATION_PHASES.find((_, at) => shares[at] >= DECIDED) ?? 'undetermined';
    const [rainProbability, snowProbability, rainSnowProbability] = shares;
    const precipitation = phase === 'rain' && isFreezing ? 'freezing_rain' : phase;
    return { phase, precipitation, rainProbability, snowProbability, rainSnowProbability };
  });
}

/** The phases that rates are worked out for. A low sector's scatterers are taken for rain unless more is known. */
export function assumedPhases({ dwell, signals }: DwellVelocities, gates: GatePhase[]): GatePhase[] {
  if (!isLowSector(dwell)) return gates;
  return gates.map((judged, gate) =>
    judged === UNJUDGED && signals.scattererPower[gate] > 0 ? AS_RAIN : judged,
  );
}

function lowEchoOf(column: ColumnGate[], isUnderLayer: boolean): LowEcho {
  const lowest = column.slice(0, LOWEST_GATES);
  const median = (values: number[]): number => quantile(values.filter(Number.isFinite), 0.5);
  return {
    dbz: median(lowest.map(({ dbz }) => dbz)),
    speedMps: median(lowest.map(({ fallMps }) => fallMps)),
    isUnderLayer,
  };
}
