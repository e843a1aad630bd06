import { z } from 'zod';
import type { Dwell } from '../../pipeline/messages/messages.generated.js';

// A rotating antenna gives a dwell for each sector, all of one time. Whatever goes by time takes them as one scan.

/** A recording beside a live stream, or a repeat, puts the sectors of one scan among those of another. */
const MAX_OPEN = 4;

/** Fewer sectors than this, as when the others became dead letters, do not stand for their scan. */
export const isEnoughOfScan = (sectors: number, count: number): boolean => 2 * sectors > count;

/** Where the dwell begins in its stream, or else the scan of which it is a sector. */
export const startPulseOf = ({ firstPulse, sector }: Dwell): number => sector?.scanFirstPulse ?? firstPulse;

/** A scan's sectors in order of azimuth, or a dwell that is no sector by itself. */
export interface Scan<Item> {
  /** As one dwell with no `sector`, which begins at the scan's first pulse. */
  dwell: Dwell;
  items: Item[];
}

const openSchema = z.object({
  stream: z.string(),
  firstPulse: z.number(),
  pulseSpan: z.number(),
  timeUs: z.number(),
  count: z.number(),
  items: z.array(z.tuple([z.number(), z.unknown()])),
});
export const gatheredSchema = z.object({
  open: z.array(openSchema),
  /** By stream, the first pulse of the newest scan that was given. */
  given: z.array(z.tuple([z.string(), z.number()])),
});
type Open = z.infer<typeof openSchema>;
type Gathered = z.infer<typeof gatheredSchema>;

/** Gathers what is needed of each of one radar's sectors. `Item` must be JSON, if the state is saved. */
export class ScanGatherer<Item> {
  private readonly state: Gathered;

  constructor(saved?: unknown) {
    this.state = gatheredSchema.catch({ open: [], given: [] }).parse(saved);
  }

  /**
   * The scans that this dwell finishes. A scan is finished when all its sectors have come, in any order, or when a
   * later one of its stream begins. It is given a second time only if all of it comes again.
   */
  add(dwell: Dwell, item: Item): Scan<Item>[] {
    const { stream, pulseSpan, timeUs, sector } = dwell;
    if (!sector) return [{ dwell, items: [item] }];
    const { scanFirstPulse: firstPulse, index, count } = sector;
    const ofStream = this.state.open.filter((each) => each.stream === stream);
    const own = ofStream.find(
      (each) => each.firstPulse === firstPulse && each.pulseSpan === pulseSpan && each.count === count,
    ) ?? { stream, firstPulse, pulseSpan, timeUs, count, items: [] };
    own.items = [...own.items.filter(([other]) => other !== index), [index, item]];

    const givenPulse = new Map(this.state.given).get(stream) ?? -1;
    const passed = ofStream.filter((each) => each.firstPulse < firstPulse);
    const finished = passed.filter(
      (each) => each.firstPulse > givenPulse && isEnoughOfScan(each.items.length, each.count),
    );
    if (own.items.length === count) finished.push(own);
    const others = this.state.open.filter((each) => each !== own && !passed.includes(each));
    this.state.open = (finished.includes(own) ? others : [...others, own]).slice(-MAX_OPEN);
    if (finished.length > 0)
      this.noteGiven(stream, Math.max(givenPulse, ...finished.map((each) => each.firstPulse)));
    return finished.map((scan) => scanOf(scan, dwell));
  }

  /** Undefined for a radar that has never turned. */
  save(): Gathered | undefined {
    return this.state.open.length + this.state.given.length > 0 ? this.state : undefined;
  }

  private noteGiven(stream: string, firstPulse: number): void {
    const others = this.state.given.filter(([other]) => other !== stream);
    this.state.given = [...others.slice(1 - MAX_OPEN), [stream, firstPulse]];
  }
}

function scanOf<Item>({ firstPulse, pulseSpan, timeUs, items }: Open, ofStream: Dwell): Scan<Item> {
  return {
    dwell: { ...ofStream, firstPulse, pulseSpan, timeUs, sector: null },
    items: items.toSorted(([a], [b]) => a - b).map(([, item]) => item as Item),
  };
}

/** 0 for a radar that does not rotate. */
export const scanLengthS = ({ sectorDeg, dwellPulses, prfHz }: Dwell['settings']): number =>
  sectorDeg ? dwellPulses / prfHz : 0;

/** The age that a scan has for its length alone: that length when it comes, and twice as much before the next. */
export const scanDelayS = (settings: Dwell['settings']): number => 2 * scanLengthS(settings);
