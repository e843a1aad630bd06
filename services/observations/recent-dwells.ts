import { z } from 'zod';
import { isLive } from '../../shared/inputs/radar/reading.js';
import { standsForUs } from '../../shared/results/amounts/surface-samples.js';
import { dwellsSchema, type Remembered, restoreDwells, saveDwells } from './saved-dwells.js';

type Span = [fromUs: number, toUs: number];

export const recentSchema = z.object({
  dwells: dwellsSchema,
  forgotten: z.array(z.tuple([z.number(), z.number()])),
});

const MAX_SPANS = 16;
/** Times are rounded, and clocks are trimmed. */
const SLACK_US = 1e6;

/** One radar's recent dwells in order of time, and the times of those that it has let go. */
export class RecentDwells {
  dwells: Remembered[];
  private forgotten: Span[];
  /** A commit saves every radar, and few have changed since the last. */
  private saved: z.infer<typeof recentSchema> | undefined;

  constructor({ dwells, forgotten }: z.infer<typeof recentSchema> = { dwells: {}, forgotten: [] }) {
    this.dwells = restoreDwells(dwells);
    this.forgotten = forgotten;
  }

  /** As in the database, a result replaces those of its moment, unless one of its own stream rests on more pulses. */
  add(dwell: Remembered): void {
    const rivals = this.dwells.filter((old) => isSameMoment(dwell, old));
    if (rivals.some((old) => old.stream === dwell.stream && old.pulses > dwell.pulses)) return;
    this.saved = undefined;
    if (rivals.length > 0) this.dwells = this.dwells.filter((old) => !rivals.includes(old));
    this.dwells.splice(this.dwells.findLastIndex((old) => old.timeUs <= dwell.timeUs) + 1, 0, dwell);
  }

  keepOnly(isWanted: (timeUs: number) => boolean): void {
    const gone = this.spans().filter(([fromUs, toUs]) => toUs > fromUs && !isWanted(fromUs));
    this.saved = undefined;
    this.forgotten = joined([...this.forgotten, ...gone], MAX_SPANS);
    this.dwells = this.dwells.filter(({ timeUs }) => isWanted(timeUs));
  }

  hasForgotten(fromUs: number, toUs: number): boolean {
    return this.forgottenBetween(fromUs, toUs).length > 0;
  }

  /** Whether all that was ever seen between these times is here, or has been sent again. */
  isWhole(fromUs: number, toUs: number): boolean {
    return this.forgottenBetween(fromUs, toUs).every(([startUs, endUs]) =>
      joined(this.spans()).some((span) => span[0] <= startUs + SLACK_US && span[1] >= endUs - SLACK_US),
    );
  }

  save(): z.infer<typeof recentSchema> {
    return (this.saved ??= { dwells: saveDwells(this.dwells), forgotten: this.forgotten });
  }

  private forgottenBetween(fromUs: number, toUs: number): Span[] {
    return this.forgotten
      .map(([startUs, endUs]): Span => [Math.max(fromUs, startUs), Math.min(toUs, endUs)])
      .filter(([startUs, endUs]) => endUs > startUs);
  }

  private spans(): Span[] {
    return this.dwells.map(({ timeUs }, index) => [timeUs, timeUs + standsForUs(this.dwells, index)]);
  }
}

/** In its own stream they share pulses. In another they share half of the shorter's time, but a live stream corrects none. */
function isSameMoment(dwell: Remembered, old: Remembered): boolean {
  if (dwell.timeUs === old.timeUs) return true;
  if (dwell.stream === old.stream)
    return (
      dwell.firstPulse < old.firstPulse + old.pulseSpan && old.firstPulse < dwell.firstPulse + dwell.pulseSpan
    );
  const sharedUs =
    Math.min(dwell.timeUs + dwell.lengthUs, old.timeUs + old.lengthUs) - Math.max(dwell.timeUs, old.timeUs);
  return !isLive(dwell.stream) && sharedUs + 1 >= Math.min(dwell.lengthUs, old.lengthUs) / 2;
}

/** Joins spans that touch, and then those with the least between them, until no more than `most` are left. */
function joined(spans: Span[], most = Infinity): Span[] {
  const all: Span[] = [];
  for (const [fromUs, toUs] of spans.toSorted((a, b) => a[0] - b[0])) {
    const last = all.at(-1);
    if (last && fromUs <= last[1] + SLACK_US) last[1] = Math.max(last[1], toUs);
    else all.push([fromUs, toUs]);
  }
  while (all.length > most) {
    const gapsUs = all.slice(1).map(([fromUs], at) => fromUs - all[at][1]);
    const at = gapsUs.indexOf(Math.min(...gapsUs));
    all.splice(at, 2, [all[at][0], all[at + 1][1]]);
  }
  return all;
}
