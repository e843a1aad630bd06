import { expect, test } from 'vitest';
import { ECHOES, gateAt, recordOf, stratiform } from '../../test/support/column.js';
import { near } from '../../test/support/matchers.js';
import { profilesOf, rowsOf } from '../../test/support/radar.js';

const rowsAt = async (humpsAt) => rowsOf(await profilesOf([recordOf(0, humpsAt)]));

test('snow in an updraught rises like its neighbours, though alone it would pass for falling rain', async () => {
  const fallMps = (heightM) => 1.1 - Math.max(0, heightM - 2000) / 400;
  const rows = await rowsAt((heightM) =>
    heightM < 2000 ? stratiform(1200)(heightM) : [[18, fallMps(heightM), 0.7]],
  );
  for (const row of rows.slice(gateAt(2000)))
    expect(row).toMatchObject({ phase: 'snow', velocity_mps: near(-fallMps(row.height_m), 0.05) });
});

test('such an echo that nothing leads up to has no velocity', async () => {
  const rows = await rowsAt((heightM) =>
    heightM < 2000 ? stratiform(1200)(heightM) : heightM > 3500 ? [[18, -3, 0.7]] : [],
  );
  expect(rows.at(-1)).toMatchObject({ velocity_mps: null, speed_mps: null, flags: ['aliasing'] });
});

test('a spoilt lowest gate does not turn the whole column', async () => {
  const rows = await rowsAt((heightM) => (heightM < 200 ? [[20, 8.5, 0.3]] : [[26, 7, 1.1]]));
  expect(rows.slice(1).map((row) => row.velocity_mps)).toEqual(Array(79).fill(near(-7, 0.1)));
});

test("the copy of heavy rain that leaks into the gates aloft is left out, and the snow's own echo is kept", async () => {
  const [, fallMps, widthMps] = ECHOES.rain;
  // 40 dB under the lowest gate, before either is corrected for range.
  const copyAt = (heightM) => [26 - 40 + 20 * Math.log10(heightM / 150), fallMps, widthMps];
  const rows = await rowsAt((heightM) => {
    if (heightM < 2000) return stratiform(1200)(heightM);
    return heightM < 3000 ? [[12, 1.1, 0.3], copyAt(heightM)] : heightM > 3500 ? [copyAt(heightM)] : [];
  });
  expect(rows[gateAt(2500)]).toMatchObject({
    phase: 'snow',
    reflectivity_dbz: near(12, 0.1),
    velocity_mps: near(-1.1, 0.05),
    flags: ['range_leakage'],
  });
  expect(rows.at(-1)).toMatchObject({ phase: 'none', reflectivity_dbz: null, flags: ['range_leakage'] });
});

test('deep rain that fades with height is no copy', async () => {
  const rows = await rowsAt((heightM) => [[35 - heightM / 250, 7, 1.1]]);
  expect(rows.filter(({ flags }) => flags.includes('range_leakage'))).toEqual([]);
});

test('a copy that is slower than the heaviest rain is left out too', async () => {
  const rows = await rowsAt((heightM) => {
    if (heightM < 2000) return [[35, heightM < 300 ? 8.5 : 5.5, 1.1]];
    const copy = [35 - 48 + 20 * Math.log10(heightM / 300), 5.3, 0.8];
    return heightM > 3000 ? [[5, 1, 0.3], copy] : [];
  });
  expect(rows.at(-1)).toMatchObject({
    velocity_mps: near(-1, 0.05),
    flags: expect.arrayContaining(['range_leakage']),
  });
});

test("only a mean outside the instrument's own band is unfolded", async () => {
  const isUnfolded = async (fallMps, widthMps) =>
    (await rowsAt(() => [[25, fallMps, widthMps]]))[10].flags.includes('unfolded');
  for (const fallMps of [0.5, 5.5, 8]) expect(await isUnfolded(fallMps, 1)).toBe(false);
  expect(await isUnfolded(-1, 0.3)).toBe(true);
});
