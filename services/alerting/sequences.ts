import type { Dwell } from '../../shared/pipeline/messages/messages.generated.js';
import { isLive, RECORDS_STREAM } from '../../shared/inputs/radar/reading.js';
import type { Saved, Sequence } from './saved.js';
import type { Stamp } from './watched.js';

// A radar's dwells do not come in one line of time. A wrong clock, a recording and a repeat each bring others between
// the live ones. So the rules keep their progress for each sequence of dwells that follow each other, and a dwell
// that continues none starts a new one from a copy. The old one is then still there if its next dwell comes.

/** Dwells further apart than this do not make a run. */
export const MAX_GAP_S = 600;
/** A dwell further back than this is no repeat, but belongs to a recording that is sent again. */
const REPEAT_WITHIN_US = 1800e6;
/** The next dwell comes within so many usual steps, or within so many seconds. */
const PACE = { steps: 2.5, leastS: 20 };
const KEPT = { sequences: 4, unheardMs: 6 * 3_600_000 };
/** Data are of the present if they were dated this near to when they came. */
const PRESENT_US = { behind: 900e6, ahead: 60e6 };
/** A radar that gave data of the present is taken to be live for this long. */
const LIVE_MS = 300_000;

export const isAhead = (timeUs: number, heardMs: number): boolean =>
  timeUs > 1000 * heardMs + PRESENT_US.ahead;
export const isOfPresent = (timeUs: number, heardMs: number): boolean =>
  !isAhead(timeUs, heardMs) && timeUs >= 1000 * heardMs - PRESENT_US.behind;

export interface Place {
  sequence: Sequence;
  /** Since the dwell before. */
  elapsedS: number;
  /** It came after a gap, and only the next dwell will show whether its time is right. */
  isLeap: boolean;
}

const isLone = ({ fromUs, lastUs }: Sequence): boolean => fromUs === lastUs;
const gapOf = ({ lastUs }: Sequence, { timeUs }: Stamp): number => (timeUs - lastUs) / 1e6;
const isNear = (sequence: Sequence, dwell: Stamp): boolean =>
  gapOf(sequence, dwell) > 0 && gapOf(sequence, dwell) <= MAX_GAP_S;
const keepsPace = (sequence: Sequence, dwell: Stamp): boolean =>
  isNear(sequence, dwell) && gapOf(sequence, dwell) <= Math.max(PACE.leastS, PACE.steps * sequence.stepS);
const follows = ({ stream, pulse }: Sequence, dwell: Stamp): boolean =>
  stream === dwell.stream && dwell.firstPulse > pulse;
const continues = (sequence: Sequence, dwell: Stamp): boolean =>
  follows(sequence, dwell) && keepsPace(sequence, dwell);

export class Sequences {
  /** The last to be heard comes first. */
  private constructor(public all: Sequence[]) {}

  /** Earlier versions kept one progress for each rule, which becomes that of their last stream. */
  static of({ sequences, streams = [], lastUs, rules }: Saved): Sequences {
    const ofStream = ([stream, pulse]: [string, number]): Sequence => ({
      stream,
      pulse,
      fromUs: 0,
      lastUs,
      stepS: MAX_GAP_S,
      heardMs: 0,
      isRevisit: false,
      rules: rules.map(([name, { run, beforeS, gauge }]) => [name, structuredClone({ run, beforeS, gauge })]),
    });
    return new Sequences(sequences ?? streams.slice(-1).map(ofStream));
  }

  isRepeat(dwell: Stamp): boolean {
    const { stream, firstPulse, timeUs } = dwell;
    for (const each of this.all) {
      if (!isLone(each) && continues(each, dwell)) return false;
      // A digitizer's pulses come only once, however far back a repeat reaches.
      const isWithin =
        timeUs >= Math.max(each.fromUs, each.lastUs - REPEAT_WITHIN_US) && timeUs <= each.lastUs;
      if (each.stream === stream && firstPulse <= each.pulse && (isWithin || isLive(stream))) return true;
    }
    return false;
  }

