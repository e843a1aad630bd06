import { INK } from './plot.js';

export const BLANK = { 'no echo': '#ffffff', 'not measured': '#e9dfc8', 'no data': '#b9bec6' };

/** Liquid is blue or green, freezing is warm, and ice is pale or purple. */
export const KIND_COLOURS: Record<string, string> = {
  drizzle: '#5fc9a8',
  rain: INK.blue,
  freezing_drizzle: INK.orange,
  freezing_rain: INK.red,
  rain_snow: INK.pink,
  snow: '#b5e3fa',
  graupel: '#8f7fd6',
  hail: '#3d1160',
  undetermined: BLANK['not measured'],
};

/** For a key: those that occur, in their usual order. */
export function kindsAmong(kinds: Iterable<string | null>): string[] {
  const present = new Set(kinds);
  return Object.keys(KIND_COLOURS).filter((kind) => present.has(kind));
}
