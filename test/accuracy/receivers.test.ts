import { describe, expect, test } from 'vitest';
import { addBody, birds, fan } from '../../shared/science/simulation/bodies.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { near } from '../support/matchers.js';
import { blockOf, observe, profilesOf, rain, rowsOf, settingsOf, snow } from '../support/radar.js';
import { testSky } from '../support/video.js';
import { calmSeaErrors } from './calm-sea.js';

const sky = testSky(1961);
const GATES = sky.volumes.length;
const db = (power) => 10 * Math.log10(power);
const WEATHER = ['rain', 'snow', 'rain_snow'];
const having = (rows, flag) => rows.filter(({ flags }) => flags.includes(flag));

/** `law` gives the decibels that the receiver reports. */
async function through(law, overrides = {}) {
  const settings = settingsOf({
    detector: 'log',
    dbPerCount: 1,
    zeroCounts: 0,
    gateCount: GATES,
    ...overrides,
  });
  const samples = sky.powers.map((power, at) => law(db(power), Math.floor(at / GATES) / 2000));
  const [profile] = await profilesOf([blockOf(samples, settings, { sampleFormat: 'f32le' })]);
  return { rows: rowsOf([profile]), misfit: profile.signals.receiverMisfit };
}

describe('a receiver that is not as stated', () => {
  test.each([
    ['a slope 8% low', (level) => 0.92 * level],
    ['a slope 25% low', (level) => 0.75 * level],
    ['a slope 25% high', (level) => 1.25 * level],
    ['a knee', (level) => 20 * Math.log10(2 + 10 ** (level / 20))],
    ['compression', (level) => Math.min(level, 8 + 0.6 * level)],
    ['inverted video', (level) => -level],
    ['inverted video with a knee and a low slope', (level) => -15 * Math.log10(1.8 + 10 ** (level / 20))],
  ])('%s gives no wrong answer with confidence, and shows in the misfit', async (_, law) => {
    const { rows, misfit } = await through(law);
    const count = (isWrong) => rows.filter((row, gate) => isWrong(row, sky.truths[gate])).length;
    expect(
      count((row, { signal }) => row.signal !== signal && row.signal_probability >= 0.9),
    ).toBeLessThanOrEqual(1);
    expect(count((row, { phase }) => WEATHER.includes(row.phase) && row.phase !== phase)).toBeLessThanOrEqual(
      2,
    );
    expect(count((row, { signal }) => signal === 'single' && row.speed_mps !== null)).toBe(0);
    expect(having(rows, 'receiver_doubt').length).toBeGreaterThan(GATES / 4);
    expect(misfit).toBeGreaterThan(0.05);
  });

  test('the misfit grows with the drift, from none', async () => {
    const misfits = [];
    for (const slope of [1, 0.95, 0.9]) misfits.push((await through((level) => slope * level)).misfit);
    expect(misfits).toEqual([0, near(0.09, 0.04), near(0.2, 0.05)]);
  });

  test('a knee costs nothing to the gates far above it', async () => {
    const { rows } = await through((level) => 20 * Math.log10(0.12 + 10 ** (level / 20)));
    expect(having(rows.slice(-8), 'receiver_doubt')).toHaveLength(8);
    expect(
      having(
        rows.filter((_, gate) => sky.truths[gate].power > 300),
        'receiver_doubt',
      ),
    ).toEqual([]);
  });

  test('levels beyond a measured law are flagged, and only those', async () => {
    const { rows } = await through((level) => level, {
      receiver: { counts: [-30, 30], decibels: [-30, 30] },
    });
    const totalOf = ({ power = 0, referenceFraction = 0 }) => power / (1 - referenceFraction);
    rows.forEach(({ flags }, gate) => {
      const total = totalOf(sky.truths[gate]);
      if (total < 280 || total > 1000) expect(flags.includes('beyond_calibration')).toBe(total > 1000);
    });
  });
});

test.each([
  ['a delay line in every gate', { precipitation: [], referencePower: 50 }],
  [
    'slow snow beside a reference',
    { precipitation: [snow()], referencePower: 200, updraughtMps: 0.6, turbulenceMps: 0.3 },
  ],
])('%s casts no doubt on a true receiver', async (_, volume) => {
  expect(having(await observe(Array(16).fill(volume)), 'receiver_doubt')).toEqual([]);
});

