import { GorelikError, messageOf } from '../shared/errors.js';
import { toParcel } from '../shared/ingest-protocol/body.js';
import { postToIngest } from '../shared/ingest-protocol/client.js';
import { paced } from '../shared/radar-input/paced.js';
import type { Readings } from '../shared/radar-input/reading.js';
import { retry } from '../shared/runtime/retry.js';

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
  const { to, speed = Infinity, patienceS, warn, signal, token } = options;
  let count = 0;
  let unit = 'pulses';
  for await (const reading of paced(readings, speed, signal, options.backlogS)) {
    const parcel = toParcel(reading);
    if (parcel.kind === 'spectra') unit = 'records';
    let deadlineMs: number | undefined;
    await retry(
      () => postToIngest(to, parcel, { signal, token }),
      (error) => {
        signal?.throwIfAborted();
        if (!(error instanceof GorelikError)) throw error;
        if (
          !['unavailable', 'too_fast'].includes(error.code) ||
          patienceS === 0 ||
          Date.now() > (deadlineMs ?? Infinity)
        ) {
          throw new GorelikError(
            error.code,
            `${error.message} (${count} ${unit} were sent; sending them again is safe)`,
            { cause: error },
          );
        }
        if (deadlineMs === undefined && error.code !== 'too_fast')
          warn(`${messageOf(error)}; trying again for ${patienceS} s`);
        deadlineMs ??= Date.now() + 1000 * patienceS;
      },
    );
    count += parcel.count;
  }
  return `${count} ${unit}`;
}
