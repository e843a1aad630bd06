import { type ErrorCode, GorelikError, messageOf } from '../../system/errors.js';
import { httpPost, jsonOf } from '../../system/http-post.js';
import { bearer } from '../../system/secrets.js';
import { INGEST_CONTENT_TYPE, INGEST_PATHS, type Parcel } from './body.js';

const TIMEOUT_MS = 120_000;
/** These blame the block itself. Any other answer may be different next time. */
const FINAL_STATUSES = [400, 413, 422];

const CODES: Partial<Record<number, ErrorCode>> = { 401: 'unauthorized', 403: 'forbidden', 429: 'too_fast' };

/** Resolves once ingest has the block. A `bad_block` error is not worth another try. */
export async function postToIngest(
  baseUrl: string,
  { kind, body }: Parcel,
  { signal, token }: { signal?: AbortSignal | undefined; token?: string | undefined } = {},
): Promise<void> {
  const url = baseUrl.replace(/\/+$/, '') + INGEST_PATHS[kind];
  const { origin, pathname } = new URL(url);
  const headers = { 'content-type': INGEST_CONTENT_TYPE, ...bearer(token) };
  const response = await httpPost(url, body, { headers, signal, timeoutMs: TIMEOUT_MS }).catch(
    (cause: unknown) => {
      throw new GorelikError('unavailable', `cannot reach ${origin}: ${messageOf(cause)}`, {
        cause,
      });
    },
  );
  const answer = jsonOf(response.text);
  // A proxy or a login page can answer 200 too, and the block would be lost.
  if (response.isOk && typeof (answer.nextPulse ?? answer.timeUs) === 'number') return;
  const isFinal = FINAL_STATUSES.includes(response.status) && typeof answer.code === 'string';
  const reason =
    typeof answer.message === 'string' ? answer.message : 'this is not the answer of a gorelik ingest';
  // An ingest that is asked for a route that it lacks lists those that it has.
  if (kind === 'dwells' && answer.code === 'not_found' && !reason.includes(INGEST_PATHS.dwells))
    throw new GorelikError(
      'not_found',
      `the ingest at ${origin} is too old to take an edge's spectra; upgrade it`,
    );
  // The radar's data must not wait behind these.
  if (kind === 'gauge' && answer.code === 'not_found' && !reason.includes(INGEST_PATHS.gauge))
    throw new GorelikError(
      'bad_block',
      `the ingest at ${origin} is too old to take a rain gauge; upgrade it`,
    );
  throw new GorelikError(
    isFinal ? 'bad_block' : (CODES[response.status] ?? 'unavailable'),
    `${origin}${response.status === 404 ? pathname : ''} answered ${response.status}: ${reason}`,
  );
}
