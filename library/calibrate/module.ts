import { writeFile } from 'node:fs/promises';
import { measureSpectra } from '../../library/pipeline.js';
import { GorelikError } from '../../shared/system/errors.js';
import { writeWhole } from '../../shared/system/write-whole.js';
import type { Readings } from '../../shared/inputs/radar/reading.js';
import { formatReceiverFile } from '../../shared/inputs/radar/receiver-file.js';
import { matchGauge } from './gauge.js';

/** A CW module's mixer is linear, so there is no law to learn, and only its gain to find. */
export async function calibrateModule(
  readings: Readings,
  { output, report, gaugeMm }: { output: string; report: string | undefined; gaugeMm: number | undefined },
): Promise<Record<string, string>> {
  if (gaugeMm === undefined)
    throw new GorelikError(
      'bad_argument',
      'a CW module has no law to learn; give --gauge-mm, what a rain gauge caught over the recording, to find its gain',
    );
  if (report !== undefined)
    throw new GorelikError('bad_argument', 'a CW module has no law to draw; leave out --report');
  const { dbzAt1km, sdDb, fromDrops } = await matchGauge(measureSpectra(readings), gaugeMm);
  const facts = {
    dBZ: `dbz_at_1km is ${dbzAt1km.toFixed(1)} ± ${sdDb.toFixed(1)}, with ${Math.round(100 * fromDrops)}% of the rain from drop sizes`,
    holds: "while the module's place and cover, and the gains of amplifier and card, stay as they were",
  };
  const text = formatReceiverFile({ receiver: null, dbzAt1km: Number(dbzAt1km.toFixed(2)) }, facts);
  await writeWhole(output, (path) => writeFile(path, text));
  return facts;
}
