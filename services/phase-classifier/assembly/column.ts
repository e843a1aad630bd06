// The average over every way that the column in hand may be built, or no order at all.
import { gates } from './column-gates';
import { addPhasesOfLayers, divideColumn, Layer, layers } from './layers';
import { PHASE_COUNT, UNORDERED } from './regimes';
import { Doubles, doubles } from './scratch';
import { Zone } from './zone';

/** The echo rules a height out if it is this many nats less likely than the best. Less may be the tables' fault. */
const RULED_OUT_NATS = 5.0;

const unordered = new Zone(UNORDERED);

/** The likeliest layer by the echo alone. */
export let likeliestTopM: f64 = 0;
export let likeliestIsBright: bool = false;
/** The first and the last centre that the echo alone leaves open. */
export let lowestOpen = 0;
export let highestOpen = 0;

/**
 * Returns the probability of each phase of each gate. A gate counts for `weight` of an observation, and faint
 * regimes keep `faintShare` of their priors. `prior` is by centre, and `disorderPrior` scales that of no order.
 */
export function judgeColumn(
  weight: f64,
  faintShare: f64,
  prior: Doubles,
  centreCount: i32,
  disorderPrior: f64,
): Doubles {
  divideColumn(weight, faintShare);
  unordered.weigh(weight);
  const disorder = unordered.span(0, gates.length);
  const likeliest = likeliestLayer();
  likeliestTopM = likeliest.centreM + likeliest.depthM / 2;
  likeliestIsBright = likeliest.division.isBright;

  const mostNats = max(disorder.nats, likeliest.division.nats);
  const ofDisorder = Math.exp(disorder.nats - mostNats);
  const likelihoods = doubles(centreCount);
  for (let at = 0; at < centreCount; at++) likelihoods[at] = ofDisorder;
  const total = ofDisorder * disorderPrior + weighLayers(prior, mostNats, likelihoods);
  disorder.probability = (ofDisorder * disorderPrior) / total;
  for (let index = 0; index < layers.length; index++) layers[index].probability /= total;
  findOpenCentres(likelihoods, centreCount);

  const odds = doubles(PHASE_COUNT * gates.length);
  addPhasesOfLayers(odds);
  unordered.addPhases(odds);
  for (let at = 0; at < PHASE_COUNT * gates.length; at += PHASE_COUNT) {
    const all = odds[at] + odds[at + 1] + odds[at + 2];
    for (let phase = 0; phase < PHASE_COUNT; phase++) odds[at + phase] = min(1, odds[at + phase] / all);
  }
  return odds;
}

function likeliestLayer(): Layer {
  let likeliest = layers[0];
  for (let index = 1; index < layers.length; index++)
    if (layers[index].division.nats > likeliest.division.nats) likeliest = layers[index];
  return likeliest;
}

/** Gives each layer its weight, adds its likelihood to that of its centre, and returns the total weight. */
function weighLayers(prior: Doubles, mostNats: f64, likelihoods: Doubles): f64 {
  let total: f64 = 0;
  for (let index = 0; index < layers.length; index++) {
    const layer = layers[index];
    const likelihood = Math.exp(layer.division.nats - mostNats);
    likelihoods[layer.at] += likelihood;
    layer.probability = likelihood * prior[layer.at];
    total += layer.probability;
  }
  return total;
}

function findOpenCentres(likelihoods: Doubles, count: i32): void {
  let most: f64 = 0;
  for (let at = 0; at < count; at++) most = max(most, likelihoods[at]);
  const least = most * Math.exp(-RULED_OUT_NATS);
  lowestOpen = 0;
  while (likelihoods[lowestOpen] < least) lowestOpen++;
  highestOpen = count - 1;
  while (likelihoods[highestOpen] < least) highestOpen--;
}
