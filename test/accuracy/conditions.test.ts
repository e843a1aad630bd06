import { expect, test } from 'vitest';
import { CONDITIONS, FAINT_REFERENCE, reliability, runTrial, score } from './trial.js';

const SEED = 1961;
const find = (name, detector) =>
  CONDITIONS.find((each) => each.name.startsWith(name) && each.settings.detector === detector);

/**
 * By condition, from intensity and then from I/Q: the least share of gates with the right phase and with a speed,
 * and the most median error of speed and of width, m/s. Half of the gates have a reference.
 */
// prettier-ignore
const LIMITS = {
  '3.2 cm, 2 kHz, 16,384 pulses, SNR 10 to 30 dB': [[0.97, 0.4, 0.025, 0.013], [0.97, 0.97, 0.02, 0.01]],
  '4,096 pulses': [[0.9, 0.4, 0.05, 0.025], [0.97, 0.97, 0.04, 0.02]],
  '1,024 pulses': [[0.75, 0.35, 0.1, 0.05], [0.97, 0.97, 0.08, 0.04]],
  'SNR 0 to 3 dB': [[0.93, 0.4, 0.042, 0.03], [0.97, 0.97, 0.025, 0.014]],
  'SNR 0 to 3 dB, 1,024 pulses': [[0.55, 0.25, 0.16, 0.11], [0.95, 0.97, 0.1, 0.06]],
  '8 mm, 5 kHz': [[0.96, 0.4, 0.025, 0.012], [0.97, 0.97, 0.018, 0.008]],
  '10 cm, 500 Hz': [[0.97, 0.4, 0.021, 0.012], [0.97, 0.97, 0.018, 0.009]],
  '10 cm, 5 kHz (coarse bins)': [[0.78, 0.3, 0.08, 0.055], [0.97, 0.97, 0.06, 0.048]],
  '8 mm, 2 kHz (rain aliases)': [[0.22, 0.1, 0.01, 0.005], [0.3, 0.25, 0.006, 0.005]],
  // So shallow a column leaves more phases open than the 600 gates of the report do.
  '45° elevation, wind to 8 m/s': [[0.5, 0.35, 0.02, 0.014], [0.5, 0.85, 0.017, 0.009]],
};

test.each(CONDITIONS.filter(({ name }) => !name.includes('all aliases')))(
  '$name, $settings.detector: enough answers are given, and they are right',
  async (condition) => {
    const { signalWrong, phaseRight, phaseWrong, withSpeed, speed, width } = score(
      await runTrial(condition, 120, SEED),
    );
    const [leastRight, leastWithSpeed, mostSpeedMps, mostWidthMps] =
      LIMITS[condition.name][Number(condition.settings.detector === 'iq')];
    expect.soft(phaseRight).toBeGreaterThan(leastRight);
    expect.soft(withSpeed).toBeGreaterThan(leastWithSpeed);
    expect.soft(speed.medianMps).toBeLessThan(mostSpeedMps);
    expect.soft(width.medianMps).toBeLessThan(mostWidthMps);
    expect(signalWrong).toBeLessThan(0.03);
    expect(phaseWrong).toBeLessThan(0.05);
    expect(speed.confidentlyWrong).toBeLessThan(0.03);
    expect(width.confidentlyWrong).toBeLessThan(0.05);
  },
);

test.each(['square', 'iq'])(
  '%s: one standard deviation covers the truth in 60 to 76 of 100 gates',
  async (detector) => {
    const pairs = [];
    for (const name of ['3.2 cm', '4,096', '1,024', 'SNR 0 to 3 dB', '10 cm, 500 Hz'])
      pairs.push(...(await runTrial(find(name, detector), 200, SEED + pairs.length)));
    const { speed, width, phaseRight } = score(pairs);
    expect(phaseRight).toBeGreaterThan(0.95);
    for (const { coverage } of [speed, width]) {
      expect(coverage).toBeGreaterThan(0.6);
      expect(coverage).toBeLessThan(0.76);
    }
  },
);

test('a faint fixed target in rain is not passed off as a width or as snow, and probabilities are true', async () => {
  const all = await runTrial(FAINT_REFERENCE, 360, SEED);
  expect(score(all).signalWrong).toBeLessThan(0.03);
  for (const { stated, right } of reliability(all, [0, 0.6, 0.9, 1]))
    expect(Math.abs(stated - right)).toBeLessThan(0.13);
  const pairs = all.filter(({ truth }) => truth.phase === 'rain' && truth.signal === 'mixed');
  const { signalWrong, phaseWrong, width } = score(pairs);
  expect(pairs.length).toBeGreaterThan(40);
  for (const share of [signalWrong, phaseWrong, width.confidentlyWrong]) expect(share).toBeLessThan(0.03);
});

test('intervals widen as the evidence thins', async () => {
  const sds = [];
  for (const name of ['3.2 cm', '4,096', '1,024', 'SNR 0 to 3 dB, 1,024'])
    sds.push(score(await runTrial(find(name, 'square'), 60, SEED)).width.medianSdMps);
  sds.slice(1).forEach((sd, index) => expect(sd).toBeGreaterThan(1.4 * sds[index]));
});

test.each(['square', 'iq'])(
  '%s: where everything aliases, no speed, width or phase is given',
  async (detector) => {
    for (const { row } of await runTrial(find('8 mm, 500 Hz', detector), 9, SEED))
      expect(row).toMatchObject({
        speed_mps: null,
        width_mps: null,
        phase: 'undetermined',
        flags: expect.arrayContaining(['aliasing']),
      });
  },
);
