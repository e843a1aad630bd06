import { spansWhere } from '../../../shared/science/cw/humps.js';
import { clamp, maximum, mean, quantile, sum } from '../../../shared/science/dsp/statistics.js';
import { binAtShare, type Frame, type Framing, spellsOf, usualPower } from './frames.js';
import type { Line } from './lines.js';

// Weather is many particles, each heard for a moment, so at every speed it is as loud in one second as in the next.
// A body stays, and what it does changes slowly: it swells, swings its limbs, or glides in speed.

/** A band is this wide, and holds at least this many independent values of a frame. */
const BAND = { widthMps: 0.4, values: 4 };
/** A band's level is its median over this long, which no single particle lasts. */
const LEVEL_S = 1;
/** A passage is where a level rises this far over the band's lower quartile, and lasts while it stays over `endDb`. */
const PASSAGE = { startDb: 9, endDb: 4.5, marginS: 0.2 };
/** A band that has less than this share of the sound's power changes no result. */
const TELLING_SHARE = 0.02;
/** Subtracting a tone that drifts leaves up to this share of it, which swells and fades. */
const TONE_RESIDUE = 1e-3;
/**
 * A body's level is correlated over `lagS` by more than `correlation`, and that part of it has this standard
 * deviation. What is above `topShare` of the levels is cut off first, as the clicks of near particles are.
 * The fastest `flankShare` of the echo is left out, because gusts move it.
 */
const MEMORY = { lagS: 0.15, leastHops: 3, correlation: 0.42, sdDb: 3, topShare: 0.8, flankShare: 0.15 };
/**
 * Limbs are the fastest `limbShare` of a walker's echo, and flash with each step. Their rhythm stands this many
 * times above chance in a second, and the longer the sound, the more there is for chance to find.
 */
const GAIT = { limbShare: 0.1, slowestHz: 1.3, fastestHz: 3.6, overChance: 10, growth: 0.25 };
/** Two values of speckle differ by half their sum on average, and two of a tone by less than this share. */
const TONE_CONTRAST = 0.38;

/** The power of each band in each frame, in decibels, and the band's bins. */
interface Band {
  bins: [start: number, end: number];
  levelsDb: Float64Array;
}

const fromDb = (db: number): number => 10 ** (db / 10);

function bandsOf(frames: Frame[], { hopS, stepHz, stepMps, bins }: Framing, lines: Line[]): Band[] {
  const resolutionHz = 1 / (2 * hopS);
  const width = Math.round(Math.max(BAND.widthMps / stepMps, (BAND.values * resolutionHz) / stepHz));
  // The mixer's drift leaks into the bins before this.
  const first = Math.ceil((2 * resolutionHz) / stepHz);
  return Array.from({ length: Math.floor((bins - first) / width) }, (_, band) => {
    const [start, end] = [first + band * width, first + (band + 1) * width];
    const near = lines.filter(({ hertz }) => hertz / stepHz > start - first && hertz / stepHz < end + first);
    const residue = TONE_RESIDUE * sum(near.map(({ power }) => power)) + Number.MIN_VALUE;
    const levelsDb = Float64Array.from(frames, ({ power }) => {
      let total = residue;
      for (let bin = start; bin < end; bin++) total += power[bin];
      return 10 * Math.log10(total);
    });
    return { bins: [start, end], levelsDb };
  });
}

/** For each frame, whether something stands out in it that comes and goes. `lines` have been subtracted. */
export function findPassages(frames: Frame[], framing: Framing, lines: Line[]): boolean[] {
  const reach = Math.round(LEVEL_S / 2 / framing.hopS);
  const margin = Math.ceil(PASSAGE.marginS / framing.hopS);
  const risesDb = spellsOf(frames, framing).flatMap((spell) => {
    const bands = bandsOf(spell, framing, lines).map(({ levelsDb }) => runningMedian(levelsDb, reach));
    const usualDb = bands.map((levelsDb) => quantile(levelsDb, 0.25));
    const tellingDb = 10 * Math.log10(TELLING_SHARE * sum(usualDb.map(fromDb)));
    return spell.map((_, at) =>
      maximum(bands.map((levelsDb, band) => (levelsDb[at] > tellingDb ? levelsDb[at] - usualDb[band] : 0))),
    );
  });
  const isPassage = frames.map(() => false);
  for (const [start, end] of spansWhere(frames.length, (at) => risesDb[at] > PASSAGE.endDb))
    if (maximum(risesDb.slice(start, end)) > PASSAGE.startDb)
      isPassage.fill(true, Math.max(0, start - margin), end + margin);
  return isPassage;
}

