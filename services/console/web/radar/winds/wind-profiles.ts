import type { WindRow } from '../../../../../shared/results/winds/wind-rows.js';
import { nearest } from '../../nearest.js';
import type { Place } from '../../state/place.js';

/** The winds of one scan or cycle, from the lowest up. */
export interface Profile {
  fromMs: number;
  toMs: number;
  layers: WindRow[];
}

/** `rows` are in order of time and then of height. */
export function profilesOf(rows: WindRow[]): Profile[] {
  const profiles: Profile[] = [];
  for (const row of rows) {
    const last = profiles.at(-1);
    const fromMs = Date.parse(row.time);
    if (last?.fromMs === fromMs) last.layers.push(row);
    else profiles.push({ fromMs, toMs: fromMs + 1000 * row.length_s, layers: [row] });
  }
  return profiles;
}

export const layerAt = ({ layers }: Profile, heightM: number): WindRow =>
  nearest(layers, ({ height_m }) => height_m - heightM) ?? layers[0];

/** Null where the address names no wind, or one that is not there. */
export function chosenWindOf(
  { time, wind }: Place,
  profiles: Profile[],
): { profile: Profile; layer: WindRow } | null {
  const timeMs = Date.parse(time ?? '');
  const profile = wind
    ? profiles.findLast(({ fromMs, toMs }) => fromMs <= timeMs && timeMs < toMs)
    : undefined;
  return profile ? { profile, layer: layerAt(profile, Number(wind)) } : null;
}
