import { z } from 'zod';
import { GorelikError, messageOf } from '../../system/errors.js';
import type { PulseBlock } from '../../pipeline/messages/messages.generated.js';
import { parseOrExplain } from '../../pipeline/messages/settings.js';
import { blockHeaderSchema, checkPulseBlock } from '../../pipeline/messages/validate.js';
import {
  checkRecordSize,
  type InstrumentRecord,
  type Reading,
  recordHeaderSchema,
} from '../radar/reading.js';
import { pulseCountOf } from '../radar/samples.js';

// The body of a request to ingest: one line of JSON, then the numbers. A client needs no Avro.

export const INGEST_PATHS = {
  pulses: '/v1/pulses',
  spectra: '/v1/spectra',
  dwells: '/v1/dwells',
  batch: '/v1/spectra/batch',
  gauge: '/v1/gauge',
};
export const INGEST_CONTENT_TYPE = 'application/octet-stream';
export const MAX_HEADER_BYTES = 8192;
/** A batch may come twice, and the stages allow for no longer a step back. */
export const MAX_BATCH_RECORDS = 16;

const NEWER_KEYS = [
  'road',
  'correctionDb',
  'receiver',
  'stcDb',
  'rainLaw',
  'snowLaw',
  'intensityLimits',
  'station',
  'sectorDeg',
  'rotationDps',
  'pointing',
  'sector',
];

/** A reading or a dwell, ready to be posted. */
export interface Parcel {
  kind: keyof typeof INGEST_PATHS;
  /** Pulses, 1 for an instrument's record, and 0 for a gauge's readings. */
  count: number;
  body: Buffer;
}

const pulsesSchema = z.strictObject({
  ...blockHeaderSchema.shape,
  clockPulse: blockHeaderSchema.shape.clockPulse.optional(),
});

export function toParcel(reading: Reading): Parcel {
  if ('samples' in reading) {
    const { samples, ...header } = reading;
    return { kind: 'pulses', count: pulseCountOf(reading), body: joinBody(header, samples) };
  }
  const { power, ...header } = reading;
  return {
    kind: 'spectra',
    count: 1,
    body: joinBody(header, new Uint8Array(power.buffer, power.byteOffset, power.byteLength)),
  };
}

export function joinBody(header: object, numbers: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`${JSON.stringify(header, withoutUnusedKeys)}\n`), numbers]);
}

/** The first release's ingest refuses keys that it does not know, and its refusal would cost an edge the block. */
function withoutUnusedKeys(key: string, value: unknown): unknown {
  return value === null && NEWER_KEYS.includes(key) ? undefined : value;
}

export function decodePulses(body: Buffer): PulseBlock {
  const [header, samples] = splitBody(body, pulsesSchema);
  const block = { ...header, clockPulse: header.clockPulse ?? header.firstPulse, samples };
  checkPulseBlock(block);
  return block;
}

export function decodeRecord(body: Buffer): InstrumentRecord {
  return recordOf(...splitBody(body, recordHeaderSchema));
}

/** The bodies of one radar's records, one after another. */
export function decodeBatch(body: Buffer): InstrumentRecord[] {
  const records: InstrumentRecord[] = [];
  let left = body;
  do {
    if (records.length === MAX_BATCH_RECORDS)
      throw new GorelikError('bad_block', `a batch holds at most ${MAX_BATCH_RECORDS} records`);
    try {
      const [header, rest] = splitBody(left, recordHeaderSchema);
      const bytes = Float32Array.BYTES_PER_ELEMENT * header.settings.gateCount * header.settings.windowPulses;
      records.push(recordOf(header, rest.subarray(0, bytes)));
      left = rest.subarray(bytes);
    } catch (cause) {
      throw new GorelikError('bad_block', `record ${records.length + 1}: ${messageOf(cause)}`, { cause });
    }
  } while (left.length > 0);
  if (records.some(({ radar }) => radar !== records[0].radar))
    throw new GorelikError('bad_block', 'the records of a batch must be of one radar');
  return records;
}

function recordOf(header: Omit<InstrumentRecord, 'power'>, numbers: Buffer): InstrumentRecord {
  checkRecordSize(header.settings, numbers.length);
  return { ...header, power: new Float32Array(new Uint8Array(numbers).buffer) };
}

export function splitBody<Header>(body: Buffer, schema: z.ZodType<Header>): [Header, Buffer] {
  const lineEnd = body.subarray(0, MAX_HEADER_BYTES).indexOf('\n');
  if (lineEnd < 0) {
    throw new GorelikError(
      'bad_block',
      `the body must start with one line of JSON, ended by a line feed within ${MAX_HEADER_BYTES} bytes`,
    );
  }
  let json: unknown;
  try {
    json = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body.subarray(0, lineEnd)));
  } catch (cause) {
    throw new GorelikError('bad_block', `the first line is not JSON in UTF-8: ${messageOf(cause)}`, {
      cause,
    });
  }
  return [parseOrExplain(schema, json, 'bad_block'), body.subarray(lineEnd + 1)];
}
