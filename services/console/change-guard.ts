import type { IncomingHttpHeaders } from 'node:http';
import { GorelikError } from '../../shared/system/errors.js';

const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip', 'via'];

/**
 * Refuses a request to change something unless it comes from the console's own page, or from no browser at all.
 * The password, or without one the name in `Host`, has been checked already.
 */
export function guardChange(
  headers: IncomingHttpHeaders,
  { hasPassword, isReadOnly }: { hasPassword: boolean; isReadOnly: boolean },
): void {
  if (isReadOnly) throw new GorelikError('forbidden', 'this console was started with --console-read-only');
  const { origin, host, 'sec-fetch-site': site } = headers;
  const isOwnOrigin =
    origin === undefined || (URL.canParse(origin) && new URL(origin).host === host?.toLowerCase());
  // A proxy may rewrite Host, so the browser's own word counts first. Browsers give it only over HTTPS or loopback.
  if (site === undefined ? !isOwnOrigin : site !== 'same-origin')
    throw new GorelikError('forbidden', 'a page of another site may change nothing');
  if (!hasPassword && (!isOwnOrigin || PROXY_HEADERS.some((name) => name in headers)))
    throw new GorelikError(
      'forbidden',
      'a change that comes through a proxy needs GORELIK_CONSOLE_PASSWORD to be set',
    );
  // No form can send JSON, and no script of another site may without asking first.
  if (!/^application\/json\s*(;|$)/i.test(headers['content-type'] ?? ''))
    throw new GorelikError('bad_argument', 'Content-Type must be application/json');
}
