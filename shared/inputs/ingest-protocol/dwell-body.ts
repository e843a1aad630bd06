import { constants, deflateSync, inflateSync } from 'node:zlib';
import { GorelikError, messageOf } from '../../system/errors.js';
import { byGate } from '../../pipeline/messages/columns.js';
import { type DwellSpectra, QUALITY_FLAG_SYMBOLS } from '../../pipeline/messages/messages.generated.js';
import { joinBody, type Parcel, splitBody } from './body.js';
import { checkGates, type DwellHeader, dwellHeaderSchema, formOf, MOMENTS } from './dwell-checks.js';

// A dwell whose spectra the sender has formed. Its numbers are 32-bit floats: each moment for every gate, then
// 0 or 1 for each flag that the header names and every gate, then the spectra. Nothing is rounded on the way.

const FLOAT_BYTES = 4;

export function parcelOfDwell({ dwell, spectra }: DwellSpectra): Parcel {
  const flags = QUALITY_FLAG_SYMBOLS.filter((flag) => spectra.flags.some((own) => own.includes(flag)));
  const columns = [
    ...MOMENTS.map((name) => spectra[name]),
    ...flags.map((flag) => Float32Array.from(spectra.flags, (own) => Number(own.includes(flag)))),
    spectra.power,
  ];
  const floats = Buffer.concat(
    columns.map(({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength)),
  );
  const header = { ...dwell, kind: spectra.kind, pulseJitter: spectra.pulseJitter, flags };
  const packed = deflateSync(planesOf(floats));
  return { kind: 'dwells', count: dwell.pulsesReceived, body: joinBody(header, packed) };
}

/** A dwell whose header has been checked. Unpacking costs more, so it can wait until the sender is admitted. */
export interface PackedDwell {
  header: DwellHeader;
  /** As the settings fix them, which have limits. */
  unpackedBytes: number;
  unpack: () => DwellSpectra;
}

export function decodeDwell(body: Buffer): PackedDwell {
  const [header, packed] = splitBody(body, dwellHeaderSchema);
  const { kind, pulseJitter, flags: flagNames, ...dwell } = header;
  const { gateCount } = dwell.settings;
  const form = formOf(dwell.settings, kind);
  const columnCount = MOMENTS.length + flagNames.length;
  const unpackedBytes = FLOAT_BYTES * gateCount * (columnCount + form.binCount);
  const unpack = (): DwellSpectra => {
    const planes = inflateExactly(packed, unpackedBytes);
    const floats = new Float32Array(wordsOf(planes).buffer);
    const column = (index: number) => floats.subarray(index * gateCount, (index + 1) * gateCount);
    const moments = Object.fromEntries(MOMENTS.map((name, index) => [name, column(index)]));
    const spectra = {
      ...form,
      ...(moments as Record<(typeof MOMENTS)[number], Float32Array>),
      power: floats.subarray(columnCount * gateCount),
      pulseJitter,
      flags: flagsOfGates(flagNames, floats.subarray(MOMENTS.length * gateCount), gateCount),
    };
    checkGates({ dwell, spectra });
    // A gauge's correction is the server's to give.
    return { dwell: { ...dwell, correctionDb: null }, spectra };
  };
  return { header, unpackedBytes, unpack };
}

/** A flag that is newer than this version becomes `other`, as it does in Avro. */
function flagsOfGates(names: string[], marks: Float32Array, gateCount: number) {
  const known = names.map((name) => QUALITY_FLAG_SYMBOLS.find((flag) => flag === name) ?? 'other');
  return byGate({ gateCount }, (gate) => {
    const raised = known.filter((_, index) => {
      const mark = marks[index * gateCount + gate];
      if (mark === 0 || mark === 1) return mark === 1;
      throw new GorelikError(
        'bad_block',
        `gate ${gate}: the flag ${names[index]} must be 0 or 1, not ${mark}`,
      );
    });
    return raised.length < 2 ? raised : QUALITY_FLAG_SYMBOLS.filter((flag) => raised.includes(flag));
  });
}

function inflateExactly(packed: Buffer, bytes: number): Buffer {
  const refuse = (fault: string) =>
    new GorelikError(
      'bad_block',
      `the numbers must be a zlib stream of the ${bytes} bytes that the first line implies: ${fault}`,
    );
  let planes: Buffer;
  try {
    // In one piece, with room to see that it has ended.
    planes = inflateSync(packed, {
      maxOutputLength: bytes,
      chunkSize: Math.max(bytes + 1, constants.Z_MIN_CHUNK),
    });
  } catch (error) {
    const isTooLong = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
    throw refuse(isTooLong ? 'it holds more' : messageOf(error));
  }
  if (planes.length < bytes) throw refuse(`it holds ${planes.length}`);
  return planes;
}

/** Bytes of the same place in their floats are much alike, and compress far better side by side. */
function planesOf(floats: Uint8Array): Uint8Array {
  const count = floats.length / FLOAT_BYTES;
  const planes = new Uint8Array(floats.length);
  for (let at = 0; at < count; at++)
    for (let place = 0; place < FLOAT_BYTES; place++)
      planes[place * count + at] = floats[at * FLOAT_BYTES + place];
  return planes;
}

/** The bits of the floats again. */
function wordsOf(planes: Uint8Array): Int32Array<ArrayBuffer> {
  const count = planes.length / FLOAT_BYTES;
  const words = new Int32Array(count);
  for (let at = 0; at < count; at++)
    words[at] =
      planes[at] |
      (planes[count + at] << 8) |
      (planes[2 * count + at] << 16) |
      (planes[3 * count + at] << 24);
  return words;
}