/** Every median is of as many values, also at the ends. */
function runningMedian(values: Float64Array, reach: number): Float64Array {
  const length = 2 * reach + 1;
  const medians = new Float64Array(values.length);
  // Neighbours share most of their values.
  const stride = Math.max(1, reach >> 2);
  for (let at = 0; at < values.length; at += stride) {
    const start = Math.max(0, Math.min(at + (stride >> 1) - reach, values.length - length));
    medians.fill(quantile(values.subarray(start, start + length), 0.5), at, at + stride);
  }
  return medians;
}

/** Whether the echo in the bins that `isEcho` marks remembers its level for longer than particles can. */
export function hasMemory(frames: Frame[], framing: Framing, lines: Line[], isEcho: boolean[]): boolean {
  const lag = Math.max(MEMORY.leastHops, Math.round(MEMORY.lagS / framing.hopS));
  return spellsOf(frames, framing).some((spell) => {
    const bands = bandsOf(spell, framing, lines)
      .filter(({ bins }) => isEcho.slice(...bins).includes(true))
      .map(({ levelsDb }) => {
        const topDb = quantile(levelsDb, MEMORY.topShare);
        return levelsDb.map((db) => Math.min(db, topDb));
      });
    const powers = bands.map((levelsDb) => mean(levelsDb.map(fromDb)));
    const flank = binAtShare(Float64Array.from(powers), 1 - MEMORY.flankShare);
    return bands.slice(0, flank + 1).some((levelsDb, band) => {
      const meanDb = mean(levelsDb);
      const covariance = (apart: number): number =>
        mean(levelsDb.subarray(apart).map((db, at) => (db - meanDb) * (levelsDb[at] - meanDb)));
      const least = Math.max(MEMORY.correlation * covariance(0), MEMORY.sdDb ** 2);
      return powers[band] > TELLING_SHARE * sum(powers) && covariance(lag) > least;
    });
  });
}

/** Whether the fast flank of that echo beats like footsteps. It finds a walker who keeps one speed and one level. */
export function hasGait(frames: Frame[], framing: Framing, isEcho: boolean[]): boolean {
  return spellsOf(frames, framing).some((spell) => {
    const usual = usualPower(spell, 0.5).map((power, bin) => (isEcho[bin] ? power : 0));
    const [start, flank] = [isEcho.indexOf(true), binAtShare(usual, 1 - GAIT.limbShare)];
    const shares = spell.map(({ power }) =>
      Math.log(sum(power.subarray(flank, 2 * flank)) / sum(power.subarray(start, 2 * flank))),
    );
    const [low, high] = [quantile(shares, 0.1), quantile(shares, 0.9)];
    const swings = Float64Array.from(shares, (share) => clamp(share, low, high));
    const centre = mean(swings);
    const seconds = spell.length * framing.hopS;
    const least =
      GAIT.overChance * seconds ** GAIT.growth * sum(swings.map((swing) => (swing - centre) ** 2));
    for (let hertz = GAIT.slowestHz; hertz < GAIT.fastestHz; hertz += 0.25 / seconds) {
      const turn = (2 * Math.PI * hertz * framing.hopS) / framing.hop;
      const [real, imaginary] = [Math.cos, Math.sin].map((wave) =>
        sum(swings.map((swing, at) => (swing - centre) * wave(turn * spell[at].start))),
      );
      if (real ** 2 + imaginary ** 2 > least) return true;
    }
    return false;
  });
}

/** Whether that echo is made of tones, as a machine's is, and lacks the speckle of many particles. */
export function isTonal(frames: Frame[], isEcho: boolean[]): boolean {
  let [difference, total] = [0, 0];
  // Frames that are two apart share no sample.
  for (let at = 2; at < frames.length; at++) {
    const [now, before] = [frames[at].power, frames[at - 2].power];
    let [ownDifference, ownTotal] = [0, 0];
    for (let bin = 0; bin < now.length; bin++) {
      if (!isEcho[bin]) continue;
      ownDifference += Math.abs(now[bin] - before[bin]);
      ownTotal += now[bin] + before[bin];
    }
    difference += ownDifference / Math.sqrt(ownTotal);
    total += Math.sqrt(ownTotal);
  }
  return difference < TONE_CONTRAST * total;
}
