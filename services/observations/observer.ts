import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Dwell, DwellProfile, Observation } from '../../shared/pipeline/messages/messages.generated.js';
import { floorTo } from '../../shared/results/amounts/amounts.js';
import { MAX_STANDS_US, PACE_REACH_US } from '../../shared/results/amounts/surface-samples.js';
import { type Minute, MINUTE_US, minutesOf } from '../../shared/results/observations/minutes.js';
import { type Sighting, sightingOf } from '../../shared/results/observations/sightings.js';
import { gatheredSchema, ScanGatherer } from '../../shared/results/scans/scans.js';
import { typicalSector } from '../../shared/results/scans/site-weather.js';
import { RecentDwells, recentSchema } from './recent-dwells.js';

// A radar's dwells do not come in one line of time: a recording, a backlog or a wrong clock brings others between the
// live ones. Each such run has a cursor, and the dwells near a cursor are kept, so that a late one can revise its minute.

/** A dwell this near to a cursor's last moves that cursor. */
const FOLLOWS_US = MAX_STANDS_US + MINUTE_US;
/** Dwells are kept this far from a cursor, or less far where they come so fast that there are many. */
const KEPT = { usualUs: 15 * MINUTE_US, manyDwells: 400, ofManyUs: 6 * MINUTE_US };
/** A run that has ended is kept for a while, since what an outage held back may continue it. */
const CURSORS = { most: 4, unheardMs: 6 * 3_600_000 };
/** A minute's name rests on the dwells from this long before its start to this long after. */
const CONTEXT_US = 2 * MINUTE_US;
/** A radar whose dwells are further apart than this is silent only once it has missed one. */
const SLOW_STEP_MS = 40_000;

const nullable = z.number().nullable();
const cursorSchema = z.object({
  lastUs: z.number(),
  stepUs: z.number(),
  heardMs: z.number(),
  /** The times of the first and the last dwell whose minutes have yet to be published. */
  open: z.tuple([z.number(), z.number()]).nullable(),
  place: z.object({ latitudeDeg: nullable, longitudeDeg: nullable, altitudeM: nullable }),
});
type Cursor = z.infer<typeof cursorSchema>;
const savedSchema = z.object({
  cursors: z.array(cursorSchema),
  said: z.array(z.tuple([z.number(), z.string()])),
  recent: recentSchema,
  scans: gatheredSchema.optional(),
});

/** Makes one radar's observations as its dwells come. */
export class Observer {
  /** The last to be heard comes first. */
  private cursors: Cursor[];
  /** A digest of what was last published of each recent minute. */
  private readonly said: Map<number, string>;
  private readonly recent: RecentDwells;
  private readonly scans: ScanGatherer<Sighting>;

  constructor(
    private readonly radar: string,
    private readonly silenceMs: number,
    saved: unknown,
  ) {
    const state = savedSchema.safeParse(saved).data;
    this.cursors = state?.cursors ?? [];
    this.said = new Map(state?.said);
    this.recent = new RecentDwells(state?.recent);
    this.scans = new ScanGatherer(state?.scans);
  }

  see(profile: DwellProfile, heardMs: number): Observation[] {
    return this.scans.add(profile.dwell, sightingOf(profile)).flatMap(({ dwell, items }) => {
      const { stream, firstPulse, pulseSpan } = dwell;
      const pulses = profile.dwell.sector ? pulseSpan : dwell.pulsesReceived;
      this.recent.add({ ...typicalSector(items), sector: undefined, stream, firstPulse, pulseSpan, pulses });
      return this.follow(dwell, heardMs);
    });
  }

  isDue(nowMs: number): boolean {
    return this.cursors.some((cursor) => this.isSilent(cursor, nowMs));
  }

  finishSilent(nowMs: number): Observation[] {
    return this.cursors.filter((cursor) => this.isSilent(cursor, nowMs)).flatMap((each) => this.finish(each));
  }

  save(): z.infer<typeof savedSchema> {
    const { cursors, said, recent, scans } = this;
    return { cursors, said: [...said], recent: recent.save(), scans: scans.save() };
  }

