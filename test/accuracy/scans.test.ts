import { expect, test } from 'vitest';
import { SCAN_TRIALS, scanOf, scoreDry, scoreRain, SPOILERS } from './scan-trials.js';

const SMALL = { gateCount: 8, gateSpacingM: 150, dwellPulses: 63_000 };
const small = (trial) => scanOf({ ...trial, settings: { ...SMALL, ...trial.settings } });

test.each([
  ['as it should be', {}],
  [
    'with a jittering heading mark, interference and lost pulses',
    { spoil: [SPOILERS.jitteringMark, SPOILERS.interference, SPOILERS.lostPulses] },
  ],
])('a log receiver %s measures rain in the open and under stronger ground', async (_, trial) => {
  const rows = await small(trial);
  const { openDb, underDb, width, speed, openWithSpeed } = scoreRain(rows);
  for (const { given } of [openDb, underDb, width, speed]) expect(given).toBeGreaterThan(0.85);
  expect(openDb.median).toBeLessThan(0.5);
  expect(underDb.median).toBeLessThan(1);
  expect(width.median).toBeLessThan(0.1);
  expect(speed.median).toBeLessThan(0.2);
  for (const { within } of [width, speed]) expect(within).toBeGreaterThan(0.88);
  expect(openWithSpeed).toBeLessThan(0.02);
  // Across the wind the beat has no hump of its own.
  const across = rows.filter(({ truth }) => Math.abs(truth.velocityMps) < 0.7);
  expect(across.length).toBeGreaterThan(10);
  expect(across.filter((row) => row.speed_mps !== null)).toEqual([]);
});

test('the width is freed of a fast and narrow beam, which adds as much again', async () => {
  const { width } = scoreRain(await small({ settings: { beamWidthDeg: 1.2, rotationDps: 240 } }));
  expect(width.given).toBeGreaterThan(0.6);
  expect(width.median).toBeLessThan(0.12);
});

test('I/Q gives signed velocities on an antenna that turns anticlockwise, with or without ground', async () => {
  const rows = await small(SCAN_TRIALS['I/Q, anticlockwise']);
  const wet = rows.filter(({ truth }) => truth.power > 10 && truth.ground < 30 * truth.power);
  const right = wet.filter((row) => Math.abs(row.velocity_mps - row.truth.velocityMps) < 0.4);
  expect(right.length).toBeGreaterThan(0.93 * wet.length);
  expect(scoreRain(rows).underDb.median).toBeLessThan(0.5);
});

test.each([
  [
    'a jittering mark and an unsteady transmitter',
    { spoil: [SPOILERS.jitteringMark, SPOILERS.unsteadyTransmitter] },
  ],
  ['swaying trees', { treeShare: 0.7 }],
  ['a rate that is only stated', { spoil: [SPOILERS.statedRate] }],
  ['turns a minute stated for degrees a second', { spoil: [SPOILERS.turnsForDegrees] }],
  ['a narrow beam that is not stated', SCAN_TRIALS['a beam of 1.2° that is not stated']],
])('dry ground is not rain, with %s', async (_, trial) => {
  const { gates, wet } = scoreDry(await small({ ...trial, wetShare: 0, groundShare: 0.7 }));
  expect(gates).toBeGreaterThan(300);
  expect(wet).toBe(0);
});

test.each(['ships', 'likeRadar'])('a dry scan has next to no rain from %s', async (name) => {
  const rows = await small({ wetShare: 0, spoil: [SPOILERS[name]] });
  expect(rows.filter(({ flags }) => flags.includes('not_weather')).length).toBeGreaterThan(5);
  expect(rows.filter((row) => row.reflectivity_dbz !== null).length).toBeLessThan(0.01 * rows.length);
});

test('rain that the ground hides in a light wind is seldom given a rate of 0', async () => {
  const rows = await small({ groundShare: 0.7, windAt: () => ({ speedMps: 1.5, fromDeg: 250 }) });
  const hidden = rows.filter(({ signal, truth }) => signal === 'clutter' && truth.dbz > 15);
  expect(hidden.length).toBeGreaterThan(20);
  expect(hidden.filter((row) => row.precipitation_rate_mmh === 0).length).toBeLessThan(0.15 * hidden.length);
});

test('calm snow, which looks like trees, is not called dry weather', async () => {
  const rows = await small({
    wetShare: 1,
    windAt: () => ({ speedMps: 1.5, fromDeg: 250 }),
    change: (volume) => ({
      ...volume,
      turbulenceMps: 0.15,
      precipitation: volume.precipitation.map((each) => ({ ...each, melted: 0 })),
    }),
  });
  const codes = rows.filter(({ gate }) => gate === 0).map((row) => row.weather_code);
  expect(codes.filter((code) => code === 0).length).toBeLessThan(codes.filter((code) => code > 0).length);
});

test('a slope that is stated too low leaves open rain without reflectivity', async () => {
  const rows = await small({ groundShare: 0, wetShare: 1, spoil: [SPOILERS.wrongSlope] });
  const doubted = rows.filter(({ flags }) => flags.includes('receiver_doubt'));
  expect(doubted.length).toBeGreaterThan(0.8 * rows.length);
  expect(doubted.filter((row) => row.reflectivity_dbz !== null || row.speed_mps !== null)).toEqual([]);
});
