import { sum } from '../../science/dsp/statistics.js';
import { GorelikError, messageOf } from '../../system/errors.js';
import { MAX_BATCH_RECORDS, type Parcel, toParcel } from './body.js';
import { postToIngest } from './client.js';
import { parcelsOfGauge } from './gauge-body.js';
import type { GaugeReading } from '../../pipeline/messages/messages.generated.js';
import { paced } from '../radar/paced.js';
import type { Readings } from '../radar/reading.js';
import { retry } from '../../system/retry.js';

const BATCH_BYTES = 1024 * 1024;

export interface ReplayOptions {
  to: string;
  /** Seconds of data for each second. */
  speed?: number;
  /** Seconds of data that are due at once. */
  backlogS?: number;
  patienceS: number;
  warn: (message: string) => void;
  signal?: AbortSignal;
  token?: string | undefined;
}

/** Sends readings in order, each until ingest has it. Returns what was sent, in words. */
export async function replay(readings: Readings, options: ReplayOptions): Promise<string> {
  const { speed = Infinity, signal } = options;
  let count = 0;
  let unit = 'pulses';
  const send = async (parcel: Parcel): Promise<void> => {
    await sendPatiently(parcel, options, `${count} ${unit} were sent; sending them again is safe`);
    count += parcel.count;
  };
  const due = paced(readings, speed, signal, options.backlogS);
  for await (const parcels of inBatches(due, speed === Infinity ? MAX_BATCH_RECORDS : 1)) {
    if (parcels[0].kind === 'spectra') unit = 'records';
    // One by one, a failure is explained or waited out, and an ingest that knows no batches is served too.
    if (parcels.length > 1 && (await isTakenWhole(parcels, options))) count += parcels.length;
    else for (const parcel of parcels) await send(parcel);
  }
  return `${count} ${unit}`;
}

/** False, with a warning, if ingest is too old to take them: the recording is of use without. */
export async function replayGauge(
  radar: string,
  readings: GaugeReading[],
  options: ReplayOptions,
): Promise<boolean> {
  try {
    for (const parcel of parcelsOfGauge(radar, readings))
      await sendPatiently(parcel, options, "the recordings were sent, and not all of the gauge's readings");
    return true;
  } catch (error) {
    if (!(error instanceof GorelikError) || error.code !== 'bad_block') throw error;
    options.warn(error.message);
    return false;
  }
}

async function sendPatiently(
  parcel: Parcel,
  { to, patienceS, warn, signal, token }: ReplayOptions,
  soFar: string,
): Promise<void> {
  let deadlineMs: number | undefined;
  await retry(
    () => postToIngest(to, parcel, { signal, token }),
    (error) => {
      signal?.throwIfAborted();
      if (!(error instanceof GorelikError)) throw error;
      if (
        !['unavailable', 'too_fast'].includes(error.code) ||
        patienceS === 0 ||
        performance.now() > (deadlineMs ?? Infinity)
      ) {
        throw new GorelikError(error.code, `${error.message} (${soFar})`, { cause: error });
      }
      if (deadlineMs === undefined && error.code !== 'too_fast')
        warn(`${messageOf(error)}; trying again for ${patienceS} s`);
      deadlineMs ??= performance.now() + 1000 * patienceS;
    },
  );
}

function isTakenWhole(parcels: Parcel[], { to, signal, token }: ReplayOptions): Promise<boolean> {
  const body = Buffer.concat(parcels.map((parcel) => parcel.body));
  return postToIngest(to, { kind: 'batch', count: parcels.length, body }, { signal, token }).then(
    () => true,
    () => false,
  );
}

/** Only an instrument's records go together. */
async function* inBatches(readings: Readings, mostRecords: number): AsyncGenerator<Parcel[], void> {
  const waiting: Parcel[] = [];
  try {
    for await (const reading of readings) {
      const parcel = toParcel(reading);
      waiting.push(parcel);
      const bytes = sum(waiting.map(({ body }) => body.length));
      if (parcel.kind !== 'spectra' || waiting.length >= mostRecords || bytes >= BATCH_BYTES)
        yield waiting.splice(0);
    }
  } finally {
    // Also what was read before a fault in the file.
    if (waiting.length > 0) yield waiting;
  }
}
