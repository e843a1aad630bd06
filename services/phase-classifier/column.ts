import { floats } from '../../shared/dsp/floats.js';
import { clamp, maximum, sum } from '../../shared/dsp/statistics.js';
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
  // With no order there is snow among the lowest gates, which warm air rules out as it does a low layer.
  const coldM = (gates.at(0)?.heightM ?? 0) + BRIGHT_BAND_DB.flankM;
  const { lowest, step } = LAYER_HEIGHTS_M;
  const coldCentres = clamp(Math.ceil((coldM - lowest) / step), 0, CENTRES_M.length);
  const unorderedShare =
    ofDisorder * Math.min(1, (sum(prior.subarray(0, coldCentres)) * prior.length) / coldCentres);
  const likelihoods = floats(CENTRES_M.length).fill(ofDisorder);
  const total = unorderedShare + weighLayers(layers, prior, mostNats, likelihoods);
  disorder.probability = unorderedShare / total;
  creditSpans(layers, total);

  const odds = floats(PHASE_COUNT * gates.length);
  for (const zone of [below, lower, upper, above, unordered]) zone.addPhases(odds);
  const over = gates.filter(({ heightM }) => heightM > best.centreM + best.depthM / 2);
  const isUnderSnow =
    over.filter(({ widthMps }) => widthMps < CALM_SNOW.widthMps).length * gateHeightM >= CALM_SNOW.depthM;
  const { lowM, highM } = extentOf(likelihoods);
  return {
    probabilities: gates.map((_, gate) => {
      const at = PHASE_COUNT * gate;
      const all = odds[at] + odds[at + 1] + odds[at + 2];
      return [odds[at] / all, odds[at + 1] / all, odds[at + 2] / all];
    }),
    meltingLayer: summarise(layers),
    extent: { lowM, highM: isUnderSnow ? highM : LAYER_HEIGHTS_M.highest },
    isUnderSnow,
    isBright: isUnderSnow && best.isBright,
  };
}

/** Gives each layer its weight, adds its likelihood to that of its centre, and returns the total weight. */
function weighLayers(
  layers: Layer[],
  prior: Float64Array,
  mostNats: number,
  likelihoods: Float64Array,
): number {
  let total = 0;
  for (let index = 0; index < layers.length; index++) {
    const layer = layers[index];
    const likelihood = Math.exp(layer.nats - mostNats);
    likelihoods[layer.at] += likelihood;
    total += layer.probability = likelihood * prior[layer.at];
  }
  return total;
}

/** Turns the layers' weights into probabilities, and adds each to its four spans. */
function creditSpans(layers: Layer[], total: number): void {
  for (let index = 0; index < layers.length; index++) {
    const layer = layers[index];
    layer.probability /= total;
    for (let span = 0; span < layer.spans.length; span++) layer.spans[span].probability += layer.probability;
  }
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
  // With one more above all, so that no search for an edge runs off the end.
  const heightsM = Float64Array.from([...gates.map(({ heightM }) => heightM), Infinity]);

  const layers: Layer[] = [];
  for (const { depthM, prior } of LAYER_DEPTHS) {
    const reachM = depthM / 2 + BRIGHT_BAND_DB.flankM;
    const depthNats = Math.log(prior);
    // prettier-ignore
    let low = 0, bottom = 0, middle = 0, top = 0, high = 0, bandNats = 0, stepNats = 0;
    let spans: Span[] = [];
    for (let index = 0, moves = -1; index < CENTRES_M.length; index++) {
      const centreM = CENTRES_M[index];
      while (heightsM[low] <= centreM - reachM) low++;
      while (heightsM[bottom] <= centreM - depthM / 2) bottom++;
      while (heightsM[middle] <= centreM) middle++;
      while (heightsM[top] <= centreM + depthM / 2) top++;
      while (heightsM[high] <= centreM + reachM) high++;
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
        if (!Number.isNaN(belowMps)) stepNats = speedStepNats(belowMps, meanFallMps(top, high));
        else if (centreM <= ALOFT.fromM) stepNats = 0;
        else stepNats = widthStepNats(meanWidthMps(low, bottom), meanWidthMps(top, high));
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
  const totals = floats(values.length + 1);
  const counts = floats(values.length + 1);
  values.forEach((value, at) => {
    totals[at + 1] = totals[at] + (value || 0);
    counts[at + 1] = counts[at] + (Number.isNaN(value) ? 0 : 1);
  });
  return (from, to) => (totals[to] - totals[from]) / (counts[to] - counts[from]);
}

function summarise(layers: Layer[]): MeltingLayer | null {
  const seen = layers.filter(({ isSeen }) => isSeen);
  if (seen.length === 0) return null;
  const best = seen.reduce((a, b) => (b.probability > a.probability ? b : a));
  const near = seen.filter(({ centreM }) => Math.abs(centreM - best.centreM) <= LAYER_REPORT.withinM);
  const probability = near.reduce((total, layer) => total + layer.probability, 0);
  if (!(probability >= LAYER_REPORT.probability)) return null;
  const meanOf = (valueOf: (layer: Layer) => number): number =>
    near.reduce((total, layer) => total + layer.probability * valueOf(layer), 0) / probability;
  const centreM = meanOf((layer) => layer.centreM);
  const depthM = meanOf((layer) => layer.depthM);
  const variance = meanOf((layer) => (layer.centreM - centreM) ** 2);
  return {
    sdM: Math.sqrt(variance + CENTRE_SD_M ** 2),
    centreM,
    bottomM: centreM - depthM / 2,
    topM: centreM + depthM / 2,
    probability: Math.min(1, probability),
  };
}
