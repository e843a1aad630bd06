import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { GATE_QUANTITIES } from '../results/views/overview/measures.js';
import { cellsOf } from '../results/views/overview/of-dwells.js';
import type { Cells } from '../results/views/overview/part.js';
import { cellsOfScan, type ScanView, scanViewOf, type SectorCells } from '../results/views/scan-view.js';
import type { RadarSettings } from '../pipeline/messages/messages.generated.js';
import { formatTime } from '../system/time.js';
import type { Database, Session } from './database.js';
import { readWithGates } from './gates/read.js';
import { microsecondsOf } from './read-dwells.js';

/** What the plots need of a dwell's gates. */
export const PLOTTED_GATES = ['signal', 'phase', 'precipitation', ...GATE_QUANTITIES] as const;
export type PlottedGate = (typeof PLOTTED_GATES)[number];

export interface ScanName {
  radar: string;
  stream: string;
  timeUs: number;
}

/** With `keyOfScan` as the first parameters. */
export const OF_SCAN = 'radar = $1 AND stream = $2 AND time = $3 AND sector_index IS NOT NULL';
export const keyOfScan = ({ radar, stream, timeUs }: ScanName): string[] => [
  radar,
  stream,
  formatTime(timeUs),
];

async function readSectors(session: Session, scan: ScanName): Promise<SectorCells[]> {
  const rows = await readWithGates<{ azimuthDeg: number; settings: RadarSettings }, PlottedGate>(
    session,
    {
      select: `angle_deg(settings, 'azimuthDeg') AS "azimuthDeg", settings`,
      where: OF_SCAN,
      orderBy: 'sector_index',
      parameters: keyOfScan(scan),
    },
    PLOTTED_GATES,
  );
  return rows.map(({ azimuthDeg, settings, gates }) => ({ azimuthDeg, cells: cellsOf(settings, gates()) }));
}

/** What `dwell_rows.scan_cells` holds. */
export async function packedCellsOfScan(session: Session, scan: ScanName): Promise<Buffer> {
  return deflateRawSync(JSON.stringify(cellsOfScan(await readSectors(session, scan))));
}

/** Null if the scan has just been replaced. `packed` is its `scan_cells`, which spare the reading of every sector. */
export async function readCellsOfScan(
  session: Session,
  scan: ScanName,
  packed: Uint8Array | null,
): Promise<Cells | null> {
  if (packed) return JSON.parse(inflateRawSync(packed).toString()) as Cells;
  const sectors = await readSectors(session, scan);
  return sectors.length > 0 ? cellsOfScan(sectors) : null;
}

/** The newest scan that begins at or before a time and after `sinceUs`, with the times of those beside it. */
export function readScan(
  database: Database,
  { radar, sinceUs, timeUs }: { radar: string; sinceUs: number; timeUs: number },
): Promise<(ScanView & { before: string | null; after: string | null }) | null> {
  const beside = (pick: string, from: string, to: string): string =>
    `(SELECT ${microsecondsOf(`${pick}(time)`)} FROM dwell_rows
      WHERE radar = $1 AND is_typical_sector AND time > ${from} AND time < ${to})`;
  return database.transaction(async (session) => {
    const found = await session.query<ScanName & { sectorDeg: number; besideUs: (number | null)[] }>(
      `SELECT radar, stream, ${microsecondsOf('time')} AS "timeUs", (settings->>'sectorDeg')::float8 AS "sectorDeg",
         json_build_array(${beside('max', "d.time - interval '1 day'", 'd.time')},
           ${beside('min', 'd.time', "d.time + interval '1 day'")}) AS "besideUs"
       FROM (SELECT radar, stream, time, settings FROM dwell_rows
         WHERE radar = $1 AND is_typical_sector AND time > $2 AND time <= $3 ORDER BY time DESC, stream DESC LIMIT 1) d`,
      [radar, formatTime(sinceUs), formatTime(timeUs)],
    );
    const scan = found.at(0);
    const sectors = scan ? await readSectors(session, scan) : [];
    if (!scan || sectors.length === 0) return null;
    const [before, after] = scan.besideUs.map((us) => (us === null ? null : formatTime(us)));
    return { ...scanViewOf(scan.timeUs, scan.sectorDeg, sectors), before, after };
  });
}
