import { isDeepStrictEqual } from 'node:util';
import { hasQuadrature, isModule } from '../../../science/cw/settings.js';
import { GorelikError } from '../../../system/errors.js';
import { type ByteRange, readBytes } from '../../../system/byte-range.js';
import { timeOfPulse, timeUsSchema } from '../../../pipeline/messages/validate.js';
import {
  asComplex,
  type Claims,
  IDENTIFYING_BYTES,
  resolveDescription,
  streamIdOf,
  timeOrExplain,
} from '../../radar/resolve.js';
import { bytesPerPulse } from '../../radar/samples.js';
import { parseTime } from '../../../system/time.js';
import { type PulseRun, readPulseRuns } from '../pulse-runs.js';
import type { ReadContext, Recording } from '../recording.js';
import {
  type Capture,
  claimsOf,
  impliedClaimsOf,
  type Metadata,
  parseDatatype,
  sigmfKeyOf,
} from './metadata.js';

/** A capture whose time is further than this from the count of pulses starts a new stream. */
const CLOCK_TOLERANCE_US = 50_000;

/** Reads a SigMF dataset in which a sample is a pulse and a channel is a range gate. */
export async function* readSigmf(metadata: Metadata, data: ByteRange, context: ReadContext): Recording {
  // The stream's id rests on the first bytes, so all of them must be there.
  if (context.cursor.isGrowing && data.length < IDENTIFYING_BYTES) return;
  const firstBytes = await readBytes(data, 0, IDENTIFYING_BYTES);
  yield* readPulseRuns(data, layRuns(metadata, data.length, firstBytes, context), context);
}

function layRuns(
  metadata: Metadata,
  dataBytes: number,
  firstBytes: Buffer,
  { name, description, warn, cursor }: ReadContext,
): PulseRun[] {
  const { sampleFormat, isComplex } = parseDatatype(metadata.global['core:datatype']);
  const captures = capturesOf(metadata);
  const endByte = dataBytes - (metadata.global['core:trailing_bytes'] ?? 0);
  const timesUs = timesOf(
    captures.map(({ keys }) => keys['core:datetime']),
    description.start !== undefined,
    warn,
  );
  const runs: PulseRun[] = [];
  const implied: Claims = { radar: name, gateCount: 1, ...impliedClaimsOf(metadata) };
  let byteOffset = 0;
  let clockShiftUs = 0;

  for (const [index, capture] of captures.entries()) {
    const stated = Object.entries(claimsOf(metadata, capture.keys)).filter(
      ([, value]) => value !== undefined,
    );
    const claims: Claims = { ...implied, ...Object.fromEntries(stated) };
    // A capture's keys end with it, but a carrier that is not stated again can only be the same.
    implied.frequencyHz = claims.frequencyHz;
    const { radar, settings, startUs } = resolveDescription(
      isComplex ? asComplex(claims) : claims,
      isComplex ? asComplex(description) : description,
      sigmfKeyOf,
    );
    if (isComplex !== hasQuadrature(settings) && (isComplex || !isModule(settings))) {
      throw new GorelikError(
        'bad_recording',
        `${isComplex ? 'complex' : 'real'} samples cannot come from the detector ${settings.detector}`,
      );
    }
    const pulseBytes = bytesPerPulse(settings, sampleFormat);
    byteOffset += capture.keys['core:header_bytes'] ?? 0;
    const room = Math.max(0, Math.floor((endByte - byteOffset) / pulseBytes));
    const pulses = Math.min(room, (captures.at(index + 1)?.start ?? Infinity) - capture.start);

    if (index === 0) {
      const dated = timesUs.findIndex((timeUs) => timeUs !== null);
      const statedUs =
        dated >= 0
          ? (timesUs[dated] ?? 0) -
            Math.round(((captures[dated].index - capture.index) * 1e6) / settings.prfHz)
          : null;
      if (statedUs === null && startUs === null)
        warn('no core:datetime and no --start, so times count from 1970');
      clockShiftUs = startUs === null || statedUs === null ? 0 : startUs - statedUs;
      const clockTimeUs = startUs ?? statedUs ?? 0;
      const stream = streamIdOf([settings, clockTimeUs], firstBytes);
      runs.push({
        radar,
        stream,
        firstPulse: 0,
        clockPulse: 0,
        clockTimeUs,
        settings,
        sampleFormat,
        byteOffset,
        pulses,
      });
    } else {
      const before = runs[index - 1];
      const firstPulse = before.firstPulse + capture.index - captures[index - 1].index;
      const isInOrder = firstPulse >= before.firstPulse + before.pulses && firstPulse < 2 ** 49;
      const countedUs = timeOfPulse(before, isInOrder ? firstPulse : before.firstPulse + before.pulses);
      const clockTimeUs = (timesUs[index] ?? countedUs - clockShiftUs) + clockShiftUs;
      const isSameRadar = radar === before.radar && isDeepStrictEqual(settings, before.settings);
      const continues = isInOrder && isSameRadar && Math.abs(clockTimeUs - countedUs) <= CLOCK_TOLERANCE_US;
      const place = continues
        ? { stream: before.stream, firstPulse }
        : { stream: streamIdOf([runs[0].stream, index]), firstPulse: 0 };
      runs.push({
        radar,
        ...place,
        clockPulse: place.firstPulse,
        clockTimeUs,
        settings,
        sampleFormat,
        byteOffset,
        pulses,
      });
    }
    byteOffset += pulses * pulseBytes;
    if (pulses < room) continue;
    if (cursor.isGrowing) break;
    if (runs.every((run) => run.pulses === 0)) {
      throw new GorelikError(
        'bad_recording',
        `the data file has ${dataBytes} bytes, which hold no whole pulse of ${pulseBytes}`,
      );
    }
    if (byteOffset < endByte)
      warn(`the last pulse is cut off: ignored ${endByte - byteOffset} of its ${pulseBytes} bytes`);
    if (index + 1 < captures.length) warn(`the data end before capture ${index + 2} of ${captures.length}`);
    break;
  }
  return runs;
}

