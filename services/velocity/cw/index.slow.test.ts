import { expect, test } from 'vitest';
import { fallOf, gardenSound, moduleProfiles, soundOf } from '../../../test/support/cw.js';
import { near } from '../../../test/support/matchers.js';
import { rain, rowsOf, snow } from '../../../test/support/radar.js';

const RAIN = { precipitation: [rain(300)], turbulenceMps: 0.1 };
const SNOW = { precipitation: [snow(300)], turbulenceMps: 0.1 };

test.each([
  ['rain', 'in calm air', RAIN, {}, 0.08],
  ['rain', 'in a wind', RAIN, { windMps: 4 }, 0.1],
  ['rain', 'with I and Q', RAIN, { channels: 2, windMps: 3 }, 0.1],
  ['rain', 'at 10.525 GHz', RAIN, { frequencyHz: 10.525e9 }, 0.08],
  ['rain', 'in a beam of 25°', RAIN, { beamWidthDeg: 25 }, 0.08],
  ['rain', 'on a slant', RAIN, { elevationDeg: 60 }, 0.2],
  ['snow', 'in calm air', SNOW, {}, 0.1],
  ['snow', 'in a wind with I and Q', SNOW, { channels: 2, windMps: 3 }, 0.15],
])('%s %s has its fall speed, to within what is stated', async (phase, _, volume, rig, share) => {
  const stated = rig.beamWidthDeg ? { beamWidthDeg: rig.beamWidthDeg } : {};
  const profiles = await moduleProfiles(gardenSound(volume, rig), rig, stated);
  const [row] = rowsOf(profiles);
  const { meanMps, sdMps } = fallOf(volume);
  const [{ downMps, downSdMps, widthMps }] = profiles[0].velocities.vertical;
  expect(row).toMatchObject({ phase, fall_speed_mps: near(meanMps, share * meanMps) });
  expect(downMps).toEqual(near(meanMps, 2.5 * downSdMps));
  expect(downSdMps).toBeLessThan(share * meanMps);
  expect(widthMps).toEqual(near(sdMps, 0.3));
  if (!rig.windMps) expect(row.speed_mps).toBeLessThan(0.9 * meanMps);
});

test('wind leaves the fall of snow open where there is no sign, and then none is published', async () => {
  const [calm, windy] = await Promise.all(
    [{}, { windMps: 6, seed: 2 }].map(async (rig) => (await moduleProfiles(gardenSound(SNOW, rig)))[0]),
  );
  expect(windy.velocities.vertical[0].downSdMps).toBeGreaterThan(3 * calm.velocities.vertical[0].downSdMps);
  expect(rowsOf([windy])[0]).toMatchObject({ phase: 'snow', fall_speed_mps: null, fall_speed_sd_mps: null });
});

test.each([RAIN, SNOW])('a pencil beam is found out, though a wide one is assumed: %#', async (volume) => {
  const [{ velocities }] = await moduleProfiles(soundOf(volume));
  const { meanMps } = fallOf(volume);
  expect(velocities.vertical[0].downMps).toEqual(near(meanMps, 0.04 * meanMps));
});

test('a level beam has no vertical motion', async () => {
  const rig = { elevationDeg: 0 };
  const [profile] = await moduleProfiles(soundOf({ ...RAIN, windMps: 5, turbulenceMps: 0.8 }, rig), rig);
  expect(profile.velocities).toMatchObject({ vertical: [null], speedMps: { 0: near(5, 0.1) } });
});
