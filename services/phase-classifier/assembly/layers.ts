// Every way that a column may be built: rain, a melting layer of some depth at some height, then snow.
import { brightBandNats, speedStepNats, widthStepNats } from './bright-band';
import { gates } from './column-gates';
import { aloftFromM, OuterZone } from './outer-zone';
import { ABOVE, BELOW, LOWER_LAYER, UPPER_LAYER } from './regimes';
import { Doubles, doubles, fresh } from './scratch';
import { Span, Zone } from './zone';

const BRIGHT_NATS = 1.0;

/** How a layer divides the gates. Layers of one depth that lie close together share one. */
class Division {
  below!: Span;
  lower!: Span;
  upper!: Span;
  above!: Span;
  /** The log of its likelihood, times the prior of the layer's depth. */
  nats!: f64;
  /** Whether there is echo close by on both sides of the layer's centre. */
  isSeen!: bool;
  /** Whether the echo in the layer stands out from both sides. */
  isBright!: bool;
}

export class Layer {
  division!: Division;
  probability: f64 = 0;

  constructor(
    /** Its place among the centres. */
    readonly at: i32,
    readonly centreM: f64,
    readonly depthM: f64,
    /** The log of the prior of its depth. */
    readonly depthNats: f64,
  ) {}
}

/** The mean of any run of a list's values, leaving out NaN. */
class Means {
  private totals!: Doubles;
  private counts!: Doubles;

  start(length: i32): void {
    this.totals = doubles(length + 1);
    this.counts = doubles(length + 1);
  }

  /** In rising order. */
  put(at: i32, value: f64): void {
    this.totals[at + 1] = this.totals[at] + (isNaN(value) ? 0 : value);
    this.counts[at + 1] = this.counts[at] + (isNaN(value) ? 0 : 1);
  }

  over(from: i32, to: i32): f64 {
    return (this.totals[to] - this.totals[from]) / (this.counts[to] - this.counts[from]);
  }
}

export const layers: Layer[] = [];
let flankM: f64 = 0;

const below = new OuterZone(BELOW, true);
const lower = new Zone(LOWER_LAYER);
const upper = new Zone(UPPER_LAYER);
const above = new OuterZone(ABOVE, false);
const meanDb = new Means();
const meanFallMps = new Means();
const meanWidthMps = new Means();

export function setFlank(depthM: f64): void {
  flankM = depthM;
}

/** Those of one depth, at `count` rising centres. */
export function addLayers(depthM: f64, prior: f64, lowestM: f64, stepM: f64, count: i32): void {
  for (let at = 0; at < count; at++)
    layers.push(new Layer(at, lowestM + stepM * at, depthM, Math.log(prior)));
}

/** Gives each layer its division of the column in hand. */
export function divideColumn(weight: f64, faintShare: f64): void {
  below.weigh(weight, faintShare);
  lower.weigh(weight);
  upper.weigh(weight);
  above.weigh(weight, faintShare);
  takeMeans();
  // prettier-ignore
  let low = 0, bottom = 0, middle = 0, top = 0, high = 0;
  for (let index = 0; index < layers.length; index++) {
    const layer = layers[index];
    const reachM = layer.depthM / 2 + flankM;
    if (layer.at === 0) low = bottom = middle = top = high = 0;
    const edgesBefore = low + bottom + middle + top + high;
    low = firstAbove(layer.centreM - reachM, low);
    bottom = firstAbove(layer.centreM - layer.depthM / 2, bottom);
    middle = firstAbove(layer.centreM, middle);
    top = firstAbove(layer.centreM + layer.depthM / 2, top);
    high = firstAbove(layer.centreM + reachM, high);
    // The edges only rise, so the same sum means the same gates.
    const isSame = layer.at > 0 && low + bottom + middle + top + high === edgesBefore;
    layer.division = isSame ? layers[index - 1].division : divide(layer, low, bottom, middle, top, high);
  }
}

function takeMeans(): void {
  meanDb.start(gates.length);
  meanFallMps.start(gates.length);
  meanWidthMps.start(gates.length);
  for (let gate = 0; gate < gates.length; gate++) {
    meanDb.put(gate, gates[gate].powerDb);
    meanFallMps.put(gate, gates[gate].fallMps);
    meanWidthMps.put(gate, gates[gate].widthMps);
  }
}

function firstAbove(heightM: f64, from: i32): i32 {
  let gate = from;
  while (gate < gates.length && gates[gate].heightM <= heightM) gate++;
  return gate;
}

/** The layer has the gates from `bottom` to `top`, and its flanks reach to `low` and `high`. */
function divide(layer: Layer, low: i32, bottom: i32, middle: i32, top: i32, high: i32): Division {
  const belowMps = meanFallMps.over(low, bottom);
  const bandNats = brightBandNats(
    meanDb.over(low, bottom),
    meanDb.over(bottom, top),
    meanDb.over(top, high),
    belowMps - meanFallMps.over(bottom, top),
  );
  let stepNats: f64 = 0;
  if (!isNaN(belowMps)) stepNats = speedStepNats(belowMps, meanFallMps.over(top, high));
  else if (layer.centreM > aloftFromM)
    stepNats = widthStepNats(meanWidthMps.over(low, bottom), meanWidthMps.over(top, high));
  const division = fresh<Division>();
  division.below = below.spans[bottom];
  division.lower = lower.span(bottom, middle);
  division.upper = upper.span(middle, top);
  division.above = above.spans[gates.length - top];
  const zoneNats = division.below.nats + division.lower.nats + division.upper.nats + division.above.nats;
  division.nats = layer.depthNats + zoneNats + bandNats + stepNats;
  division.isSeen = layer.depthM > 0 && low < middle && middle < high;
  division.isBright = low < bottom && top < high && bandNats > BRIGHT_NATS;
  return division;
}

/** Adds to the odds of each gate's phases, once each layer has its probability. */
export function addPhasesOfLayers(odds: Doubles): void {
  for (let index = 0; index < layers.length; index++) {
    const division = layers[index].division;
    const probability = layers[index].probability;
    division.below.probability += probability;
    division.lower.probability += probability;
    division.upper.probability += probability;
    division.above.probability += probability;
  }
  below.addPhases(odds);
  lower.addPhases(odds);
  upper.addPhases(odds);
  above.addPhases(odds);
}