/** Null where a capture has no time. With `hasStart` only their differences count, which need no zone. */
function timesOf(stated: unknown[], hasStart: boolean, warn: (message: string) => void): (number | null)[] {
  const timesUs = stated.map((text) => {
    if (typeof text !== 'string') return null;
    const timeUs = parseTime(text.trim()) ?? (hasStart ? parseTime(`${text.trim()}Z`) : null);
    return timeUs !== null && (hasStart || timeUsSchema.safeParse(timeUs).success) ? timeUs : null;
  });
  const bad = stated.findIndex((text, index) => text != null && timesUs[index] === null);
  if (bad < 0 || hasStart) return timesUs;
  if (timesUs.every((timeUs) => timeUs === null))
    timeOrExplain(stated[bad], 'core:datetime, unless --start overrules it,');
  warn(`ignored the core:datetime of capture ${bad + 1} and any like it, which is no time with a zone`);
  return timesUs;
}

/** `start` counts pulses in the file, and `index` those that the radar sent, lost ones included. */
function capturesOf({ global, captures }: Metadata): { keys: Capture; start: number; index: number }[] {
  const stated = captures?.length ? captures : [{}];
  const offset = global['core:offset'] ?? 0;
  // The specification counts from core:offset, and many writers count from 0 regardless.
  const origin = (stated[0]['core:sample_start'] ?? 0) >= offset ? offset : 0;
  let lead = 0;
  const found = stated.map((keys: Capture) => {
    const start = (keys['core:sample_start'] ?? origin) - origin;
    lead = (keys['core:global_index'] ?? start + lead) - start;
    return { keys, start, index: start + lead };
  });
  const backward = found.findIndex(({ start }, index) => index > 0 && start < found[index - 1].start);
  if (backward > 0)
    throw new GorelikError(
      'bad_recording',
      `capture ${backward + 1} has a core:sample_start before that of capture ${backward}`,
    );
  const [{ keys, start, index }] = found;
  // Pulses before the first capture are taken to be like it.
  const before = { ...keys, 'core:datetime': undefined, 'core:header_bytes': 0 };
  return start > 0 ? [{ keys: before, start: 0, index: index - start }, ...found] : found;
}
