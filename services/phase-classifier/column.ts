import { maximum, sum } from '../../shared/dsp/statistics.js';
import type { MeltingLayer } from '../../shared/messaging/messages.generated.js';
import { brightBandNats, speedStepNats, widthStepNats } from './bright-band.js';
import {
  ALOFT,
  BRIGHT_BAND_DB,
  DISORDER,
  INDEPENDENT_HEIGHT_M,
  LAYER_DEPTHS,
  LAYER_HEIGHTS_M,
  ZONES,
} from './climatology.js';
import { type GateEvidence, PHASE_COUNT } from './gate-evidence.js';
import { CENTRES_M } from './layer-prior.js';
import type { Extent } from './layer-track.js';
import { OuterZone } from './outer-zone.js';
import { type Span, Zone } from './zone.js';

export interface ColumnGate {
  heightM: number;
  /** Range-corrected power of the scatterers, on any scale. */
  powerDb: number;
  widthMps: number;
  /** Downward. NaN where it was not measured. */
  fallMps: number;
  evidence: GateEvidence;
}

export interface ColumnVerdict {
  /** For each gate, the probability of each of PRECIPITATION_PHASES. */
  probabilities: number[][];
  meltingLayer: MeltingLayer | null;
  /** Where the echo alone, with no prior, leaves room for the layer. */
  extent: Extent;
  /** Whether calm snow lies over the echo's likeliest layer, and whether that layer has a bright band too. */
  isUnderSnow: boolean;
  isBright: boolean;
}

/** The echo rules a height out if it is this many nats less likely than the best. Less may be the tables' fault. */
const RULED_OUT_NATS = 5;
const BRIGHT_NATS = 1;
/** The gusty top of a shower is slow too. Snow is plain only where this depth of it is this narrow. */
const CALM_SNOW = { depthM: 250, widthMps: 0.7 };
/** A layer is reported where this much probability lies within this distance of its centre. */
const LAYER_REPORT = { probability: 0.6, withinM: 300 };
/** However sharp the echo, a layer's centre is defined no better than this. */
const CENTRE_SD_M = 50;

/**
 * Averages over every way that the column may be built: rain, a melting layer of some depth at some
 * height, then snow, each zone in one of its regimes; or no order at all. `gates` rise in height, and `prior`
 * is the probability of each of CENTRES_M.
 */
export function judgeColumn(
  gates: ColumnGate[],
  gateHeightM: number,
  prior: Float64Array,
  isCalibrated: boolean,
): ColumnVerdict {
  const weight = Math.min(1, gateHeightM / INDEPENDENT_HEIGHT_M);
  const evidence = gates.map((gate) => gate.evidence);
  const below = new OuterZone('below', gates, weight, isCalibrated);
  const lower = new Zone(ZONES.lowerLayer, evidence, weight);
  const upper = new Zone(ZONES.upperLayer, evidence, weight);
  const above = new OuterZone('above', gates, weight, isCalibrated);
  const unordered = new Zone([DISORDER], evidence, weight);
  const disorder = unordered.span(0, gates.length);
  const layers = possibleLayers(gates, { below, lower, upper, above });
  const best = layers.reduce((most, next) => (next.nats > most.nats ? next : most));
  const mostNats = Math.max(disorder.nats, best.nats);
  const ofDisorder = Math.exp(disorder.nats - mostNats);
  const likelihoods = CENTRES_M.map(() => ofDisorder);
  // With no order there is snow among the lowest gates, which warm air rules out as it does a low layer.
  const coldM = (gates.at(0)?.heightM ?? 0) + BRIGHT_BAND_DB.flankM;
  const coldCentres = CENTRES_M.filter((centreM) => centreM < coldM).length;
  const unorderedShare =
    ofDisorder * Math.min(1, (sum(prior.subarray(0, coldCentres)) * prior.length) / coldCentres);
  let total = unorderedShare;
  for (const layer of layers) {
    const likelihood = Math.exp(layer.nats - mostNats);
    likelihoods[layer.at] += likelihood;
    total += layer.probability = likelihood * prior[layer.at];
  }

  disorder.probability = unorderedShare / total;
  for (const layer of layers) {
    layer.probability /= total;
    for (const span of layer.spans) span.probability += layer.probability;
  }
  const odds = new Float64Array(PHASE_COUNT * gates.length);
  for (const zone of [below, lower, upper, above, unordered]) zone.addPhases(odds);
  const over = gates.filter(({ heightM }) => heightM > best.centreM + best.depthM / 2);
  const isUnderSnow =
    over.filter(({ widthMps }) => widthMps < CALM_SNOW.widthMps).length * gateHeightM >= CALM_SNOW.depthM;
  const { lowM, highM } = extentOf(likelihoods);
  return {
    probabilities: gates.map((_, gate) => {
      const own = [odds[PHASE_COUNT * gate], odds[PHASE_COUNT * gate + 1], odds[PHASE_COUNT * gate + 2]];
      return own.map((value) => value / (own[0] + own[1] + own[2]));
    }),
    meltingLayer: summarise(layers.filter(({ isSeen }) => isSeen)),
    extent: { lowM, highM: isUnderSnow ? highM : LAYER_HEIGHTS_M.highest },
    isUnderSnow,
    isBright: isUnderSnow && best.isBright,
  };
}

