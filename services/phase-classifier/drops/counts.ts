import { floats, shortFloats } from '../../../shared/science/dsp/floats.js';
import { clamp, maximum, sum } from '../../../shared/science/dsp/statistics.js';
import type { Distribution, DropSizes } from '../../../shared/pipeline/messages/messages.generated.js';
import { dropSpeedMps } from '../../../shared/science/physics/fall-speeds.js';
import { DIAMETERS_MM, type PerEcho, SIZES, SPEEDS_MPS } from './rains.js';
import type { Weighing } from './weigh.js';

/** The fall speeds at sea level on which a spectrum and the sizes are compared. */
const GRID = { startMps: -1.5, stepMps: 0.15, count: 84 };
const PLACES_OF_SIZES = SPEEDS_MPS.map((speedMps) => (speedMps - GRID.startMps) / GRID.stepMps);
const BINS_OF_SIZES = DIAMETERS_MM.map(
  (mm) => (dropSpeedMps(mm + SIZES.stepMm / 2) - dropSpeedMps(mm - SIZES.stepMm / 2)) / GRID.stepMps,
);
/** Drops under 0.3 mm hardly echo, so a spectrum cannot count them. */
const FIRST_ECHOING = 4;
/** Where both have less than this share of the peak, the spectrum's tail is noise, and changes little. */
const TAIL_SHARE = 0.003;
/** The spectrum's detail counts half where the air's motion is this uncertain, since it may belong to other sizes. */
const DETAIL_SD_MPS = 0.2;

/**
 * Gives the sizes the detail of the measured spectrum, such as a second mode, by one step of Richardson and Lucy's
 * deconvolution of the turbulence. `toAxis` turns a fall speed at sea level into the distribution's axis.
 */
export function addDetail(
  shares: Float64Array,
  measured: Distribution,
  toAxis: number,
  { airMps, airSdMps, turbulenceMps }: Weighing,
): Float64Array {
  const alongBeam = Math.abs(toAxis);
  const still = floats(GRID.count);
  for (let size = 0; size < SIZES.count; size++) {
    const bin = Math.floor(PLACES_OF_SIZES[size]);
    const upper = PLACES_OF_SIZES[size] - bin;
    still[bin] += (1 - upper) * shares[size];
    still[bin + 1] += upper * shares[size];
  }
  const blur = gaussianKernel(turbulenceMps / alongBeam / GRID.stepMps);
  const expected = blurred(still, blur);
  const tail = TAIL_SHARE * maximum(expected);
  const excess = onGrid(measured, toAxis, airMps / alongBeam);
  for (let bin = 0; bin < GRID.count; bin++)
    excess[bin] = (excess[bin] - expected[bin]) / (expected[bin] + tail);
  const gains = blurred(excess, blur);
  const trust = 1 / (1 + (airSdMps / DETAIL_SD_MPS) ** 4);
  for (let size = 0; size < SIZES.count; size++)
    shares[size] *= 1 + trust * between(gains, PLACES_OF_SIZES[size]);
  return normalised(shares);
}

/** Each size's share of the echo if every speed is taken for a fall speed in still air, with no turbulence. */
export function sharesInStillAir(measured: Distribution, toAxis: number): Float64Array {
  const bySpeed = onGrid(measured, toAxis, 0);
  const shares = floats(SIZES.count);
  for (let size = FIRST_ECHOING; size < SIZES.count; size++)
    shares[size] = between(bySpeed, PLACES_OF_SIZES[size]) * BINS_OF_SIZES[size];
  return shares;
}

function between(values: Float64Array, place: number): number {
  const bin = Math.floor(place);
  return values[bin] + (place - bin) * (values[bin + 1] - values[bin]);
}

/** The share of a distribution in each bin of GRID, once the rise of the air is taken out. */
function onGrid({ startMps, stepMps, p }: Distribution, toAxis: number, riseMps: number): Float64Array {
  const totals = floats(p.length + 1);
  for (let bin = 0; bin < p.length; bin++) totals[bin + 1] = totals[bin] + p[bin];
  const shareBelow = (edge: number): number => {
    const onAxisMps = toAxis * (GRID.startMps + (edge - 0.5) * GRID.stepMps - riseMps);
    const position = clamp((onAxisMps - startMps) / stepMps + 0.5, 0, p.length);
    const bin = Math.min(Math.floor(position), p.length - 1);
    return totals[bin] + (position - bin) * p[bin];
  };
  const shares = floats(GRID.count);
  for (let bin = 0, lower = shareBelow(0); bin < GRID.count; bin++) {
    const upper = shareBelow(bin + 1);
    shares[bin] = Math.abs(upper - lower);
    lower = upper;
  }
  return shares;
}

function gaussianKernel(sdBins: number): Float64Array {
  const reach = Math.min(Math.ceil(2.5 * sdBins), GRID.count);
  const kernel = floats(2 * reach + 1);
  for (let offset = 0; offset <= reach; offset++)
    kernel[reach - offset] = kernel[reach + offset] = Math.exp(-0.5 * (offset / sdBins) ** 2);
  return normalised(kernel);
}

function blurred(values: Float64Array, kernel: Float64Array): Float64Array {
  const reach = kernel.length >> 1;
  const result = floats(values.length);
  for (let bin = 0; bin < values.length; bin++) {
    const last = Math.min(values.length - 1, bin + reach);
    let total = 0;
    for (let at = Math.max(0, bin - reach); at <= last; at++) total += values[at] * kernel[at - bin + reach];
    result[bin] = total;
  }
  return result;
}

export function normalised(weights: Float64Array): Float64Array {
  const scale = 1 / sum(weights);
  for (let index = 0; index < weights.length; index++) weights[index] *= scale;
  return weights;
}

/** Sizes are published in pairs, as far as they have this share of the echo. */
const PUBLISHED = { startMm: 0.35, stepMm: 0.1, count: 55, leastShare: 1e-4 };

export function dropSizesOf(shares: Float64Array, { countsPerM3 }: PerEcho, reflectivity: number): DropSizes {
  const { startMm, stepMm, count, leastShare } = PUBLISHED;
  const concentrationPerM3Mm = shortFloats(count);
  const lastSize = shares.findLastIndex((share) => share > leastShare);
  for (let size = FIRST_ECHOING; size <= (lastSize | 1); size++)
    concentrationPerM3Mm[(size - FIRST_ECHOING) >> 1] +=
      (reflectivity * shares[size] * countsPerM3[size]) / stepMm;
  return { startMm, stepMm, concentrationPerM3Mm };
}
