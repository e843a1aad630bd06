import { setTimeout as sleep } from 'node:timers/promises';
import type { Parcel } from '../../shared/inputs/ingest-protocol/body.js';
import { parcelsOfGauge } from '../../shared/inputs/ingest-protocol/gauge-body.js';
import type { FollowedStationFile } from '../../shared/inputs/stations/station-file.js';

const LOOK_EVERY_MS = 30_000;

/**
 * Spools the new readings of the file's rain gauge, also while the radar is silent. Each start sends the whole
 * file again, which the server counts once. Returns what stops it, after a last look.
 */
export function feedGauge(
  station: FollowedStationFile,
  radar: string,
  toSpool: (parcel: Parcel) => Promise<void>,
): () => Promise<void> {
  const stopping = new AbortController();
  const look = async (): Promise<void> => {
    for (const parcel of parcelsOfGauge(radar, await station.takeGaugeNews())) await toSpool(parcel);
  };
  const feeding = (async ({ signal }) => {
    await look();
    while (!signal.aborted) await sleep(LOOK_EVERY_MS, undefined, { signal }).then(look, look);
  })(stopping);
  // A failure is told to whoever stops it.
  feeding.catch(() => undefined);
  return () => {
    stopping.abort();
    return feeding;
  };
}