describe('a storm with a reference in every gate', () => {
  /** Rain under snow that an updraught holds nearly still, with no gate of noise. */
  const storm = (fractionOf) =>
    Array.from({ length: 48 }, (_, gate) => {
      const isRain = gate < 14;
      const power = 10 ** (isRain ? 4.5 - gate / 20 : 2.6 - gate / 80);
      return {
        precipitation: [isRain ? rain(power) : snow(power)],
        referencePower: (power * fractionOf(gate)) / (1 - fractionOf(gate)),
        updraughtMps: isRain ? 0 : 1 + 0.15 * Math.sin(gate),
        turbulenceMps: 0.45,
      };
    });

  test.each([
    ['all alike', () => 0.5],
    ['that differ', (gate) => 0.45 + 0.2 * ((0.618 * gate) % 1)],
  ])('with references %s, casts no doubt on a true receiver', async (_, fractionOf) => {
    const rows = await observe(storm(fractionOf));
    expect(having(rows, 'receiver_doubt')).toEqual([]);
    expect(rows.filter((row) => row.speed_mps === null).length).toBeLessThanOrEqual(4);
    expect(rows.slice(0, 14).map(({ phase }) => phase)).toEqual(Array(14).fill('rain'));
  });

  test('where the references end with the rain, a wrong slope is still found in the snow', async () => {
    const inSamples = (samples) => samples.forEach((power, at) => (samples[at] = power ** 0.85));
    const rows = await observe(
      storm((gate) => (gate < 14 ? 0.5 : 0)),
      {},
      { inSamples },
    );
    expect(having(rows, 'receiver_doubt')).toHaveLength(48);
  });

  test('where they end with the rain, they lend the snow above none', async () => {
    const rows = await observe(storm((gate) => (gate < 14 ? 0.5 : 0)));
    expect(rows.slice(14).filter((row) => row.speed_mps !== null)).toEqual([]);
    expect(rows[14].signal_probability).toBeGreaterThan(0.8);
  });
});

test.each([217.3, 873.3])('a spur at %f Hz is taken out, and is no reference', async (hz) => {
  const clean = (await through((level) => level)).rows;
  const { rows } = await through((level, timeS) => level + 0.5 * Math.sin(2 * Math.PI * hz * timeS));
  expect(having(rows, 'spur')).toHaveLength(GATES);
  expect([...having(rows, 'uneven_pulses'), ...having(rows, 'receiver_doubt')]).toEqual([]);
  const isAlike = (row, gate) =>
    row.signal === clean[gate].signal && Math.abs(row.width_mps - clean[gate].width_mps) < 0.1;
  expect(rows.filter(isAlike).length).toBeGreaterThan(0.9 * GATES);
  expect(rows.filter((row, gate) => sky.truths[gate].signal !== 'mixed' && row.speed_mps !== null)).toEqual(
    [],
  );
});

describe.each(['square', 'iq'])('%s: what is not weather', (detector) => {
  const makers = { bird: (random) => birds(random, 1000, 0.032), fan: (random) => fan(random, 1000) };
  const backgrounds = [{ precipitation: [] }, { precipitation: [rain()] }, { precipitation: [snow()] }];

  test.each(Object.keys(makers))(
    'a %s is flagged and has no phase or rate, alone or in weather',
    async (name) => {
      const random = seededRandom(1961);
      const volumes = Array.from({ length: 30 }, (_, gate) => backgrounds[gate % 3]);
      const inField = (field, settings) => {
        for (let gate = 0; gate < 24; gate++) addBody(field, makers[name](random), { ...settings, gate });
      };
      const rows = await observe(volumes, { detector, dbzAt1km: 20 }, { inField });
      const flagged = having(rows.slice(0, 24), 'not_weather');
      expect(flagged.length).toBeGreaterThanOrEqual(22);
      for (const row of flagged) {
        expect(WEATHER).not.toContain(row.phase);
        expect(row.rain_rate_mmh).toBeNull();
      }
      expect(rows.slice(24).map(({ phase }) => phase)).toEqual([
        'none',
        'rain',
        'snow',
        'none',
        'rain',
        'snow',
      ]);
    },
  );

  test('strong, narrow or swelling weather is taken for no body and for no interference', async () => {
    const volumes = Array.from({ length: 60 }, (_, gate) => ({
      precipitation: [[rain, snow][gate % 2](10 ** (2 + gate / 30))],
      referencePower: gate % 4 < 2 ? 0 : 2e4,
      turbulenceMps: 0.05,
    }));
    const inField = (field) => {
      for (let at = 0; at < field.length; at++)
        if ((at >> 1) % 4 < 2) field[at] *= 10 ** (0.6 * (at / field.length - 1));
    };
    for (const faults of [{}, { inField }]) {
      const rows = await observe(volumes, { detector }, faults);
      expect([...having(rows, 'not_weather'), ...having(rows, 'spur')]).toEqual([]);
      if (!faults.inField) expect(having(rows, 'interference')).toEqual([]);
    }
  });
});

