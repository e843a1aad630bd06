import { isDeepStrictEqual } from 'node:util';
import { hasQuadrature, traitsOf } from '../../../science/detectors.js';
import { GorelikError } from '../../../system/errors.js';
import { type ByteRange, readBytes } from '../../../system/byte-range.js';
import type { RadarSettings } from '../../../pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../../../pipeline/messages/validate.js';
import {
  asComplex,
  type Claims,
  IDENTIFYING_BYTES,
  resolveDescription,
  type Resolved,
  streamIdOf,
} from '../../radar/resolve.js';
import { STILL_DEG } from '../../radar/pointing.js';
import { bytesPerPulse } from '../../radar/samples.js';
import { type PulseRun, readPulseRuns } from '../pulse-runs.js';
import type { ReadContext, Recording } from '../recording.js';
import { capturesOf, timesOf } from './captures.js';
import {
  type Capture,
  claimsOf,
  impliedClaimsOf,
  type Metadata,
  parseDatatype,
  sigmfKeyOf,
} from './metadata.js';
import { type Marks, marksOf, pointingOfMarks } from './pointing.js';

/** A capture whose time is further than this from the count of pulses starts a new stream. */
const CLOCK_TOLERANCE_US = 50_000;
/** The same for a rotating antenna's marks, whose stamps may be whole seconds or follow a blanked sector. */
const MARK_TOLERANCE_US = 1.5e6;
/** A stepping antenna may take this long to reach its next beam, while nothing is recorded. */
const LONGEST_STEP_US = 60e6;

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
  const { sampleFormat } = parseDatatype(metadata.global['core:datatype']);
  const captures = capturesOf(metadata);
  const endByte = dataBytes - (metadata.global['core:trailing_bytes'] ?? 0);
  const timesUs = timesOf(
    captures.map(({ keys }) => keys['core:datetime']),
    description.start !== undefined,
    warn,
  );
  const marks = marksOf(metadata, captures, description);
  const runs: PulseRun[] = [];
  const resolve = captureResolver(metadata, { name, description }, marks !== null);
  let offsetDeg = 0;
  let byteOffset = 0;
  let clockShiftUs = 0;

  for (const [index, capture] of captures.entries()) {
    const { radar, settings, startUs, azimuthOffsetDeg } = resolve(capture.keys);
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
      offsetDeg = azimuthOffsetDeg;
      const turning = marks ? [offsetDeg, marks.statedDps, marks.byCapture[0]] : [];
      const stream = streamIdOf([settings, clockTimeUs, ...turning], firstBytes);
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
      const isSameBeam = settings === before.settings || isDeepStrictEqual(settings, before.settings);
      const isSameRadar =
        radar === before.radar && (isSameBeam || isSameButForBeam(settings, before.settings));
      const lateUs = clockTimeUs - countedUs;
      const toleranceUs = marks?.byCapture[index].azimuthDeg == null ? CLOCK_TOLERANCE_US : MARK_TOLERANCE_US;
      const isOnTime = lateUs >= -toleranceUs && lateUs <= (isSameBeam ? toleranceUs : LONGEST_STEP_US);
      const continues = isInOrder && isSameRadar && isOnTime;
      // Counted from mark to mark, the time would gather a rounding error at each.
      const keepsClock = continues && marks && timesUs[index] === null;
      const place = continues
        ? { stream: before.stream, firstPulse }
        : { stream: streamIdOf([runs[0].stream, index]), firstPulse: 0 };
      runs.push({
        radar,
        ...place,
        clockPulse: keepsClock ? before.clockPulse : place.firstPulse,
        clockTimeUs: keepsClock ? before.clockTimeUs : clockTimeUs,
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
  return marks ? pointedRuns(runs, marks, offsetDeg) : runs;
}

/** Gives the settings of one capture after another. Those that say nothing new share one object. */
function captureResolver(
  metadata: Metadata,
  { name, description }: Pick<ReadContext, 'name' | 'description'>,
  hasPointing: boolean,
): (capture: Capture) => Resolved {
  const { isComplex } = parseDatatype(metadata.global['core:datatype']);
  const implied: Claims = { radar: name, gateCount: 1, hasPointing, ...impliedClaimsOf(metadata) };
  let last: { claims: Claims; resolved: Resolved } | undefined;
  return (capture) => {
    const stated = Object.entries(claimsOf(metadata, capture)).filter(([, value]) => value !== undefined);
    const claims: Claims = { ...implied, ...Object.fromEntries(stated) };
    // A capture's keys end with it, but a carrier that is not stated again can only be the same.
    implied.frequencyHz = claims.frequencyHz;
    if (hasPointing) {
      claims.azimuthDeg = claims.rotationDps = undefined;
      if (Math.abs(Number(claims.elevationDeg) - Number(last?.claims.elevationDeg)) < STILL_DEG)
        claims.elevationDeg = last?.claims.elevationDeg;
    }
    if (last && isDeepStrictEqual(claims, last.claims)) return last.resolved;
    const resolved = resolveDescription(
      isComplex ? asComplex(claims) : claims,
      isComplex ? asComplex(description) : description,
      sigmfKeyOf,
    );
    const { settings } = resolved;
    if (isComplex !== hasQuadrature(settings) && (isComplex || !traitsOf(settings).isSound)) {
      throw new GorelikError(
        'bad_recording',
        `${isComplex ? 'complex' : 'real'} samples cannot come from the detector ${settings.detector}`,
      );
    }
    last = { claims, resolved };
    return resolved;
  };
}

/** Whether nothing but the beam's direction differs, as from one step of an antenna to the next. */
function isSameButForBeam(a: RadarSettings, b: RadarSettings): boolean {
  return isDeepStrictEqual(a, { ...b, azimuthDeg: a.azimuthDeg, elevationDeg: a.elevationDeg });
}

/** Gives each stream its pointing, and joins the runs that nothing but a mark parts. */
function pointedRuns(runs: PulseRun[], marks: Marks, offsetDeg: number): PulseRun[] {
  const joined: PulseRun[] = [];
  for (let first = 0, end = 0; first < runs.length; first = end) {
    const { stream, settings } = runs[first];
    while (runs.at(end)?.stream === stream) end++;
    const ofStream = runs.slice(first, end);
    const pointing = pointingOfMarks(
      ofStream.map(({ firstPulse }, at) => ({ ...marks.byCapture[first + at], pulse: firstPulse })),
      { statedDps: marks.statedDps, prfHz: settings.prfHz, offsetDeg },
    );
    for (const run of ofStream) {
      const before = joined.at(-1);
      if (before && adjoins(before, run)) before.pulses += run.pulses;
      else joined.push({ ...run, pointing });
    }
  }
  return joined;
}

function adjoins(before: PulseRun, run: PulseRun): boolean {
  return (
    run.stream === before.stream &&
    run.settings === before.settings &&
    run.firstPulse === before.firstPulse + before.pulses &&
    run.byteOffset === before.byteOffset + before.pulses * bytesPerPulse(run.settings, run.sampleFormat) &&
    run.clockPulse === before.clockPulse
  );
}
