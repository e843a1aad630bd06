import { expect, test } from 'vitest';
import { moduleProfiles, soundOf } from '../../../test/support/cw.js';
import { near } from '../../../test/support/matchers.js';
import { blockOf, fieldOf, profilesOf, rain, settingsOf } from '../../../test/support/radar.js';
import { DIGITIZERS } from '../../science/simulation/digitizer.js';
import { speedLevelsOf } from './one-gate-spectrum.js';

const RAIN = { precipitation: [rain()] };
const peakMps = ({ step_mps, power_db }) =>
  (step_mps * (power_db.indexOf(Math.max(...power_db)) + power_db.lastIndexOf(Math.max(...power_db)) + 1)) /
  2;

async function pulsed(volumes) {
  const settings = settingsOf({ detector: 'iq', gateCount: volumes.length });
  return (await profilesOf([blockOf(DIGITIZERS.iq.digitize(fieldOf(volumes, settings)), settings)]))[0];
}

test('one gate shows rain at its speed, with or without a sign, and no flicker noise', async () => {
  const [mono] = await moduleProfiles(soundOf(RAIN));
  const [stereo] = await moduleProfiles(soundOf(RAIN, { channels: 2 }), { channels: 2 });
  for (const profile of [mono, stereo, await pulsed([RAIN])])
    expect(peakMps(speedLevelsOf(profile))).toEqual(near(6.8, 0.6));
  const [dry] = await moduleProfiles(soundOf({ precipitation: [] }));
  expect(new Set(speedLevelsOf(dry).power_db)).toEqual(new Set([0]));
  expect(speedLevelsOf(await pulsed([RAIN, RAIN]))).toBeNull();
});
