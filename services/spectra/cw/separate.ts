import { CLICK_SHARE, type Echo, findEcho } from '../../../shared/science/cw/echo.js';
import type { SpeedSpectrum } from '../../../shared/science/cw/floor.js';
import { findHumps, type Span, spansWhere } from '../../../shared/science/cw/humps.js';
import { hertzPerMps, moduleBinMps } from '../../../shared/science/cw/settings.js';
import type { RadarSettings } from '../../../shared/pipeline/messages/messages.generated.js';
import { type Averaged, type Averages, averagesOf } from './averaging.js';
import { findPassages, hasGait, hasMemory, isTonal } from './bodies.js';
import { type Body, machineAmong, nameBody } from './body-kinds.js';
import { clickShareOf, hasSparseClicks, withClicksLimited } from './clicks.js';
import { type Frame, framesOf, framingOf } from './frames.js';
import { type Line, removeLines, tonesHz } from './lines.js';
import { periodogramsOf, type Planes, totalOf } from './periodograms.js';
import { type Balance, balanceOf, dopplerOf, isPair } from './quadrature.js';
import { decimated, repeatsItself, type Sound } from './samples.js';
import { withoutTones } from './tones.js';

/** What one dwell of a CW module holds. */
export interface Separated {
  /** By speed, or by velocity where `isSigned`, as a mean square on a scale of −1 to 1. */
  power: Float64Array;
  isSigned: boolean;
  averages: number;
  lines: Line[];
  /** The share of the weather's power that is the clicks of near particles, after they were turned down. */
  clickShare: number;
  body: Body | null;
  /**
   * What is in `power`, from which a body was cut out unless it is `unsteady`. `faint` is particles whose hump does not
   * stand clear, and `other` is whatever is neither weather nor those, which is mostly noise.
   */
  holds: 'weather' | 'faint' | 'unsteady' | 'other';
  /** Null for one channel, or with no echo to judge two by. */
  balance: Balance | null;
}

const MAX_TONES = 12;
/** A muted card gives less than this, and a 32-bit float holds no more. */
const AUDIBLE = { lowest: 1e-30, highest: 1e30 };
/** Beside a passage, an echo that ends below this speed may be more of the same walker, unless it has most of the dwell. */
const SLOW_ECHO = { endMps: 6, leastShare: 0.6 };

/** Null for silence, a card that has hung, or too little sound. */
export function separate(sound: Sound, settings: RadarSettings): Separated | null {
  if (repeatsItself(sound)) return null;
  const binMps = moduleBinMps(settings);
  const binHz = binMps * hertzPerMps(settings);
  const count = settings.windowPulses / 2 + 1;
  const slower = decimated(sound, count * binHz);
  const spectrumOf = ({ planes, averages }: Averaged, hasClicks: boolean): SpeedSpectrum => ({
    hasClicks,
    power: totalOf(planes).subarray(0, -1),
    binMps,
    binHz,
    averages,
  });
  const analyse = (analysed: Sound): (Averages & { lines: Line[]; humps: Span[] }) | null => {
    const periodograms = periodogramsOf(analysed, count * binHz);
    if (!periodograms) return null;
    const lines = removeLines(periodograms);
    const averages = averagesOf(periodograms, binHz, count);
    if (!averages.lasting.planes[0].every((value) => value > AUDIBLE.lowest && value < AUDIBLE.highest))
      return null;
    // Whether a plateau is clicks or filtered noise is not known yet.
    return { lines, ...averages, humps: findHumps(spectrumOf(averages.lasting, true)).spans };
  };
  const whole = analyse(slower);
  if (!whole) return null;
  const { lines } = whole;

  const toneless = withoutTones(slower, tonesHz(lines).slice(0, MAX_TONES));
  const framing = framingOf(slower.rateHz, count * binHz, settings);
  const frames = framesOf(toneless, framing);
  const isPassage = findPassages(frames, framing, lines);
  const [passing, calm] = [true, false].map((wanted) => frames.filter((_, at) => isPassage[at] === wanted));
  const body = passing.length > 0 ? nameBody(passing, frames, framing) : null;
  const rest = body ? { ...toneless, runs: runsOf(calm, framing.hop) } : toneless;
  const between = body ? analyse(rest) : whole;

  const heard = { lines, body, clickShare: 0, isSigned: false, balance: null };
  const withoutWeather = (
    { lasting }: Averages,
    holds: Separated['holds'],
    found: Body | null,
  ): Separated => ({
    ...heard,
    power: lasting.planes[0],
    averages: lasting.averages,
    holds,
    body: found,
  });
  if (!between) return withoutWeather(whole, 'unsteady', body);
  const { humps } = between;
  if (humps.length === 0) {
    const found = machineAmong(lines, frames.length * framing.hopS) ?? body;
    return withoutWeather(between, !found && hasSparseClicks(calm, framing) ? 'faint' : 'other', found);
  }
  const isEcho = Array.from({ length: framing.bins }, (_, bin) => {
    const at = (bin * framing.stepHz) / binHz;
    return humps.some(([start, end]) => at >= start && at < end);
  });
  const mayBeWalker =
    calm.length < SLOW_ECHO.leastShare * frames.length &&
    humps.every(([, end]) => end * binMps < SLOW_ECHO.endMps);
  if (
    mayBeWalker ||
    hasMemory(calm, framing, lines, isEcho) ||
    hasGait(calm, framing, isEcho) ||
    isTonal(calm, isEcho)
  )
    return withoutWeather(whole, 'unsteady', nameBody(frames, frames, framing));

  const { mean } = analyse(withClicksLimited(rest, calm, framing)) ?? between;
  const clickShare = clickShareOf(calm, framing, (bin) => isEcho[bin]);
  const hasClicks = clickShare > CLICK_SHARE.hiss;
  const echo = findEcho(spectrumOf(mean, hasClicks));
  const isWeather = echo.spans.length > 0;
  return {
    ...heard,
    averages: mean.averages,
    clickShare,
    holds: isWeather ? 'weather' : hasClicks ? 'faint' : 'other',
    body: body ?? (!isWeather && echo.hasSpur ? nameBody(frames, frames, framing) : null),
    ...(isWeather && mean.planes.length > 1
      ? fromPair(mean.planes, echo, settings)
      : { power: totalOf(mean.planes) }),
  };
}

/** The stretches of sound that these frames cover. */
function runsOf(frames: Frame[], hop: number): Sound['runs'] {
  const isJoined = (at: number): boolean => frames[at + 1].start === frames[at].start + hop;
  return spansWhere(frames.length - 1, isJoined).map(([first, last]) => [
    frames[first].start,
    frames[last].start + 2 * hop,
  ]);
}

/** With a sign, where the echo shows the channels to be I and Q. */
function fromPair(
  planes: Planes,
  echo: Echo,
  { iqReversed }: RadarSettings,
): Pick<Separated, 'power'> & Partial<Separated> {
  const balance = balanceOf(planes, echo);
  if (!isPair(balance)) return { balance, power: planes[balance.gain > 1.1 ? 1 : 0] };
  return { balance, isSigned: true, power: dopplerOf(planes, balance, iqReversed) };
}
