import { hasQuadrature } from '../../science/detectors.js';
import { GorelikError } from '../../system/errors.js';
import { type ByteRange, readBytes } from '../../system/byte-range.js';
import { LIMITS } from '../../system/limits.js';
import { SAMPLE_FORMAT_SYMBOLS } from '../../pipeline/messages/messages.generated.js';
import { asComplex } from '../radar/resolve.js';
import { countPulses, describeSamples, gatesOfColumns } from './bare-samples.js';
import { BLOCK_BYTES } from './pulse-runs.js';
import type { ReadContext, Recording } from './recording.js';

const MAX_HEADER_BYTES = 10_000;

/** Reads a NumPy array of pulses, of pulses by gates, or of pulses by gates by I and Q. */
export async function* readNpy(file: ByteRange, context: ReadContext): Recording {
  const { dataStart, kind, valueBytes, isBigEndian, isFortran, shape } = parseHeader(
    await readBytes(file, 0, MAX_HEADER_BYTES),
  );
  const isComplex = kind === 'c';
  // NumPy's default integers are 64 bits wide, which no digitizer's are.
  const isLong = 'iu'.includes(kind) && valueBytes === 8;
  const bits = 8 * (isComplex ? valueBytes / 2 : valueBytes);
  const name = isLong
    ? 'f64le'
    : `${isComplex ? 'f' : kind}${bits}${bits === 8 ? '' : isBigEndian ? 'be' : 'le'}`;
  const sampleFormat = SAMPLE_FORMAT_SYMBOLS.find((format) => format === name);
  if (!sampleFormat)
    throw new GorelikError('bad_recording', `the dtype ${kind}${valueBytes} is not read; save it as float32`);
  const [rows, gates = 1, parts = 1] = shape;
  if (
    shape.length < 1 ||
    shape.length > 3 ||
    (shape.length === 3 && (parts !== 2 || isComplex)) ||
    shape.includes(0)
  )
    throw new GorelikError('bad_recording', `the shape must be (pulses, gates), not (${shape.join(', ')})`);

  const isIq = isComplex || parts === 2;
  const { description, warn, cursor } = context;
  const gateCount = gatesOfColumns(
    gates * (isIq ? 2 : 1),
    isIq ? { ...description, detector: 'iq' } : description,
    LIMITS.gates,
  );
  const data = { ...file, start: file.start + dataStart, length: Math.max(0, file.length - dataStart) };
  const header = await describeSamples(
    data,
    sampleFormat,
    { gateCount, detector: isIq ? 'iq' : undefined },
    isIq ? { ...context, description: asComplex(description) } : context,
  );
  if (isIq && !hasQuadrature(header.settings))
    throw new GorelikError(
      'bad_recording',
      `complex samples cannot come from the detector ${header.settings.detector}`,
    );

  const columns = gates * parts;
  const pulseBytes = columns * valueBytes;
  if (data.length < rows * pulseBytes) {
    const cut = `the array is cut off: it has ${data.length} of ${rows * pulseBytes} bytes`;
    if (isFortran) throw new GorelikError('bad_recording', cut);
    warn(cut);
  }
  const pulses = countPulses(Math.min(data.length, rows * pulseBytes), pulseBytes, warn);
  const readTransposed = async (first: number, count: number): Promise<Buffer> => {
    const samples = Buffer.alloc(count * pulseBytes);
    for (let column = 0; column < columns; column++) {
      const values = await readBytes(data, (column * rows + first) * valueBytes, count * valueBytes);
      const place = ((column % gates) * parts + Math.floor(column / gates)) * valueBytes;
      for (let byte = 0; byte < values.length; byte++)
        samples[Math.floor(byte / valueBytes) * pulseBytes + place + (byte % valueBytes)] = values[byte];
    }
    return samples;
  };
  while (cursor.position < pulses) {
    const firstPulse = cursor.position;
    const count = Math.min(Math.ceil(((isFortran ? 4 : 1) * BLOCK_BYTES) / pulseBytes), pulses - firstPulse);
    const samples = await (isFortran
      ? readTransposed(firstPulse, count)
      : readBytes(data, firstPulse * pulseBytes, count * pulseBytes));
    for (let at = 0; isLong && at < samples.length; at += 8)
      samples.writeDoubleLE(
        Number(isBigEndian ? samples.readBigInt64BE(at) : samples.readBigInt64LE(at)),
        at,
      );
    cursor.position += count;
    cursor.share = cursor.position / pulses;
    yield { ...header, firstPulse, last: cursor.position === pulses, samples };
  }
}

function parseHeader(head: Buffer) {
  const lengthBytes = head[6] === 1 ? 2 : 4;
  const dataStart = head.length < 12 ? 0 : 8 + lengthBytes + head.readUIntLE(8, lengthBytes);
  const text = head.toString('latin1', 8 + lengthBytes, dataStart);
  const type = /'descr':\s*'([<>|=])([a-zA-Z])(\d*)'/.exec(text);
  const order = /'fortran_order':\s*(True|False)/.exec(text);
  const shape = /'shape':\s*\(([\d\s,L]*)\)/.exec(text);
  if (!type || !order || !shape)
    throw new GorelikError(
      'bad_recording',
      'the .npy header is damaged, or is not that of a plain array of numbers',
    );
  return {
    dataStart,
    kind: type[2],
    valueBytes: Number(type[3]),
    isBigEndian: type[1] === '>',
    isFortran: order[1] === 'True',
    shape: (shape[1].match(/\d+/g) ?? []).map(Number),
  };
}
