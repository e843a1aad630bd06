import { plainName } from '../../shared/system/plain-name.js';

export interface Prefixes {
  /** Begins gorelik's own topics. */
  own: string;
  /** Begins Home Assistant's; null for no discovery. */
  discovery: string | null;
}

/** What one radar is called on the broker. */
export interface Names {
  radar: string;
  prefixes: Prefixes;
  /** Begins its topics. */
  base: string;
  /** Its id in Home Assistant. It holds the prefix, so two sites on one broker may each have a `roof`. */
  deviceId: string;
}

export const [ONLINE, OFFLINE] = ['online', 'offline'];

export const statusTopicOf = (prefix: string): string => `${prefix}/status`;

/** Any id as one level of a topic. `decodeURIComponent` gives it back. */
export function levelOf(radar: string): string {
  return radar.replace(/[^\p{L}\p{N}_.-]/gu, (letter) =>
    Buffer.from(letter).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

export function namesOf(radar: string, prefixes: Prefixes): Names {
  const base = `${prefixes.own}/${levelOf(radar)}`;
  return { radar, prefixes, base, deviceId: `${plainName(prefixes.own)}__${plainName(radar)}` };
}
