import { isEnoughOfScan } from '../../shared/results/scans/scans.js';
import { typicalSector } from '../../shared/results/scans/site-weather.js';
import type { Session } from '../../shared/database/database.js';
import { keyOfScan, OF_SCAN, packedCellsOfScan, type ScanName } from '../../shared/database/read-scans.js';
import type { SurfaceWeather } from '../../shared/pipeline/messages/messages.generated.js';

/**
 * Marks the sector that stands for a scan, going by all that are stored, so their order does not matter.
 * `isEnding` says that the last sector has just been written. Gives whether the scan is fit to be shown as the newest.
 */
export async function settleScan(session: Session, scan: ScanName, isEnding: boolean): Promise<boolean> {
  const sectors = await session.query<SurfaceWeather & { index: number; count: number }>(
    `SELECT sector_index AS index, sector_count AS count, surface_precipitation AS precipitation,
       surface_rate_mmh AS "rateMmh", weather_code AS "weatherCode" FROM dwell_rows WHERE ${OF_SCAN} ORDER BY 1`,
    keyOfScan(scan),
  );
  const [{ count }] = sectors;
  if (!isEnoughOfScan(sectors.length, count)) return false;
  await session.query(
    `UPDATE dwell_rows SET is_typical_sector = nullif(sector_index = $4, false),
       scan_cells = CASE WHEN sector_index = $4 THEN $5::bytea END
     WHERE ${OF_SCAN} AND (coalesce(is_typical_sector, false) <> (sector_index = $4)
       OR sector_index = $4 AND scan_cells IS DISTINCT FROM $5)`,
    [
      ...keyOfScan(scan),
      typicalSector(sectors).index,
      isEnding ? await packedCellsOfScan(session, scan) : null,
    ],
  );
  return isEnding || sectors.length === count;
}
