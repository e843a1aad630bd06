import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';

/** The answers that matter are one line of JSON. */
const KEPT_BYTES = 65_536;

export interface PostOptions {
  headers: Record<string, string>;
  /** For the whole exchange. */
  timeoutMs: number;
  signal?: AbortSignal | undefined;
  keptBytes?: number;
  /** The authority to trust, in PEM, in place of the usual ones. */
  ca?: string | undefined;
}

interface Answer {
  status: number;
  isOk: boolean;
  text: string;
  retryAfter: string | undefined;
}

export function httpPost(url: string, body: Buffer | string, options: PostOptions): Promise<Answer> {
  return httpExchange(url, body, options);
}

/**
 * Posts a body, or with none makes a GET, and gives the start of the answer. Redirects are not followed.
 * This is not `fetch`, which in Node 20 never settles if a process's first connection is closed as soon as it opens.
 */
export function httpExchange(
  url: string,
  body: Buffer | string | undefined,
  { headers, timeoutMs, signal, keptBytes = KEPT_BYTES, ca }: PostOptions,
): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const send = new URL(url).protocol === 'https:' ? httpsRequest : httpRequest;
    const method = body === undefined ? 'GET' : 'POST';
    const request = send(url, { method, headers, signal, ...(ca !== undefined && { ca }) }, (response) => {
      const status = response.statusCode ?? 0;
      let kept = Buffer.alloc(0);
      const answer = (): void => {
        resolve({
          status,
          isOk: status >= 200 && status < 300,
          text: kept.toString(),
          retryAfter: response.headers['retry-after'],
        });
      };
      response.on('data', (chunk: Buffer) => {
        kept = Buffer.concat([kept, chunk]);
        if (kept.length < keptBytes) return;
        answer();
        request.destroy();
      });
      response.on('end', answer).on('error', reject);
    });
    const timer = setTimeout(
      () => request.destroy(new Error(`no answer within ${timeoutMs / 1000} s`)),
      timeoutMs,
    );
    request.on('error', (error) => {
      // A name with several addresses fails with a list and no message.
      reject(error instanceof AggregateError ? (error.errors[0] as Error) : error);
    });
    request.on('close', () => {
      clearTimeout(timer);
    });
    request.end(body);
  });
}

/** The keys of an answer, and none if it is not JSON, as a proxy's is not. */
export function jsonOf(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text)) as Record<string, unknown>;
  } catch {
    return {};
  }
}
