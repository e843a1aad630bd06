// What the benchmark needs of a version of gorelik: its command, its services, and the work of its edge.
import { pathToFileURL } from 'node:url';
import { measureSpectra } from '../../library/pipeline.js';
import { parcelOfDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { SERVICE_NAMES } from '../../shared/pipeline/stages.js';
import { BIN } from '../support/processes.js';
import { releasedCommand, RELEASES } from '../support/releases.js';

export const TODAY = { bin: BIN, serviceNames: SERVICE_NAMES, measureSpectra, parcelOfDwell };

/** The release that the limits on live radars are measured against. */
export async function lastRelease() {
  const bin = await releasedCommand(RELEASES[2]);
  const load = (path) => import(new URL(`../dist/${path}`, pathToFileURL(bin)).href);
  const library = await load('library/pipeline.js');
  // It refuses settings that are newer than itself, and the benchmark's radar sets none of them.
  function* withoutUnset(blocks) {
    for (const block of blocks) {
      const set = Object.entries(block.settings).filter(([, value]) => value !== null);
      yield { ...block, settings: settingsSchema.parse(Object.fromEntries(set)) };
    }
  }
  const { settingsSchema } = await load('shared/messaging/settings.js');
  return {
    name: RELEASES[2],
    bin,
    serviceNames: (await load('shared/pipeline.js')).SERVICE_NAMES,
    measureSpectra: (blocks) => library.measureSpectra(withoutUnset(blocks)),
    parcelOfDwell: (await load('shared/ingest-protocol/dwell-body.js')).parcelOfDwell,
  };
}