  private follow({ timeUs, settings }: Dwell, heardMs: number): Observation[] {
    const { latitudeDeg, longitudeDeg, altitudeM } = settings;
    const distanceOf = ({ lastUs }: Cursor): number => Math.abs(timeUs - lastUs);
    const nearest = this.cursors.toSorted((a, b) => distanceOf(a) - distanceOf(b)).at(0);
    const before = nearest && distanceOf(nearest) <= FOLLOWS_US ? nearest : undefined;
    const [fromUs, toUs] = before?.open ?? [timeUs, timeUs];
    const open: Cursor['open'] = [Math.min(fromUs, timeUs), Math.max(toUs, timeUs)];
    const stepUs = before ? distanceOf(before) || before.stepUs : 0;
    const cursor = { lastUs: timeUs, stepUs, heardMs, open, place: { latitudeDeg, longitudeDeg, altitudeM } };
    this.cursors = [cursor, ...this.cursors.filter((other) => other !== before)];

    const minuteUs = floorTo(timeUs, MINUTE_US);
    const observations: Observation[] = [];
    if (before && minuteUs > before.lastUs) {
      observations.push(...this.publish(cursor, open[0], minuteUs));
      open[0] = minuteUs;
    } else if (before && open[1] - open[0] <= KEPT.ofManyUs) return [];
    // Dwells that come backward, or scattered, would otherwise be let go unpublished.
    if (open[1] - open[0] > KEPT.ofManyUs) observations.push(...this.finish(cursor));
    return [...observations, ...this.tidy(heardMs)];
  }

  private isSilent({ open, heardMs, stepUs }: Cursor, nowMs: number): boolean {
    const stepMs = Math.min(stepUs, PACE_REACH_US) / 1000;
    // A clock that was set back must not hold a minute up.
    return (
      !!open && Math.abs(nowMs - heardMs) > Math.max(this.silenceMs, stepMs > SLOW_STEP_MS ? 1.5 * stepMs : 0)
    );
  }

  /** Publishes all of a cursor's minutes, short of any that a cursor ahead of it is still filling. */
  private finish(cursor: Cursor): Observation[] {
    if (!cursor.open) return [];
    const [fromUs, toUs] = cursor.open;
    cursor.open = null;
    const filling = this.cursors.filter(({ open, lastUs }) => open && lastUs >= cursor.lastUs);
    const endsUs = filling.map(({ lastUs }) => floorTo(lastUs, MINUTE_US));
    return this.publish(cursor, fromUs, Math.min(toUs + MAX_STANDS_US, ...endsUs));
  }

  /** A dwell shows the pace of those before it, so it can change earlier minutes too. */
  private publish({ place }: Cursor, firstUs: number, endUs: number): Observation[] {
    return minutesOf(this.recent.dwells, floorTo(firstUs - PACE_REACH_US, MINUTE_US), endUs)
      .filter((minute) => this.isTrusted(minute) && this.noteIfNew(minute))
      .map((minute) => ({ radar: this.radar, ...place, ...minute }));
  }

  /** What was published from all of a minute's dwells must not be replaced by what a few of them say. */
  private isTrusted({ timeUs }: Minute): boolean {
    const wasSaid = this.said.has(timeUs) || this.recent.hasForgotten(timeUs, timeUs + MINUTE_US);
    return !wasSaid || this.recent.isWhole(timeUs - CONTEXT_US, timeUs + CONTEXT_US);
  }

  private noteIfNew(minute: Minute): boolean {
    const digest = createHash('sha256').update(JSON.stringify(minute)).digest('base64').slice(0, 8);
    if (this.said.get(minute.timeUs) === digest) return false;
    this.said.set(minute.timeUs, digest);
    return true;
  }

  /** Lone dwells, which may be misdated, give way first, so that no number of them ends a run. */
  private tidy(nowMs: number): Observation[] {
    const [current, ...others] = this.cursors;
    const kept = others
      .filter(({ heardMs }) => Math.abs(nowMs - heardMs) < CURSORS.unheardMs)
      .sort((a, b) => Number(a.stepUs === 0) - Number(b.stepUs === 0))
      .slice(0, CURSORS.most - 1);
    const observations = others.filter((each) => !kept.includes(each)).flatMap((each) => this.finish(each));
    this.cursors = [current, ...others.filter((each) => kept.includes(each))];
    const reachUs = this.recent.dwells.length > KEPT.manyDwells ? KEPT.ofManyUs : KEPT.usualUs;
    const isWanted = (timeUs: number): boolean =>
      this.cursors.some(({ lastUs, open }) => {
        const [fromUs, toUs] = open ?? [lastUs, lastUs];
        return timeUs >= fromUs - reachUs && timeUs <= toUs + reachUs;
      });
    this.recent.keepOnly(isWanted);
    for (const timeUs of this.said.keys()) if (!isWanted(timeUs)) this.said.delete(timeUs);
    return observations;
  }
}
