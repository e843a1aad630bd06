import type { ScanView } from '../../../../../shared/results/views/scan-view.js';
import type { RadarView } from '../../../../../shared/results/views/views.js';
import type { Place } from '../../state/place.js';
import type { ScanDetail, Source } from '../../state/source.js';
import { useLoaded } from '../../state/use-loaded.js';
import type { Choice } from '../choice.js';

export interface ChosenScan {
  /** Null where there is none. */
  view: ScanDetail | null;
  /** Meanwhile `view` is the scan before, so that stepping through them does not flicker. */
  isLoading: boolean;
  trouble: string | undefined;
}

/** The scan of the chosen point. With none chosen, a live page has the newest of its period. */
export function useChosenScan(
  source: Source,
  radar: RadarView,
  place: Place,
  choice: Choice | null,
): ChosenScan {
  const part = choice?.cell?.part;
  const timeMs = source.isLive && !place.time ? Number(part?.to_ms) - 1 : choice?.timeMs;
  const isScan = !!part?.cells.witness_azimuth_deg && timeMs !== undefined;
  // A scan that is asked for while it is being stored is asked for again once it is whole.
  const key = isScan ? JSON.stringify([timeMs, Date.parse(radar.time) < part.from_ms]) : null;
  const { value, earlier, trouble } = useLoaded(key, () => source.scan(radar.radar, Number(timeMs)), false);
  const isLoading = isScan && value === undefined;
  return { view: (isScan && (isLoading ? earlier : value)) || null, isLoading, trouble };
}

/** Sectors count from north, with those that were not measured. */
export const sectorNumberOf = ({ sector_deg }: ScanView, azimuthDeg: number): number =>
  Math.floor(azimuthDeg / sector_deg);

export const sectorAt = (scan: ScanView, azimuthDeg: number): ScanView['sectors'][number] | undefined =>
  scan.sectors.find(
    ({ azimuth_deg }) => sectorNumberOf(scan, azimuth_deg) === sectorNumberOf(scan, azimuthDeg),
  );