  /** Whether the radar is live, and this is a recording or a misdated record among its dwells. */
  isAside(dwell: Stamp, heardMs: number): boolean {
    const { stream, timeUs } = dwell;
    const present = this.all.filter(
      (each) =>
        Math.abs(heardMs - each.heardMs) <= LIVE_MS &&
        (isLive(each.stream) || isOfPresent(each.lastUs, each.heardMs)),
    );
    // One record alone may be misdated to the present, amid a backlog that must still raise its alerts.
    const live = present.find((each) => present.length > 1 || !isLone(each) || isLive(each.stream));
    if (!live || isLive(stream) || (stream !== RECORDS_STREAM && follows(live, dwell))) return false;
    return timeUs <= live.lastUs || timeUs > Math.max(1000 * heardMs, live.lastUs) + 1e6 * MAX_GAP_S;
  }

  /** Whether a dwell that stands alone had this time. Such a one is not trusted enough to mark its time as seen. */
  hadAlone(dwell: Stamp): boolean {
    const isContinuing = this.all.some((each) => continues(each, dwell) && !each.isRevisit);
    return !isContinuing && this.all.some((each) => isLone(each) && each.lastUs === dwell.timeUs);
  }

  /** Whether it is the rest of the last sequence, closed early because no more pulses came. */
  isLastGasp(dwell: Dwell): boolean {
    const { firstPulse, pulseSpan, stream, settings } = dwell;
    const last = this.all.at(0);
    const isShort = stream !== RECORDS_STREAM && (firstPulse + pulseSpan) % settings.dwellPulses !== 0;
    return (
      isShort &&
      last?.stream === stream &&
      firstPulse - last.pulse <= settings.dwellPulses &&
      isNear(last, dwell)
    );
  }

  /** `isRevisit` says that the radar has given results for its time before. */
  add(dwell: Stamp, isRevisit: boolean, heardMs: number): Place {
    const { stream, firstPulse: pulse, timeUs } = dwell;
    const before = this.findBefore(dwell, isRevisit);
    const gapS = before ? gapOf(before, dwell) : Infinity;
    const isRun = !!before && isNear(before, dwell);
    const isLeap = !before || !keepsPace(before, dwell);
    const stepS = isRun ? gapS : (before?.stepS ?? MAX_GAP_S / PACE.steps);
    const moved = { stream, pulse, lastUs: timeUs, stepS, isRevisit, heardMs };
    const sequence =
      before && continues(before, dwell)
        ? Object.assign(before, moved)
        : { ...moved, fromUs: timeUs, rules: structuredClone(before?.rules ?? []) };
    if (!isRun) for (const [, progress] of sequence.rules) progress.run = undefined;
    const others = this.all.filter(
      (each) => each !== sequence && Math.abs(heardMs - each.heardMs) < KEPT.unheardMs,
    );
    this.all = [sequence, ...others].slice(0, KEPT.sequences);
    return { sequence, elapsedS: before ? Math.max(0, gapS) : 0, isLeap };
  }

  /** A lone dwell may be misdated, so it is followed only closely, and only where no longer sequence is. */
  private findBefore(dwell: Stamp, isRevisit: boolean): Sequence | undefined {
    const alike = this.all.filter((each) => each.isRevisit === isRevisit);
    const longer = alike.filter((each) => !isLone(each));
    const ranked = [...longer, ...alike.filter(isLone).sort((a, b) => b.lastUs - a.lastUs)];
    return (
      ranked.find((each) => continues(each, dwell)) ??
      ranked.find((each) => keepsPace(each, dwell)) ??
      ranked.find((each) => isNear(each, dwell)) ??
      (isRevisit ? undefined : (longer.find((each) => gapOf(each, dwell) > 0) ?? longer.at(0)))
    );
  }
}
