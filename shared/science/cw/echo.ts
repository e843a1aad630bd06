import { momentsOf, sum } from '../dsp/statistics.js';
import type { DwellSpectra, Spectra } from '../../pipeline/messages/messages.generated.js';
import { fitFloor, type Floor, type SpeedSpectrum } from './floor.js';
import { BESIDE_WEATHER, FASTEST_RAIN_MPS, findHumps, type Span, spansWhere } from './humps.js';
import { hertzPerMps } from './settings.js';

/** What a module's spectrum holds besides its noise. */
export interface Echo {
  floor: Floor;
  /** The weather's power by speed, as it was before the low cut. Noise may leave a bin below 0. */
  power: Float64Array;
  spans: Span[];
  /** Something stands out that may or may not be weather. */
  hasDoubt: boolean;
  /** An echo about rest, such as a tree's, was left out. */
  hasSway: boolean;
  /** An echo too narrow for weather, such as a spur that wanders or a distant car, was left out. */
  hasSpur: boolean;
}

/**
 * Calm snow is 0.12 m/s wide, or half that in a narrow beam where its clicks show it to be particles. It falls at
 * 0.5 m/s in a light updraught. Half of any weather's echo takes up more than `leastSpread` of its speed.
 */
const WEATHER = { narrowestMps: 0.085, narrowestClicksMps: 0.05, slowestMps: 0.38, leastSpread: 0.05 };
/** The share of an echo that stands at the ceiling for clicks: at most in a hiss, and where near particles are all of it. */
export const CLICK_SHARE = { hiss: 0.035, near: 0.25 };
/** Beside a sure hump, a run of bins counts if it stands this share and this many deviations above the floor. */
const LESSER_RUN = { share: 0.2, sds: 5 };
/** Less than this share of an echo passes the low cut where the cut is too poorly known to be undone. */
export const LEAST_PASSED = 0.25;

/** Parts a spectrum by speed into noise, weather and what is neither. */
export function findEcho(spectrum: SpeedSpectrum): Echo {
  const { power, binMps, hasClicks } = spectrum;
  const humps = findHumps(spectrum);
  const marks = (spans: Span[]): boolean[] =>
    Array.from(power, (_, bin) => spans.some(([start, end]) => bin >= start && bin < end));
  const isHump = marks(humps.spans);
  const masked = humps.spans.length > 0 ? [...humps.spans, ...findHumps(spectrum, BESIDE_WEATHER).spans] : [];
  // What passes close by is heard from the side too, so its echo reaches down to rest.
  if (hasClicks && masked.length > 0) masked.push([0, masked[0][0]]);
  let floor = fitFloor(spectrum, marks(masked));
  // The first floor shows flanks that the humps missed.
  if (masked.length > 0) floor = fitFloor(spectrum, marks([...masked, ...runsAbove(spectrum, floor)]));
  const runs = masked.length > 0 ? runsAbove(spectrum, floor) : [];

  const { hasDoubt } = humps;
  const echo: Echo = {
    floor,
    power: power.map(() => 0),
    spans: [],
    hasDoubt,
    hasSway: false,
    hasSpur: false,
  };
  const excess = power.map((value, bin) => excessOf(value, floor, bin));
  // The mixer's drift hides bin 0, where a folded density is level. It is half as wide as the others.
  excess[0] = excess[1] / 2;
  for (const [start, end] of runs) {
    const { total, mean, sd } = momentsOf(excess.subarray(start, end), start * binMps, binMps);
    if (!(total > 0) || (mean > FASTEST_RAIN_MPS && !isHump.slice(start, end).includes(true))) continue;
    const isNarrow =
      sd < (hasClicks ? WEATHER.narrowestClicksMps : WEATHER.narrowestMps) ||
      binsOfHalf(excess.subarray(start, end)) * binMps < WEATHER.leastSpread * mean;
    if (mean < WEATHER.slowestMps) echo.hasSway = true;
    else if (isNarrow) echo.hasSpur = true;
    else echo.spans.push([start, end]);
  }
  // What only the fitted floor shows is no evidence of weather on its own.
  if (!echo.spans.some(([start, end]) => isHump.slice(start, end).includes(true))) echo.spans = [];
  for (const [start, end] of echo.spans) echo.power.set(excess.subarray(start, end), start);
  return echo;
}

/** The fewest bins that hold half the power. */
export function binsOfHalf(power: Float64Array): number {
  let left = sum(power) / 2;
  return 1 + power.toSorted((a, b) => b - a).findIndex((value) => (left -= value) <= 0);
}

function excessOf(power: number, floor: Floor, bin: number, floorShare = 1): number {
  return (power - floorShare * floor.power[bin]) / Math.max(floor.passed[bin], LEAST_PASSED);
}

function runsAbove({ power, averages }: SpeedSpectrum, floor: Floor): Span[] {
  const ratios = power.map((value, bin) => value / floor.power[bin]);
  ratios[0] = ratios[1];
  const meanOver = (start: number, end: number): number => {
    const part = ratios.subarray(Math.max(0, start), end);
    return sum(part) / part.length;
  };
  const edge = 1 + 0.5 / Math.sqrt(averages);
  return spansWhere(power.length, (bin) => meanOver(bin - 1, bin + 2) > edge).filter(
    ([start, end]) =>
      meanOver(start, end) - 1 > LESSER_RUN.share + LESSER_RUN.sds / Math.sqrt(averages * (end - start)),
  );
}

/** A module's published spectrum by speed: with I and Q, its two sides together. */
function speedPowerOf({ kind, power, binCount }: Spectra): Float64Array {
  if (kind !== 'doppler') return Float64Array.from(power.subarray(0, binCount - 1));
  const rest = binCount / 2;
  return Float64Array.from({ length: rest }, (_, bin) => power[rest + bin] + power[rest - bin]);
}

export function echoOfModule({ dwell, spectra }: DwellSpectra): Echo {
  const { binMps, averages, blankedShare } = spectra;
  const hasClicks = blankedShare[0] > CLICK_SHARE.hiss;
  const binHz = binMps * hertzPerMps(dwell.settings);
  return findEcho({ power: speedPowerOf(spectra), binMps, binHz, averages: averages[0], hasClicks });
}

/** Uneven channels leave a mirror image of the echo, which is below this share of it. */
const IMAGE_SHARE = 0.03;

/** The echo of a Doppler spectrum, on that spectrum's own bins. */
export function signedEcho({ power, binCount }: Spectra, { floor, spans }: Echo): Float64Array {
  const rest = binCount / 2;
  const signed = new Float64Array(binCount);
  for (const [start, end] of spans) {
    const sides = [-1, 1].map((sign) =>
      floor.power.slice(start, end).map((_, at) => {
        const bin = Math.max(1, start + at);
        return excessOf(power[rest + sign * bin], floor, bin, 0.5) / (start + at === 0 ? 2 : 1);
      }),
    );
    const strongest = Math.max(...sides.map(sum));
    // Snow that the air lifts crosses rest, and stops where the spectrum's other side meets its noise.
    sides.forEach((side, index) => {
      const isMinor = sum(side) < IMAGE_SHARE * strongest;
      const isClear = (at: number): boolean =>
        side[at] > floor.power[start + at] / 2 && side[at] > IMAGE_SHARE * sides[1 - index][at];
      for (let at = 0; at < side.length; at++)
        if (!isMinor || isClear(at)) signed[rest + (2 * index - 1) * (start + at)] += side[at];
    });
  }
  return signed;
}