function extentOf(likelihoods: Float64Array): Extent {
  const least = maximum(likelihoods) * Math.exp(-RULED_OUT_NATS);
  const isOpen = (likelihood: number): boolean => likelihood >= least;
  return {
    lowM: CENTRES_M[likelihoods.findIndex(isOpen)],
    highM: CENTRES_M[likelihoods.findLastIndex(isOpen)],
  };
}

/** One way that the column may be built. */
interface Layer {
  /** Its place in CENTRES_M. */
  at: number;
  centreM: number;
  depthM: number;
  /** Below it, in its two halves and above it. */
  spans: Span[];
  /** Whether there is echo close by on both sides of its centre. */
  isSeen: boolean;
  /** Whether the echo in it stands out from both sides. */
  isBright: boolean;
  /** The log of its likelihood, times the prior of its depth. */
  nats: number;
  probability: number;
}

function possibleLayers(
  gates: ColumnGate[],
  { below, lower, upper, above }: { below: OuterZone; lower: Zone; upper: Zone; above: OuterZone },
): Layer[] {
  const meanDb = meansOf(gates.map(({ powerDb }) => powerDb));
  const meanFallMps = meansOf(gates.map(({ fallMps }) => fallMps));
  const meanWidthMps = meansOf(gates.map(({ widthMps }) => widthMps));
  const firstAbove = (heightM: number, from: number): number => {
    while (from < gates.length && gates[from].heightM <= heightM) from++;
    return from;
  };

  const layers: Layer[] = [];
  for (const { depthM, prior } of LAYER_DEPTHS) {
    const reachM = depthM / 2 + BRIGHT_BAND_DB.flankM;
    const depthNats = Math.log(prior);
    let [low, bottom, middle, top, high] = [0, 0, 0, 0, 0];
    let spans: Span[] = [];
    let [bandNats, stepNats] = [0, 0];
    for (let index = 0, moves = -1; index < CENTRES_M.length; index++) {
      const centreM = CENTRES_M[index];
      low = firstAbove(centreM - reachM, low);
      bottom = firstAbove(centreM - depthM / 2, bottom);
      middle = firstAbove(centreM, middle);
      top = firstAbove(centreM + depthM / 2, top);
      high = firstAbove(centreM + reachM, high);
      // The edges only rise, so the same sum means the same gates.
      if (moves !== low + bottom + middle + top + high) {
        moves = low + bottom + middle + top + high;
        spans = [
          below.spans[bottom],
          lower.span(bottom, middle),
          upper.span(middle, top),
          above.spans[gates.length - top],
        ];
        bandNats = brightBandNats(meanDb(low, bottom), meanDb(bottom, top), meanDb(top, high));
        const belowMps = meanFallMps(low, bottom);
        const ofWidths =
          centreM > ALOFT.fromM ? widthStepNats(meanWidthMps(low, bottom), meanWidthMps(top, high)) : 0;
        stepNats = Number.isNaN(belowMps) ? ofWidths : speedStepNats(belowMps, meanFallMps(top, high));
      }
      const nats =
        depthNats + spans[0].nats + spans[1].nats + spans[2].nats + spans[3].nats + bandNats + stepNats;
      layers.push({
        at: index,
        centreM,
        depthM,
        spans,
        isSeen: depthM > 0 && low < middle && middle < high,
        isBright: low < bottom && top < high && bandNats > BRIGHT_NATS,
        nats,
        probability: 0,
      });
    }
  }
  return layers;
}

/** The mean of any run of these values, leaving out NaN. */
function meansOf(values: number[]): (from: number, to: number) => number {
  const [totals, counts] = [[0], [0]];
  values.forEach((value, at) => {
    totals.push(totals[at] + (value || 0));
    counts.push(counts[at] + (Number.isNaN(value) ? 0 : 1));
  });
  return (from, to) => (totals[to] - totals[from]) / (counts[to] - counts[from]);
}

function summarise(layers: Layer[]): MeltingLayer | null {
  if (layers.length === 0) return null;
  const best = layers.reduce((a, b) => (b.probability > a.probability ? b : a));
  const near = layers.filter(({ centreM }) => Math.abs(centreM - best.centreM) <= LAYER_REPORT.withinM);
  const probability = sum(near.map((layer) => layer.probability));
  if (!(probability >= LAYER_REPORT.probability)) return null;
  const centreM = sum(near.map((layer) => layer.probability * layer.centreM)) / probability;
  const depthM = sum(near.map((layer) => layer.probability * layer.depthM)) / probability;
  const variance = sum(near.map((layer) => layer.probability * (layer.centreM - centreM) ** 2)) / probability;
  return {
    sdM: Math.sqrt(variance + CENTRE_SD_M ** 2),
    centreM,
    bottomM: centreM - depthM / 2,
    topM: centreM + depthM / 2,
    probability: Math.min(1, probability),
  };
}
