import { createSecureContext } from 'node:tls';
import type { FastifyInstance } from 'fastify';
import { GorelikError, messageOf } from './errors.js';
import { readUsersFile } from './secrets.js';

export const LOOPBACK = '127.0.0.1';

export function isLoopback(host: string): boolean {
  return /^(localhost|::1|127(\.\d{1,3}){3})$/i.test(host);
}

/** Listens and returns the URL. Port 0 takes any free port. */
export async function listen(
  server: FastifyInstance,
  address: { host: string; port: number },
  flag: string,
): Promise<string> {
  try {
    return await server.listen(address);
  } catch (cause) {
    throw new GorelikError(
      'unavailable',
      `cannot listen on ${address.host}:${address.port} (${messageOf(cause)}); choose another port with ${flag}`,
      { cause },
    );
  }
}

export interface TlsFiles {
  tlsCert?: string;
  tlsKey?: string;
}

export function tlsOf({ tlsCert, tlsKey }: TlsFiles): { cert: Buffer; key: Buffer } | null {
  if (!tlsCert !== !tlsKey) throw new GorelikError('bad_argument', 'give --tls-cert and --tls-key together');
  if (!tlsCert || !tlsKey) return null;
  const pair = { cert: readUsersFile(tlsCert), key: readUsersFile(tlsKey) };
  try {
    createSecureContext(pair);
  } catch (cause) {
    throw new GorelikError(
      'bad_settings',
      `--tls-cert and --tls-key must be a matching pair in PEM: ${messageOf(cause)}`,
    );
  }
  return pair;
}
