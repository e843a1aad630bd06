import { GorelikError, messageOf } from '../../shared/system/errors.js';
import type { Alert } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { IncomingRecord } from '../../shared/pipeline/transport.js';
import { httpPost } from '../../shared/system/http-post.js';
import { bearer, readSecret } from '../../shared/system/secrets.js';
import type { Destination } from './config.js';

/** Well inside the shortest session, since no heartbeat is sent meanwhile. */
const TIMEOUT_MS = 4000;

/** Why destinations are not to hear of an alert now, as a sentence, if they are not. */
export type WhyMuted = (alert: Alert) => string | undefined;
export const NEVER_MUTED: WhyMuted = () => undefined;

/** Files are read at each use, so that a secret changes without a restart. */
export function addressOf({ name, type, url, url_file, token_file }: Destination): {
  url: string;
  ntfyTopic: string | undefined;
  headers: Record<string, string>;
} {
  const text = url_file ? readSecret(url_file) : (url ?? '');
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text))
    throw new GorelikError(
      'bad_settings',
      `the receiver ${name} needs a URL that starts with http:// or https://`,
    );
  const address = new URL(text);
  const login = `${decodeURIComponent(address.username)}:${decodeURIComponent(address.password)}`;
  address.username = address.password = '';
  const basic = login === ':' ? {} : { authorization: `Basic ${Buffer.from(login).toString('base64')}` };
  // ntfy takes JSON at its root, with the topic inside.
  const [, root, ntfyTopic] = ((type === 'ntfy' && /^(.*\/)([\w-]{1,64})\/?$/.exec(address.pathname)) ||
    []) as (string | undefined)[];
  if (type === 'ntfy' && !root)
    throw new GorelikError(
      'bad_settings',
      `the receiver ${name} needs a URL that ends with its topic, of up to 64 letters, digits, hyphens or underscores`,
    );
  if (root) address.pathname = root;
  return {
    url: address.href,
    ntfyTopic,
    headers: { ...basic, ...bearer(token_file && readSecret(token_file)) },
  };
}

/** Resolves to null once the destination has the JSON, and else to the reason, which never holds the URL. */
export async function post(
  destination: Destination,
  path: string,
  json: unknown,
  extraHeaders: Record<string, string> = {},
): Promise<{ cause: string; retryAfter?: string | undefined } | null> {
  try {
    const { url, headers } = addressOf(destination);
    const address = new URL(url);
    if (path) address.pathname = address.pathname.replace(/\/*$/, path);
    const { isOk, status, text, retryAfter } = await httpPost(address.href, JSON.stringify(json), {
      headers: { 'content-type': 'application/json', ...headers, ...extraHeaders },
      timeoutMs: TIMEOUT_MS,
    });
    // Slack gives its reason as one word. Any other answer might repeat the URL.
    const reason = destination.type === 'slack' && /^[a-z_]{1,40}$/.test(text) ? `, ${text}` : '';
    return isOk ? null : { cause: `it answered ${status}${reason}`, retryAfter };
  } catch (error) {
    return { cause: messageOf(error) };
  }
}

/** Null for what is no alert. Storage reads the same topic, and makes the dead letter. */
export function alertIn({ value }: Pick<IncomingRecord, 'value'>): Alert | null {
  try {
    return TOPICS.alerts.decode(value);
  } catch {
    return null;
  }
}
