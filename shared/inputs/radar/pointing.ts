import { modulo } from '../../science/dsp/statistics.js';
import type { Pointing, PulseBlock, RadarSettings } from '../../pipeline/messages/messages.generated.js';
import { bytesPerPulse, pulseCountOf } from './samples.js';

/** As many as leave room in the header of a request to ingest. */
export const MAX_BLOCK_POINTINGS = 16;
/** A turn takes as long as the stated rate says, within this share, or else one of its marks is false. */
export const TURN_TOLERANCE = 0.15;
/** A measured angle that wavers by less stands still. Each change of a setting would close the open dwell. */
export const STILL_DEG = 0.25;

type Pointed = Pick<PulseBlock, 'pointing'> & {
  settings: Pick<RadarSettings, 'prfHz' | 'azimuthDeg' | 'rotationDps'>;
};

/** From 0 up to 360 degrees, clockwise from true north, or NaN where it is not known. */
export function azimuthOfPulse(block: Pointed, pulse: number): number {
  return advancedTo(pointingAt(block, pulse), pulse, block.settings.prfHz);
}

/** What is in force at one of the block's pulses. Where nothing was measured, that is what the settings state. */
export function pointingAt({ pointing, settings }: Pointed, pulse: number): Pointing {
  if (pointing) return pointing[placeOf(pointing, pulse)] ?? unknownFrom(0);
  const rotationDps = settings.rotationDps ?? 0;
  return { pulse: 0, azimuthDeg: settings.azimuthDeg ?? (rotationDps ? 0 : NaN), rotationDps };
}

export const unknownFrom = (pulse: number): Pointing => ({ pulse, azimuthDeg: NaN, rotationDps: 0 });

export function advancedTo(from: Pointing, pulse: number, prfHz: number): number {
  return onCircle(from.azimuthDeg + (from.rotationDps * (pulse - from.pulse)) / prfHz);
}

/** The last step is for a number just under 0, which would round to 360. */
export const onCircle = (degrees: number): number => modulo(degrees, 360) % 360;

/** The shortest way from one azimuth to another, positive clockwise. */
export const degreesBetween = (fromDeg: number, toDeg: number): number =>
  modulo(toDeg - fromDeg + 180, 360) - 180;

/** Whether an azimuth lies from one clockwise up to another. NaN does not. */
export const isWithin = (azimuthDeg: number, [fromDeg, toDeg]: [number, number]): boolean =>
  onCircle(azimuthDeg - fromDeg) < onCircle(toDeg - fromDeg);

/**
 * Gives a block its share of its stream's pointing, and cuts it where that would not fit one header. The entries
 * are passed on as they are, so a pulse's azimuth is the same to the last bit however the blocks are cut.
 */
export function* withPointing(block: PulseBlock, ofStream: readonly Pointing[]): Generator<PulseBlock> {
  const endPulse = block.firstPulse + pulseCountOf(block);
  let from = block.firstPulse;
  do {
    const place = placeOf(ofStream, from);
    const next = [...(place < 0 ? [unknownFrom(0)] : []), ...slice(ofStream, place)];
    const to = Math.min(endPulse, next.at(MAX_BLOCK_POINTINGS)?.pulse ?? Infinity);
    const pointing = next.filter(({ pulse }, index) => index === 0 || pulse < to);
    yield { ...partOfBlock(block, from, to), pointing };
    from = to;
  } while (from < endPulse);
}

const slice = (all: readonly Pointing[], place: number): Pointing[] =>
  all.slice(Math.max(0, place), place + MAX_BLOCK_POINTINGS + 1);

/** The pulses from `from` up to `to`, which share the block's memory. */
export function partOfBlock(block: PulseBlock, from: number, to: number): PulseBlock {
  const { firstPulse, samples, settings, sampleFormat } = block;
  const byteOf = (pulse: number): number => (pulse - firstPulse) * bytesPerPulse(settings, sampleFormat);
  return {
    ...block,
    firstPulse: from,
    last: block.last && byteOf(to) >= samples.length,
    samples: samples.subarray(byteOf(from), byteOf(to)),
  };
}

/** The runs of a block's pulses that are to be kept. A stream's end is passed on, if need be in an empty block. */
export function* partsWhere(block: PulseBlock, isKept: (pulse: number) => boolean): Generator<PulseBlock> {
  const endPulse = block.firstPulse + pulseCountOf(block);
  for (let from = block.firstPulse, to = from; from < endPulse; from = to) {
    const wasKept = isKept(from);
    while (to < endPulse && isKept(to) === wasKept) to++;
    if (wasKept) yield partOfBlock(block, from, to);
    else if (block.last && to === endPulse) yield partOfBlock(block, to, to);
  }
}

/** Of the last entry at or before a pulse, or −1. */
function placeOf(pointing: readonly Pointing[], pulse: number): number {
  let [low, high] = [0, pointing.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (pointing[middle].pulse <= pulse) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
