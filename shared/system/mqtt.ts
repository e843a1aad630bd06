import { randomBytes } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { connect, type IClientOptions, type MqttClient } from 'mqtt';
import { GorelikError, messageOf } from './errors.js';
import type { Logger } from './logger.js';
import { readUsersFile } from './secrets.js';

export type { MqttClient };

const RETRY_MS = { first: 500, longest: 15_000 };
const CONNECT_TIMEOUT_MS = 10_000;
/** Either end notices a dead link within one and a half of these. */
const KEEP_ALIVE_S = 30;

/** How to reach a broker. `ca`, `cert` and `key` are files in PEM. */
export interface MqttAccess {
  url: string;
  user?: string | undefined;
  password: () => string | undefined;
  ca?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
  /** What the user calls each of these. */
  nameOf: (setting: 'url' | 'user' | 'password' | 'ca' | 'cert' | 'key') => string;
}

export interface MqttUser {
  will?: IClientOptions['will'];
  logger: Logger;
  /** Each connection has a new client, so that nothing from before an outage is sent after it. */
  onConnect(client: MqttClient): void;
  onDown(cause: string): void;
}

/** Throws at a mistake. Files are read at each use, so that a secret changes without a restart. */
export function clientOptionsOf({ url, user, nameOf, ...access }: MqttAccess): IClientOptions {
  // No message quotes the URL, which may hold a password.
  const mistake = (text: string): GorelikError => new GorelikError('bad_settings', text);
  const address = /^(mqtts?|wss?):\/\/[^/]/.test(url) && URL.canParse(url) ? new URL(url) : null;
  if (!address) throw mistake(`${nameOf('url')} must be a URL such as mqtt://broker or mqtts://broker:8883`);
  if (address.username || address.password || address.search)
    throw mistake(`a login is not part of ${nameOf('url')}; use ${nameOf('user')} and ${nameOf('password')}`);
  if (address.protocol.startsWith('mqtt') && address.pathname.length > 1)
    throw mistake(`${nameOf('url')} names the broker alone, and no topic`);
  const password = access.password();
  if (password !== undefined && !user) throw mistake(`${nameOf('password')} needs ${nameOf('user')}`);
  if (!access.cert !== !access.key) throw mistake(`give ${nameOf('cert')} and ${nameOf('key')} together`);
  const tls: { ca?: Buffer; cert?: Buffer; key?: Buffer } = {};
  for (const part of ['ca', 'cert', 'key'] as const) {
    const path = access[part];
    if (!path) continue;
    if (!['mqtts:', 'wss:'].includes(address.protocol))
      throw mistake(`${nameOf(part)} needs a URL that starts with mqtts:// or wss://`);
    tls[part] = readUsersFile(path);
  }
  if (tls.ca?.includes('CERTIFICATE-----') === false)
    throw mistake(`${nameOf('ca')} holds no certificate in PEM`);
  try {
    if (tls.cert) createSecureContext(tls);
  } catch (cause) {
    throw mistake(
      `${nameOf('cert')} and ${nameOf('key')} must be a matching pair in PEM: ${messageOf(cause)}`,
    );
  }
  return { ...tls, ...(user && { username: user }), ...(password !== undefined && { password }) };
}

/** Connects, again and again, and never makes its caller wait. Returns what ends that, at which the will is sent. */
export function keepConnected(access: MqttAccess, user: MqttUser): () => void {
  const logger = user.logger.child({ broker: new URL(access.url).host });
  let client: MqttClient | undefined;
  let timer: NodeJS.Timeout | undefined;
  let delayMs = RETRY_MS.first;
  let lastCause: string | undefined;
  let isStopped = false;

  const lose = (cause: string): void => {
    if (isStopped) return;
    user.onDown(cause);
    if (cause !== lastCause) logger.warn({ cause }, 'cannot use the MQTT broker; trying again');
    lastCause = cause;
    timer = setTimeout(attempt, delayMs);
    delayMs = Math.min(2 * delayMs, RETRY_MS.longest);
  };
  const attempt = (): void => {
    let opened: MqttClient;
    try {
      client = opened = connect(access.url, {
        ...clientOptionsOf(access),
        // Every broker takes 23 letters and digits.
        clientId: `gorelik${randomBytes(8).toString('hex')}`,
        ...(user.will && { will: user.will }),
        keepalive: KEEP_ALIVE_S,
        connectTimeout: CONNECT_TIMEOUT_MS,
        reconnectPeriod: 0,
      });
    } catch (error) {
      lose(messageOf(error));
      return;
    }
    let connectedMs = Infinity;
    const end = (cause: string): void => {
      if (client !== opened) return;
      client = undefined;
      opened.end(true);
      // A broker may drop a client at its first message, which is no reason to come back faster.
      if (performance.now() - connectedMs > RETRY_MS.longest) delayMs = RETRY_MS.first;
      lose(cause);
    };
    opened.on('connect', () => {
      [connectedMs, lastCause] = [performance.now(), undefined];
      logger.info('connected to the MQTT broker');
      user.onConnect(opened);
    });
    opened.on('error', (error) => {
      end(messageOf(error).trim());
    });
    opened.on('close', () => {
      end('it closed the connection');
    });
  };
  attempt();
  return () => {
    isStopped = true;
    clearTimeout(timer);
    client?.end(true);
  };
}