test('STC that is stated is taken out of reflectivity', async () => {
  const reflectivities = async (stcDb) => {
    const scene = { ...SCENES.rain, settings: { ...SCENES.rain.settings, gateCount: 12, stcDb } };
    return rowsOf(await profilesOf(simulate(scene, { pulses: 16_384, method: 'spectral' }))).map(
      (row) => row.reflectivity_dbz,
    );
  };
  const plain = await reflectivities(null);
  expect(await reflectivities('200:24,500:10,1000:0')).toEqual(plain.map((dbz) => near(dbz, 0.3)));
});

describe('an echo whose level swells', () => {
  const swell = (nepers) => (field) => {
    const gates = field.length / 2 / 16_384;
    for (let at = 0; at < field.length; at++) {
      const timeS = Math.floor(at / 2 / gates) / 2000;
      field[at] *= Math.exp(
        (nepers * (Math.sin(7 * timeS) + Math.sin(11.3 * timeS + 1) + Math.sin(4.9 * timeS))) / 2,
      );
    }
  };

  test('keeps its width where it is wide', async () => {
    const volumes = Array(2).fill({ precipitation: [rain()] });
    const steady = await observe(volumes);
    const widths = (await observe(volumes, {}, { inField: swell(0.45) })).map((row) => row.width_mps);
    expect(widths).toEqual(steady.map((row) => near(row.width_mps, 0.05 * row.width_mps)));
  });

  test('casts no doubt on the receiver', async () => {
    const rows = await observe(Array(12).fill({ precipitation: [rain()] }), {}, { inField: swell(0.45) });
    expect(rows.map(({ phase }) => phase)).toEqual(Array(12).fill('rain'));
    expect(having(rows, 'receiver_doubt')).toEqual([]);
  });

  test('has none where it is narrow on a low beam, as a calm sea is', async () => {
    const sea = [
      Array(20).fill({ precipitation: [snow()], turbulenceMps: 0.2, windMps: 0.4 }),
      { elevationDeg: 0 },
    ];
    const steady = (await observe(...sea)).flatMap((row) => row.width_mps ?? []);
    expect(steady.length).toBeGreaterThanOrEqual(14);
    expect(steady).toEqual(steady.map(() => near(0.2, 0.02)));
    expect((await observe(...sea, { inField: swell(0.7) }))[0]).toMatchObject({
      width_mps: null,
      flags: expect.arrayContaining(['non_stationary']),
    });
  });

  test('on a calm sea, hardly any width from power is far from that of I/Q', async () => {
    const errors = await calmSeaErrors(200, 8192, 7);
    expect(errors.filter((error) => error > 0.2).length).toBeLessThanOrEqual(2);
  });

  test('the narrowest echo on a low beam has a width only beside a reference', async () => {
    const still = { precipitation: [snow()], turbulenceMps: 0.1, windMps: 2 };
    const [alone, beside] = await observe([still, { ...still, referencePower: 3 * snow().power }], {
      elevationDeg: 0,
    });
    expect([alone.width_mps, beside.width_mps, beside.speed_mps]).toEqual([
      null,
      near(0.1, 0.03),
      near(2, 0.05),
    ]);
  });
});
