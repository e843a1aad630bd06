import type { WindLayer, WindProfile } from '../../pipeline/messages/messages.generated.js';
import { formatTime } from '../../system/time.js';

/** The one table of a layer's values, by which files, the API and the database name them. */
export const WIND_FIELDS = {
  height_m: 'heightM',
  wind_speed_mps: 'speedMps',
  wind_speed_sd_mps: 'speedSdMps',
  wind_axis_deg: 'axisDeg',
  wind_axis_sd_deg: 'axisSdDeg',
  wind_from_deg: 'fromDeg',
  fall_speed_mps: 'fallSpeedMps',
  fall_speed_sd_mps: 'fallSpeedSdMps',
  shear_per_s: 'shearPerS',
  shear_sd_per_s: 'shearSdPerS',
  bottom_m: 'bottomM',
  top_m: 'topM',
  beams: 'beams',
  unfolded: 'isUnfolded',
} as const satisfies Record<string, keyof WindLayer>;

export type WindFieldName = keyof typeof WIND_FIELDS;
export const WIND_FIELD_NAMES = Object.keys(WIND_FIELDS) as WindFieldName[];

/** One line of `gorelik process --winds`. What was not measured is null. */
export type WindRow = { radar: string; time: string; length_s: number } & {
  [Name in WindFieldName]: WindLayer[(typeof WIND_FIELDS)[Name]];
};

export const WIND_COLUMNS: (keyof WindRow)[] = ['radar', 'time', ...WIND_FIELD_NAMES, 'length_s'];

/** What files and the database keep of a message. */
export type Winds = Pick<WindProfile, 'radar' | 'timeUs' | 'lengthS' | 'layers'>;

export const peakOf = ({ layers }: Winds): number => Math.max(...layers.map(({ speedMps }) => speedMps));

/** A row for each layer that gave a wind, from the lowest up. */
export function windRows({ radar, timeUs, lengthS, layers }: Winds): WindRow[] {
  const time = formatTime(timeUs);
  return layers.map((layer) => {
    const values = Object.fromEntries(WIND_FIELD_NAMES.map((name) => [name, layer[WIND_FIELDS[name]]]));
    return { radar, time, ...values, length_s: lengthS } as WindRow;
  });
}
