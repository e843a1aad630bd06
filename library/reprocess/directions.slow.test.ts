import { expect, onTestFinished, test } from 'vitest';
import { Store } from '../../services/storage/store.js';
import { openDatabase } from '../../shared/database/open.js';
import { scratchFolder } from '../../test/support/processes.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { scanOf } from '../../test/support/scans.js';
import { turningToSnow } from '../../test/support/weather.js';
import { checkDirectionsKept } from './directions.js';

test("a scan's sectors cannot all be given one azimuth, but their one elevation can be corrected", async () => {
  const database = await openDatabase({ folder: scratchFolder(onTestFinished) });
  onTestFinished(() => database.close());
  const [profile] = await profilesOf(turningToSnow(1));
  const store = new Store(database);
  for (const sector of scanOf(profile, 0, [1, 1, 1, 1, 1, 1])) await store.profile(sector);
  const period = { radar: profile.dwell.radar, fromUs: START_US, toUs: START_US + 60e6 };
  await expect(checkDirectionsKept(database, period, { azimuthDeg: 30 })).rejects.toThrow(
    '--azimuth-deg would give its 6 angles one value',
  );
  await expect(checkDirectionsKept(database, period, { elevationDeg: 6 })).resolves.toBeUndefined();
});
