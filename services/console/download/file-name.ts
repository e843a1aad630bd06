import { createHash } from 'node:crypto';
import type { RadarPeriod } from '../../../shared/database/read-amounts.js';
import type { StoredRowsName } from '../../../shared/database/stored-rows.js';
import { formatTime } from '../../../shared/system/time.js';

/** With no `rows`, the dwells. */
export type Wanted = RadarPeriod & { rows?: StoredRowsName | undefined };

/** Of ASCII letters, digits, `-` and `_` alone, so that no header, shell or file system reads anything into it. */
export function fileStemOf({ radar, fromUs, toUs, rows }: Wanted): string {
  const words = radar.normalize('NFKD').replace(/\p{M}/gu, '').match(/\w+/g) ?? [];
  const plain = words.join('-').slice(0, 64);
  // Two radars must not get one name, as any two in another script would.
  const mark = plain === radar ? '' : createHash('sha256').update(radar).digest('hex').slice(0, 6);
  const times = [fromUs, toUs].map((us) => formatTime(us).replace(/[-:]|\.\d+/g, ''));
  return ['gorelik', plain, mark, rows, ...times].filter(Boolean).join('_');
}
