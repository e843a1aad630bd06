import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { DwellSpectra, PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../../shared/pipeline/messages/validate.js';
import { isLive } from '../../shared/inputs/radar/reading.js';
import { partOfBlock } from '../../shared/inputs/radar/pointing.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import type { Held } from '../../shared/pipeline/runtime/stage.js';
import { readingAt } from '../../shared/inputs/stations/readings.js';
import type { Columns } from './loops/columns.js';
import { type DwellPulses, storePulses } from './pages.js';
import { OpenScan } from './scan/open-scan.js';
import { dealPulses } from './straight-to-kernel.js';

const REMEMBERED_STREAMS = 3;
/** A bound on memory. A live radar and the recordings that fill its gaps need two or three. */
const OPEN_STREAMS = 4;
/** A stream that begins this near to where another has got to has taken its place. */
const SUCCEEDS_US = { before: 1e6, after: 600e6 };

const placesSchema = z.array(z.tuple([z.string(), z.number()]));
const savedSchema = z
  .union([
    z.object({ closedTo: placesSchema, openFrom: placesSchema }),
    // Earlier versions had one open dwell, and did not name it.
    placesSchema.transform((closedTo) => ({ closedTo, openFrom: null })),
  ])
  .catch({ closedTo: [], openFrom: null });

/** The saved state of a radar whose stream has been given out up to `endPulse`. */
export const savedAfter = (stream: string, endPulse: number): unknown => [[stream, endPulse]];

/** `repeated` is any pulse that came twice, or after its dwell had closed. */
export type PulseTally = (outcome: 'used' | 'lost' | 'repeated', pulses: number) => void;

/** A staring radar's pulses, or one sector of a scan. A scan's pulses are too many to keep, so it comes measured. */
export type ClosedDwell = DwellPulses | DwellSpectra;

interface OpenDwell extends Held<PulseBlock> {
  firstPulse: number;
  endPulse: number;
  openedBy: PulseBlock;
  /** The block with the earliest pulse so far, whose clock times the dwell. */
  timedBy: PulseBlock;
  pages: DwellPulses['pages'];
  columns: Columns | null;
  /** Takes the place of the pages where the antenna rotates. */
  scan: OpenScan | null;
  received: Uint8Array;
  pulsesReceived: number;
}

/**
 * Cuts one radar's blocks into dwells. Boundaries are multiples of the dwell length in the pulse
 * index, so they do not depend on the size of blocks or on when those arrive. If a dwell has to close
 * early, whatever follows within its boundaries becomes a result of its own. Each stream has its
 * own open dwell, so a recording can be sent while the radar is live.
 */
export class DwellAssembler {
  /** By stream, the least recently heard first. */
  private readonly open = new Map<string, OpenDwell>();
  /** For each recent stream, the pulse below which every dwell has been given out. */
  private readonly closedTo: Map<string, number>;
  /** Where the dwells began that were open at the save. */
  private readonly savedOpenFrom: Map<string, number> | null;

  constructor(
    saved: unknown = null,
    private readonly tally: PulseTally = () => undefined,
    private readonly columnsFor: (block: PulseBlock, pulses: number) => Columns | null = () => null,
  ) {
    const { closedTo, openFrom } = savedSchema.parse(saved);
    this.closedTo = new Map(closedTo);
    this.savedOpenFrom = openFrom && new Map(openFrom);
  }

  /** Yields the dwells that the block completes. */
  *add(block: PulseBlock): Generator<ClosedDwell> {
    const { stream } = block;
    if (this.isSentAnew(block)) this.closedTo.delete(stream);
    if (!this.open.has(stream) && !this.closedTo.has(stream))
      for (const [other, open] of [...this.open]) if (succeeds(block, open)) yield* this.closeEarly(other);
    yield* this.cut(block);
    if (block.last) yield* this.closeEarly(stream);
    this.noteHeard(block);
    for (const other of [...this.open.keys()].slice(0, -OPEN_STREAMS)) yield* this.closeEarly(other);
  }

  /** Takes from a block that was added before the save only what was in an open dwell then. */
  recall(block: PulseBlock): void {
    const { stream, firstPulse, settings } = block;
    const openFrom = this.savedOpenFrom
      ? this.savedOpenFrom.get(stream)
      : (this.open.get(stream)?.firstPulse ??
        (this.open.size === 0 ? this.firstOpenPulseOf(block) : undefined));
    if (openFrom === undefined) return;
    const endPulse = nextBoundary(openFrom, settings.dwellPulses);
    const to = Math.min(endPulse, firstPulse + pulseCountOf(block));
    for (let pulse = Math.max(openFrom, firstPulse); pulse < to;) {
      const open = this.open.get(stream) ?? this.openDwell(block, openFrom, endPulse);
      if (!hasSameSettings(open.openedBy, block)) break;
      this.open.set(stream, open);
      pulse = this.fill(open, block, pulse, to);
    }
    this.noteHeard(block);
  }

  /** Closes the open dwell of a stream, or else of each, at the last pulse that has arrived. */
  closeEarly(stream?: string): ClosedDwell[] {
    return [...this.open.values()]
      .filter(({ openedBy }) => stream === undefined || openedBy.stream === stream)
      .flatMap((open) => this.close(open, reachOf(open)));
  }

  held(): Held<PulseBlock>[] {
    return [...this.open.values()];
  }

  save(): z.input<typeof savedSchema> {
    return {
      closedTo: [...this.closedTo],
      openFrom: [...this.open].map(([stream, { firstPulse }]) => [stream, firstPulse]),
    };
  }

  private *cut(block: PulseBlock): Generator<ClosedDwell> {
    const { stream, settings } = block;
    const endPulse = block.firstPulse + pulseCountOf(block);
    for (let pulse = block.firstPulse; pulse < endPulse;) {
      const closedTo = this.closedTo.get(stream) ?? 0;
      let open = this.open.get(stream);
      if (pulse < closedTo) {
        this.tally('repeated', Math.min(closedTo, endPulse) - pulse);
        pulse = closedTo;
      } else if (open && !hasSameSettings(open.openedBy, block)) {
        yield* this.closeEarly(stream);
      } else if (open && pulse >= open.endPulse) {
        yield* this.close(open, open.endPulse);
      } else {
        if (!open) {
          const firstPulse = this.firstOpenPulseOf(block, pulse);
          if (this.closedTo.has(stream)) this.tally('lost', firstPulse - closedTo);
          open = this.openDwell(block, firstPulse, nextBoundary(pulse, settings.dwellPulses));
          this.open.set(stream, open);
        }
        pulse = this.fill(open, block, pulse, Math.min(endPulse, open.endPulse));
        if (open.pulsesReceived === open.received.length) yield* this.close(open, open.endPulse);
      }
    }
  }

  private openDwell(block: PulseBlock, firstPulse: number, endPulse: number): OpenDwell {
    const pulses = endPulse - firstPulse;
    const { sectorDeg } = block.settings;
    return {
      firstPulse,
      endPulse,
      openedBy: block,
      timedBy: block,
      filledBy: block,
      heardBy: block,
      pages: [],
      columns: sectorDeg ? null : this.columnsFor(block, pulses),
      scan: sectorDeg ? new OpenScan(block, sectorDeg, firstPulse) : null,
      received: new Uint8Array(pulses),
      pulsesReceived: 0,
    };
  }

  private firstOpenPulseOf({ stream, settings, firstPulse }: PulseBlock, pulse = firstPulse): number {
    return Math.max(pulse - (pulse % settings.dwellPulses), this.closedTo.get(stream) ?? 0);
  }

  private noteHeard(block: PulseBlock): void {
    const open = this.open.get(block.stream);
    if (!open) return;
    open.heardBy = block;
    this.open.delete(block.stream);
    this.open.set(block.stream, open);
  }

  /** A recording that starts again after another has ended is meant to replace that, as when a correction is undone. */
  private isSentAnew({ stream, firstPulse }: PulseBlock): boolean {
    if (firstPulse > 0 || isLive(stream) || this.open.has(stream)) return false;
    return [...this.closedTo.keys()].findLast((other) => !isLive(other)) !== stream;
  }

  /** Copies pulses from `from` up to `to` into the dwell, keeping the first copy of each. Returns where it got to. */
  private fill(open: OpenDwell, block: PulseBlock, from: number, to: number): number {
    if (from < open.firstPulse) {
      this.tally('repeated', Math.min(open.firstPulse, to) - from);
      return Math.min(open.firstPulse, to);
    }
    const slots = open.received.subarray(from - open.firstPulse, to - open.firstPulse);
    const isRepeat = slots[0] === 1;
    const change = slots.indexOf(isRepeat ? 0 : 1);
    const count = change < 0 ? slots.length : change;
    if (isRepeat) {
      this.tally('repeated', count);
    } else {
      const move = { from: from - block.firstPulse, to: from - open.firstPulse, count };
      if (open.scan) open.scan.add(partOfBlock(block, from, from + count));
      else if (open.columns) dealPulses(open.columns, block, move);
      else storePulses(open.pages, block, move);
      slots.fill(1, 0, count);
      open.pulsesReceived += count;
      open.filledBy = block;
      if (block.firstPulse < open.timedBy.firstPulse) open.timedBy = block;
    }
    return from + count;
  }

  private close(
    { firstPulse, openedBy, timedBy, pages, columns, scan, received, pulsesReceived }: OpenDwell,
    endPulse: number,
  ): ClosedDwell[] {
    const { radar, stream, settings, sampleFormat } = openedBy;
    const pulseSpan = endPulse - firstPulse;
    const timeUs = timeOfPulse(timedBy, firstPulse);
    this.open.delete(stream);
    this.closedTo.delete(stream);
    this.closedTo.set(stream, endPulse);
    for (const old of [...this.closedTo.keys()].slice(0, -REMEMBERED_STREAMS))
      if (!this.open.has(old)) this.closedTo.delete(old);
    this.tally('used', pulsesReceived);
    this.tally('lost', Math.max(0, Math.round(pulseSpan * (scan?.sentShare() ?? 1)) - pulsesReceived));
    const station = readingAt(timedBy.stationReadings ?? [], timeUs);
    const { correctionDb = null } = timedBy;
    const dwell = {
      radar,
      stream,
      firstPulse,
      pulseSpan,
      pulsesReceived,
      timeUs,
      settings,
      station,
      sector: null,
      correctionDb,
    };
    return (
      scan?.close(dwell) ?? [
        { dwell, sampleFormat, pages, columns, received: received.subarray(0, pulseSpan) },
      ]
    );
  }
}

const nextBoundary = (pulse: number, dwellPulses: number): number =>
  pulse - (pulse % dwellPulses) + dwellPulses;

/** One past the last pulse that has arrived. */
const reachOf = ({ firstPulse, received }: OpenDwell): number => firstPulse + received.lastIndexOf(1) + 1;

/** Whether a new stream is the sender of an open dwell, started again. A radar has one digitizer, whatever its clock says. */
function succeeds(block: PulseBlock, open: OpenDwell): boolean {
  const streams = [block.stream, open.openedBy.stream];
  if (streams.some(isLive)) return streams.every(isLive);
  const gapUs = timeOfPulse(block, block.firstPulse) - timeOfPulse(open.filledBy, reachOf(open));
  return gapUs >= -SUCCEEDS_US.before && gapUs <= SUCCEEDS_US.after;
}

function hasSameSettings(a: PulseBlock, b: PulseBlock): boolean {
  return (
    a.sampleFormat === b.sampleFormat &&
    (a.settings === b.settings || isDeepStrictEqual({ ...a.settings }, { ...b.settings }))
  );
}
