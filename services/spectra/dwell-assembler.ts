import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { PulseBlock } from '../../shared/messaging/messages.generated.js';
import { timeOfPulse } from '../../shared/messaging/validate.js';
import { pulseCountOf } from '../../shared/radar-input/samples.js';
import { readingAt } from '../../shared/stations/readings.js';
import { type DwellPulses, storePulses } from './pages.js';

const REMEMBERED_STREAMS = 3;
const savedSchema = z.array(z.tuple([z.string(), z.number()])).catch([]);

/** `repeated` is any pulse that came twice, or after its dwell had closed. */
export type PulseTally = (outcome: 'used' | 'lost' | 'repeated', pulses: number) => void;

interface OpenDwell {
  firstPulse: number;
  endPulse: number;
  openedBy: PulseBlock;
  /** The block with the earliest pulse so far, whose clock times the dwell. */
  timedBy: PulseBlock;
  /** The last block that brought a new pulse. */
  filledBy: PulseBlock;
  pages: DwellPulses['pages'];
  received: Uint8Array;
  pulsesReceived: number;
}

/**
 * Cuts one radar's blocks into dwells. Boundaries are multiples of the dwell length in the pulse
 * index, so they do not depend on the size of blocks or on when those arrive. If a dwell has to close
 * early, whatever follows within its boundaries becomes a result of its own.
 */
export class DwellAssembler {
  private open: OpenDwell | null = null;
  /** For each recent stream, the pulse below which every dwell has been given out. */
  private readonly closedTo: Map<string, number>;

  constructor(
    saved: unknown = null,
    private readonly tally: PulseTally = () => undefined,
  ) {
    this.closedTo = new Map(savedSchema.parse(saved));
  }

  /** Yields the dwells that the block completes. */
  *add(block: PulseBlock): Generator<DwellPulses> {
    const endPulse = block.firstPulse + pulseCountOf(block);
    const { dwellPulses } = block.settings;
    let pulse = block.firstPulse;
    if (this.isSentAnew(block)) this.closedTo.delete(block.stream);
    while (pulse < endPulse) {
      const closedTo = this.closedTo.get(block.stream) ?? 0;
      if (pulse < closedTo) {
        this.tally('repeated', Math.min(closedTo, endPulse) - pulse);
        pulse = closedTo;
      } else if (this.open && !isSameRun(this.open.openedBy, block)) {
        yield* this.closeEarly();
      } else if (this.open && pulse >= this.open.endPulse) {
        yield this.close(this.open, this.open.endPulse);
      } else {
        const boundary = pulse - (pulse % dwellPulses);
        const firstPulse = Math.max(boundary, closedTo);
        if (!this.open && this.closedTo.has(block.stream)) this.tally('lost', firstPulse - closedTo);
        this.open ??= openDwell(block, firstPulse, boundary + dwellPulses);
        pulse = this.fill(this.open, block, pulse, Math.min(endPulse, this.open.endPulse));
        if (this.open.pulsesReceived === this.open.received.length)
          yield this.close(this.open, this.open.endPulse);
      }
    }
    if (block.last && this.open?.openedBy.stream === block.stream) yield* this.closeEarly();
  }

  /** Closes the open dwell, if there is one, at the last pulse that has arrived. */
  closeEarly(): DwellPulses[] {
    return this.open
      ? [this.close(this.open, this.open.firstPulse + this.open.received.lastIndexOf(1) + 1)]
      : [];
  }

  oldestHeld(): PulseBlock | null {
    return this.open?.openedBy ?? null;
  }

  /** Whether the block that was added last brought a pulse to the open dwell. */
  isNeeded(block: PulseBlock): boolean {
    return this.open?.filledBy === block;
  }

  save(): [string, number][] {
    return [...this.closedTo];
  }

  /** A recording that starts again after another has ended is meant to replace that, as when a correction is undone. */
  private isSentAnew({ stream, firstPulse }: PulseBlock): boolean {
    return firstPulse === 0 && !this.open && [...this.closedTo.keys()].at(-1) !== stream;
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
      storePulses(open.pages, block, { from: from - block.firstPulse, to: from - open.firstPulse, count });
      slots.fill(1, 0, count);
      open.pulsesReceived += count;
      open.filledBy = block;
      if (block.firstPulse < open.timedBy.firstPulse) open.timedBy = block;
    }
    return from + count;
  }

  private close(
    { firstPulse, openedBy, timedBy, pages, received, pulsesReceived }: OpenDwell,
    endPulse: number,
  ): DwellPulses {
    const { radar, stream, settings, sampleFormat } = openedBy;
    const pulseSpan = endPulse - firstPulse;
    const timeUs = timeOfPulse(timedBy, firstPulse);
    this.open = null;
    this.closedTo.delete(stream);
    this.closedTo.set(stream, endPulse);
    for (const old of [...this.closedTo.keys()].slice(0, -REMEMBERED_STREAMS)) this.closedTo.delete(old);
    this.tally('used', pulsesReceived);
    this.tally('lost', pulseSpan - pulsesReceived);
    return {
      dwell: {
        radar,
        stream,
        firstPulse,
        pulseSpan,
        pulsesReceived,
        timeUs,
        settings,
        station: readingAt(timedBy.stationReadings ?? [], timeUs),
      },
      sampleFormat,
      pages,
      received: received.subarray(0, pulseSpan),
    };
  }
}

function openDwell(block: PulseBlock, firstPulse: number, endPulse: number): OpenDwell {
  const pulses = endPulse - firstPulse;
  return {
    firstPulse,
    endPulse,
    openedBy: block,
    timedBy: block,
    filledBy: block,
    pages: [],
    received: new Uint8Array(pulses),
    pulsesReceived: 0,
  };
}

function isSameRun(a: PulseBlock, b: PulseBlock): boolean {
  return (
    a.stream === b.stream &&
    a.sampleFormat === b.sampleFormat &&
    (a.settings === b.settings || isDeepStrictEqual({ ...a.settings }, { ...b.settings }))
  );
}
