import { quantile } from '../../shared/dsp/statistics.js';
import { byGate, type GateOf } from '../../shared/messaging/columns.js';
import type { DwellVelocities, MeltingLayer, Weather } from '../../shared/messaging/messages.generated.js';
import { heightOfGateM, isSlant, radians } from '../../shared/physics/geometry.js';
import { PRECIPITATION_PHASES } from '../../shared/products/band.js';
import { flagsBeforeWeather } from '../../shared/products/gate-fields.js';
import { wetBulbOfDwellC } from '../../shared/stations/readings.js';
import { type ColumnGate, judgeColumn } from './column.js';
import { weighGate } from './gate-evidence.js';
import type { LayerMemory } from './layer-memory.js';
import { layerPrior } from './layer-prior.js';
import { meetsTrack, trackAfter, trackedHeights, trackedLayer } from './layer-track.js';
import { nameKind } from './naming.js';
import { rangeCorrectedDb, reflectivityDbz } from './reflectivity.js';

export type GatePhase = Pick<
  Required<GateOf<Weather>>,
  'phase' | 'precipitation' | 'rainProbability' | 'snowProbability' | 'rainSnowProbability'
>;

/** Below this elevation, turbulence and wind outweigh the fall speeds that tell the phases apart. */
const MIN_ELEVATION_DEG = 25;
/** A phase is named from this probability on. */
const DECIDED = 0.8;
const LOWEST_GATES = 5;

const UNJUDGED: GatePhase = {
  phase: 'undetermined',
  precipitation: 'undetermined',
  rainProbability: NaN,
  snowProbability: NaN,
  rainSnowProbability: NaN,
};
const EMPTY: GatePhase = { ...UNJUDGED, phase: 'none', precipitation: 'none' };

export function classifyPhases(
  message: DwellVelocities,
  memory: LayerMemory,
): {
  gates: GatePhase[];
  meltingLayer: MeltingLayer | null;
} {
  const { dwell, signals, velocities } = message;
  const { settings } = dwell;
  const gates = byGate(settings, (gate): GatePhase => {
    const isEmpty = signals.signal[gate] === 'noise' || signals.signal[gate] === 'clutter';
    return isEmpty || velocities.leakedShare?.[gate] === 1 ? EMPTY : UNJUDGED;
  });
  if (settings.elevationDeg < MIN_ELEVATION_DEG) return { gates, meltingLayer: null };

  // On a slant beam the wind passes for a fall speed.
  const fallSpeedMps = (gate: number): number =>
    isSlant(settings) ? NaN : -velocities.velocityMps[gate] || velocities.speedMps[gate];
  const column: (ColumnGate & { gate: number })[] = [];
  for (let gate = 0; gate < gates.length; gate++) {
    if (gates[gate] === EMPTY || flagsBeforeWeather(message, gate).includes('not_weather')) continue;
    const evidence = weighGate(message, gate, reflectivityDbz(message, gate));
    const powerDb = rangeCorrectedDb(message, gate);
    if (evidence && Number.isFinite(powerDb))
      column.push({
        gate,
        evidence,
        heightM: heightOfGateM(settings, gate),
        powerDb,
        widthMps: velocities.widthMps[gate],
        fallMps: fallSpeedMps(gate),
      });
  }
  const gateHeightM = settings.gateSpacingM * Math.sin(radians(settings.elevationDeg));
  const timeS = Math.floor(dwell.timeUs / 1e6);
  const before = memory.before(dwell.timeUs);
  const lowest = (valueOf: (gate: number) => number): number =>
    quantile(
      column
        .slice(0, LOWEST_GATES)
        .map(({ gate }) => valueOf(gate))
        .filter(Number.isFinite),
      0.5,
    );
  const low = { dbz: lowest((gate) => reflectivityDbz(message, gate)), speedMps: lowest(fallSpeedMps) };
  const verdict = judgeColumn(
    column,
    gateHeightM,
    layerPrior(dwell, trackedHeights(before, timeS), low),
    !Number.isNaN(low.dbz),
  );
  const { probabilities, meltingLayer: seen } = verdict;
  const track = trackAfter(before, verdict.extent, verdict.isBright, timeS);
  memory.note(dwell.timeUs, track);
  const isBorneOut =
    seen && verdict.isUnderSnow && meetsTrack(track, { lowM: seen.centreM, highM: seen.centreM }, timeS);
  const meltingLayer = isBorneOut ? seen : trackedLayer(track, timeS);

  const isFreezing = wetBulbOfDwellC(dwell) < 0;
  column.forEach(({ gate, heightM, evidence }, index) => {
    const [rainProbability, snowProbability, rainSnowProbability] = probabilities[index].map((value) =>
      Math.min(1, value),
    );
    const phase = PRECIPITATION_PHASES.find((_, at) => probabilities[index][at] >= DECIDED) ?? 'undetermined';
    // An echo at rest beside a reference may be the reference swaying, unless snow is known to be there.
    const mayBeSway =
      velocities.flags[gate].includes('reference_sways') && velocities.swayingShare[gate] === 0;
    if (mayBeSway && !(meltingLayer && heightM > meltingLayer.centreM)) return;
    const precipitation =
      phase === 'undetermined'
        ? phase
        : nameKind(phase, evidence, {
            isFreezing,
            hasDrySpeed:
              !Number.isNaN(fallSpeedMps(gate)) &&
              !(meltingLayer && heightM < meltingLayer.topM + gateHeightM),
          });
    gates[gate] = { phase, precipitation, rainProbability, snowProbability, rainSnowProbability };
  });
  return { gates, meltingLayer };
}
