import { expect, test } from 'vitest';
import { CONDITIONS, FAINT_REFERENCE, reliability, runTrial, score } from './trial.js';

const SEED = 1961;
const find = (name, detector) =>
  CONDITIONS.find((each) => each.name.startsWith(name) && each.settings.detector === detector);

test.each(CONDITIONS.filter(({ name }) => !name.includes('all aliases')))(
  '$name, $settings.detector: answers are right or withheld',
  async (condition) => {
    const { signalWrong, phaseWrong, speed, width } = score(await runTrial(condition, 120, SEED));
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
