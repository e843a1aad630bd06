import { expect, test } from 'vitest';
import { rotatingScene } from '../../shared/science/simulation/scanning-scenes.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { collect } from '../../test/support/radar.js';
import { FLAGS } from '../../test/support/recordings.js';
import { pulsesOf } from '../inputs.js';
import { withAntennaAdvice } from './advice.js';
import { findingsOf } from './findings.js';
import { AntennaSurvey } from './survey.js';

function blocksOf(scene, settings = {}, antenna = {}, seconds = 8) {
  const own = { ...scene.settings, gateCount: 12, gateSpacingM: 150, ...settings };
  const seen = { ...scene, settings: own, antenna: { ...scene.antenna, ...antenna } };
  return [...simulate(seen, { pulses: seconds * own.prfHz, method: 'spectral' })];
}
const restated = (blocks, settings) =>
  blocks.map((block) => ({ ...block, pointing: null, settings: { ...block.settings, ...settings } }));

function found(blocks) {
  const survey = new AntennaSurvey(blocks[0]);
  for (const block of blocks) survey.add(block);
  const { facts, problems } = findingsOf(survey);
  return { ...Object.fromEntries(facts), problems };
}

test('shows the rate, the sense, the pulses in a beam width and a blanked sector', () => {
  expect(
    found(blocksOf(SCENES.rotating, { rotationDps: -120 }, { wobble: 0, blankedDeg: [350, 30] })),
  ).toEqual({
    antenna: 'turns anticlockwise at 120.0 degrees a second (20.0 turns a minute), varying by 0.0%',
    beam: '35 pulses in its width of 2 degrees',
    scan: '20 turns, in sectors of 6 degrees',
    blanked: '350 to 30 degrees',
    problems: [],
  });
});

test('warns of too few pulses in a beam width', () => {
  const { problems } = found(blocksOf(SCENES.rotating, { prfHz: 600 }, { wobble: 0 }));
  expect(problems).toEqual([expect.stringMatching('8.3 pulses in a beam width are too few')]);
});

test.each([
  ['rain and ground', SCENES.rotating, { rotationDps: 144 }],
  ['dry ground, through a linear receiver', SCENES['rotating-dry'], { rotationDps: 288, detector: 'linear' }],
  [
    'a little ground, as I/Q',
    rotatingScene({ wetShare: 0, groundShare: 0.1 }),
    { rotationDps: -100, detector: 'iq' },
  ],
])('finds the rate in %s, though the antenna is said to stare', async (_, scene, settings) => {
  const warnings = [];
  const blocks = restated(blocksOf(scene, settings, { wobble: 0.01 }), { sectorDeg: null });
  expect(await collect(withAntennaAdvice(blocks, (message) => warnings.push(message)))).toHaveLength(
    blocks.length,
  );
  expect(warnings).toHaveLength(1);
  const dps = Number(/--rotation-dps ([\d.]+)/.exec(warnings[0])[1]);
  expect(Math.abs(dps / Math.abs(settings.rotationDps) - 1)).toBeLessThan(0.02);
});

test('says what a stated rate costs, and that turns a minute were given for it', () => {
  const blocks = blocksOf(SCENES.rotating);
  expect(found(restated(blocks, { rotationDps: 144 })).problems).toEqual([
    expect.stringMatching('north drifts'),
  ]);
  expect(found(restated(blocks, { rotationDps: 24 })).problems[0]).toMatch(/repeats at 14\d.* and not at 24/);
});

test('says when no pulse has an azimuth', () => {
  const pointing = [{ pulse: 0, azimuthDeg: NaN, rotationDps: 0 }];
  const { problems } = found(blocksOf(SCENES.rotating).map((block) => ({ ...block, pointing })));
  expect(problems).toEqual([
    expect.stringMatching(/no pulse has an azimuth, though the echo repeats at 14\d/),
  ]);
});

const wave = (hertz, timeS, gate = 0) => Math.sin(2 * Math.PI * hertz * timeS + gate);
const flashes = (periodS, timeS) => (timeS % periodS < 0.06 ? 1000 : 0);
test.each([
  ['hum that beats with the steps', (timeS) => 100 * (1.2 + wave(50.4, timeS))],
  ['a fan in every gate', (timeS, gate) => 1000 * (1 + wave(49.6, timeS, gate)) ** 4],
  ['slow fans in every gate', (timeS, gate) => 1000 * (1 + wave(3.2, timeS, gate)) ** 4],
  ['a swell', (timeS, gate) => 100 * (1.2 + wave(0.3, timeS, gate))],
  ["another radar's flash", (timeS) => flashes(2.5, timeS)],
  ['a wind turbine in two gates', (timeS, gate) => (gate >> 1 === 2 ? flashes(1.3, timeS) : 0)],
])('does not take %s for rotation', (_, powerAt) => {
  const random = seededRandom(1);
  const samples = Float32Array.from(
    { length: 12 * 20_000 },
    (__, at) => powerAt(Math.floor(at / 12) / 2000, at % 12) - Math.log(random.uniform()),
  );
  expect(found(pulsesOf(samples, { ...FLAGS, gateCount: 12 }))).toEqual({ problems: [] });
});

test('does not take steady weather or stepped beams for rotation', () => {
  expect(found(blocksOf(SCENES['wind-past-mast']))).toEqual({ problems: [] });
  expect(found(blocksOf(SCENES['stepped-beams'], { gateCount: 4 }, {}, 5))).toEqual({
    antenna: 'steps through azimuth/elevation 0/60, 60/60, 120/60',
    problems: [],
  });
});
