import { clamp, sum } from '../../shared/science/dsp/statistics.js';
import type { DwellVelocities, MeltingLayer } from '../../shared/pipeline/messages/messages.generated.js';
import { heightOfGateM, isSlant } from '../../shared/science/physics/geometry.js';
import {
  BRIGHT_BAND_DB,
  INDEPENDENT_HEIGHT_M,
  LAYER_HEIGHTS_M,
  UNCALIBRATED_FAINT_SHARE,
} from './climatology.js';
import { weighGate } from './gate-evidence.js';
import { NAMES_AT, PHASE_COUNT, type WeatherKernel } from './kernel.js';
import { CENTRES_M } from './layer-prior.js';
import type { Extent } from './layer-track.js';
import type { Brightness } from './reflectivity.js';

export interface ColumnGate {
  gate: number;
  heightM: number;
  dbz: number;
  widthMps: number;
  /** Downward. NaN where it was not measured. */
  fallMps: number;
}

export interface ColumnVerdict {
  /** For each gate in turn, the probability of each of PRECIPITATION_PHASES. It lasts as long as the column. */
  probabilities: Float64Array;
  meltingLayer: MeltingLayer | null;
  /** Where the echo alone, with no prior, leaves room for the layer. */
  extent: Extent;
  /** Whether calm snow lies over the echo's likeliest layer, and whether that layer has a bright band too. */
  isUnderSnow: boolean;
  isBright: boolean;
}

/** The gusty top of a shower is slow too. Snow is plain only where this depth of it is this narrow. */
const CALM_SNOW = { depthM: 250, widthMps: 0.7 };
/** A layer is reported where this much probability lies within this distance of its centre. */
const LAYER_REPORT = { probability: 0.6, withinM: 300 };
/** However sharp the echo, a layer's centre is defined no better than this. */
const CENTRE_SD_M = 50;

/** The gates of a dwell that can be judged as weather. The kernel holds one column, which lasts until the next is made. */
export class Column {
  readonly gates: ColumnGate[] = [];

  constructor(
    private readonly kernel: WeatherKernel,
    private readonly message: DwellVelocities,
  ) {
    kernel.startColumn();
  }

  /** In rising order. A gate whose echo cannot be weighed is left out. */
  add(gate: number, { dbz, powerDb }: Brightness): void {
    if (!Number.isFinite(powerDb)) return;
    const { dwell, velocities } = this.message;
    const heightM = heightOfGateM(dwell.settings, gate);
    const evidence = weighGate(this.kernel, this.message, gate, heightM, dbz);
    if (!evidence) return;
    const widthMps = velocities.widthMps[gate];
    // On a slant beam the wind passes for a fall speed.
    const fallMps = isSlant(dwell.settings)
      ? NaN
      : -velocities.velocityMps[gate] || velocities.speedMps[gate];
    this.kernel.addGate(evidence, heightM, powerDb, widthMps, fallMps);
    this.gates.push({ gate, heightM, dbz, widthMps, fallMps });
  }

  /** That of one of `gates` under one of NAMES. */
  likelihoodOfName(index: number, name: number): number {
    return this.kernel.evidenceAt(index, NAMES_AT + name);
  }

  /**
   * Averages over every way that the column may be built: rain, a melting layer of some depth at some height, then
   * snow, each zone in one of its regimes; or no order at all. `prior` is the probability of each of CENTRES_M.
   */
  judge(gateHeightM: number, prior: Float64Array, isCalibrated: boolean): ColumnVerdict {
    const { kernel, gates } = this;
    const { buffer } = kernel.memory;
    const priorAddress = kernel.doubles(prior.length);
    new Float64Array(buffer, priorAddress, prior.length).set(prior);
    const address = kernel.judgeColumn(
      Math.min(1, gateHeightM / INDEPENDENT_HEIGHT_M),
      isCalibrated ? 1 : UNCALIBRATED_FAINT_SHARE,
      priorAddress,
      prior.length,
      disorderPriorOf(prior, gates.at(0)?.heightM ?? 0),
    );
    const topM = kernel.likeliestTopM.value;
    const calm = gates.filter(({ heightM, widthMps }) => heightM > topM && widthMps < CALM_SNOW.widthMps);
    const isUnderSnow = calm.length * gateHeightM >= CALM_SNOW.depthM;
    return {
      probabilities: new Float64Array(buffer, address, PHASE_COUNT * gates.length),
      meltingLayer: seenLayerOf(kernel),
      extent: {
        lowM: CENTRES_M[kernel.lowestOpen.value],
        highM: isUnderSnow ? CENTRES_M[kernel.highestOpen.value] : LAYER_HEIGHTS_M.highest,
      },
      isUnderSnow,
      isBright: isUnderSnow && Boolean(kernel.likeliestIsBright.value),
    };
  }
}

/** With no order there is snow among the lowest gates, which warm air rules out as it does a low layer. */
function disorderPriorOf(prior: Float64Array, lowestGateM: number): number {
  const coldM = lowestGateM + BRIGHT_BAND_DB.flankM;
  const { lowest, step } = LAYER_HEIGHTS_M;
  const coldCentres = clamp(Math.ceil((coldM - lowest) / step), 0, CENTRES_M.length);
  return Math.min(1, (sum(prior.subarray(0, coldCentres)) * prior.length) / coldCentres);
}

function seenLayerOf(kernel: WeatherKernel): MeltingLayer | null {
  const probability = kernel.gatherSeenLayers(LAYER_REPORT.withinM);
  if (!(probability >= LAYER_REPORT.probability)) return null;
  const centreM = kernel.seenCentreM.value;
  const depthM = kernel.seenDepthM.value;
  return {
    sdM: Math.sqrt(kernel.seenVarianceM2.value + CENTRE_SD_M ** 2),
    centreM,
    bottomM: centreM - depthM / 2,
    topM: centreM + depthM / 2,
    probability: Math.min(1, probability),
  };
}
