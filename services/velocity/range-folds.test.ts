import { describe, expect, test } from 'vitest';
import { near } from '../../test/support/matchers.js';
import { observe, snow } from '../../test/support/radar.js';

const ramp = (fromMps, toMps, gates = 14) =>
  Array.from({ length: gates }, (_, gate) => fromMps + ((toMps - fromMps) * gate) / (gates - 1));

// The Nyquist speed is 16 m/s.
describe.each(['iq', 'square'])('%s on a level beam', (detector) => {
  const rowsIn = (winds) =>
    observe(
      winds.map((windMps) => ({ precipitation: [snow()], referencePower: 400, windMps, turbulenceMps: 0.5 })),
      { detector, elevationDeg: 0, gateSpacingM: 150, dwellPulses: 4096 },
    );
  const withheld = { speed_mps: null, velocity_mps: null, wind_speed_mps: null, absolute: null };

  test.each([
    ['grows past the limit', ramp(6, 26)],
    ['drops from beyond it', ramp(-26, -6)],
    ['crosses it between two gates', ramp(9.75, 27.25, 8)],
  ])('a wind that %s has a width and no speed', async (_, winds) => {
    for (const row of await rowsIn(winds))
      expect(row).toMatchObject({ ...withheld, width_mps: near(0.5, 0.15), flags: ['aliasing'] });
  });

  test.each([
    ['peaks below the limit', [...ramp(4, 13, 7), ...ramp(12, 5, 7)]],
    ['reverses', [...ramp(8, 2, 6), ...ramp(-2, -8, 6)]],
    ['differs from gate to gate', [3, -10, 9, -4, 14, -14, 5, -9]],
  ])('a wind that %s keeps its speeds', async (_, winds) => {
    const rows = await rowsIn(winds);
    expect(rows.map((row) => row.wind_speed_mps)).toEqual(winds.map((mps) => near(Math.abs(mps), 0.15)));
    expect(rows.flatMap(({ flags }) => flags)).toEqual([]);
  });

  test('a wind that passes the limit only in the last gate loses no other', async () => {
    const rows = await rowsIn(ramp(4, 16.4, 10));
    expect(rows.map((row) => row.speed_mps === null)).toEqual([...Array(9).fill(false), true]);
  });
});
