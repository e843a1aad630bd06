import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { near } from '../support/matchers.js';
import { DIGITIZERS } from '../../shared/science/simulation/digitizer.js';
import { blockOf, fieldOf, observe, profilesOf, settingsOf } from '../support/radar.js';

const BEAM = { firstGateM: 200, gateSpacingM: 100, dwellPulses: 8192 };
const LAYER_M = 2000;

/** Rain up to 1800 m, snow from 2200 m. `brightDb` is how far the layer stands out. */
function column({ dropMm, turbulence, updraughtMps, brightDb = 7, reference }, seed) {
  const random = seededRandom(seed);
  const [low, high] = [random.uniform(), random.uniform()];
  return Array.from({ length: 40 }, (_, gate) => {
    const heightM = 200 + 100 * gate;
    const melted = Math.min(1, Math.max(0, 0.5 + (LAYER_M - heightM) / 400));
    const dbz = 34 + 3 * melted + brightDb * Math.sin(Math.PI * melted) + random.normal();
    const power = 10 ** (dbz / 10) / (heightM / 1000) ** 2;
    return {
      precipitation: [{ power, medianDiameterMm: dropMm, shape: 2, melted }],
      referencePower: reference ? 3 * power : 0,
      turbulenceMps: random.between(...turbulence),
      updraughtMps: updraughtMps * Math.sin(heightM / (600 + 600 * low) + 7 * high),
    };
  });
}

async function judge(weather, site) {
  const rows = [];
  for (const seed of [1, 2, 3])
    rows.push(...(await observe(column(weather, seed), { ...BEAM, ...site }, { seed })));
  const clear = rows.filter((row) => Math.abs(row.height_m - LAYER_M) > 300);
  const truth = (row) => (row.height_m < LAYER_M ? 'rain' : 'snow');
  const right = clear.filter((row) => row.phase === truth(row)).length / clear.length;
  const undetermined = clear.filter((row) => row.phase === 'undetermined').length / clear.length;
  return {
    right,
    wrong: 1 - right - undetermined,
    layersM: rows.filter((row) => row.gate === 0).map((row) => row.melting_layer_m),
  };
}

const STRATIFORM = { dropMm: 1.2, turbulence: [0.1, 0.3], updraughtMps: 0.2 };
const LIGHT = { dropMm: 0.35, turbulence: [0.05, 0.2], updraughtMps: 0.1 };
const CONVECTIVE = { dropMm: 1.6, turbulence: [0.8, 1.3], updraughtMps: 2.5, brightDb: 0 };

describe.each([
  ['a single signal', 'log', false],
  ['a mixed signal', 'log', true],
  ['I/Q', 'iq', false],
])('from %s', (_, detector, reference) => {
  test.each([
    ['stratiform rain', STRATIFORM],
    ['light rain', LIGHT],
  ])('%s is told from the snow above, and the layer is found', async (_, weather) => {
    const { right, wrong, layersM } = await judge({ ...weather, reference }, { detector });
    expect(right).toBeGreaterThan(0.95);
    expect(wrong).toBeLessThan(0.02);
    expect(layersM).toEqual(Array(3).fill(near(LAYER_M, 150)));
  });

  test('convective snow, as wide as rain and riding updraughts, is not called rain', async () => {
    expect((await judge({ ...CONVECTIVE, reference }, { detector })).wrong).toBeLessThan(0.05);
  });

  test('a freezing level settles convective weather', async () => {
    const { right, wrong } = await judge(
      { ...CONVECTIVE, reference },
      { detector, freezingLevelM: LAYER_M + 200 },
    );
    expect(right).toBeGreaterThan(0.9);
    expect(wrong).toBeLessThan(0.02);
  });
});

test('a wrong freezing level does not turn plain rain into snow', async () => {
  expect((await judge({ ...STRATIFORM, reference: true }, { freezingLevelM: 0 })).wrong).toBeLessThan(0.02);
});

test('drizzle that follows a bright band is not called snow, as it is alone', async () => {
  const settings = settingsOf({ ...BEAM, detector: 'iq', gateCount: 40 });
  const drizzle = Array.from({ length: 40 }, (_, gate) => ({
    precipitation: gate < 14 ? [{ power: 100, medianDiameterMm: 0.2, shape: 3, melted: 1 }] : [],
    turbulenceMps: 0.15,
  }));
  const [first, second] = [column(STRATIFORM, 1), drizzle].map((volumes, index) =>
    blockOf(DIGITIZERS.iq.digitize(fieldOf(volumes, settings)), settings, {
      firstPulse: index * BEAM.dwellPulses,
    }),
  );
  const phasesOf = async (blocks) => new Set((await profilesOf(blocks)).at(-1).weather.phase.slice(0, 14));
  expect(await phasesOf([first, second])).not.toContain('snow');
  expect(await phasesOf([second])).toContain('snow');
});
