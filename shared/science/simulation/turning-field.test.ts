import { expect, test } from 'vitest';
import { valuesOf } from '../../../test/support/recordings.js';
import { azimuthOfPulse, isWithin } from '../../inputs/radar/pointing.js';
import { pulseCountOf } from '../../inputs/radar/samples.js';
import { mean } from '../dsp/statistics.js';
import { SCENES } from './scenes.js';
import { simulate } from './simulate.js';

const TURN_PULSES = 5250;
const NYQUIST_MPS = 16.8;
const SETTINGS = { ...SCENES.rotating.settings, detector: 'iq', gateCount: 1, elevationDeg: 0 };

/** As [I, Q], with noise of power 1. */
function fieldOf(volumeAt, turns, settings = {}) {
  const scene = { settings: { ...SETTINGS, ...settings }, volumeAt };
  const values = valuesOf([...simulate(scene, { pulses: turns * TURN_PULSES })]);
  return Array.from({ length: values.length / 2 }, (_, at) => [values[2 * at] / 16, values[2 * at + 1] / 16]);
}

function correlationOf(field, lag) {
  const pairs = field.slice(lag).map((later, at) => [later, field[at]]);
  const re = mean(pairs.map(([a, b]) => a[0] * b[0] + a[1] * b[1]));
  const im = mean(pairs.map(([a, b]) => a[1] * b[0] - a[0] * b[1]));
  return { size: Math.hypot(re, im), awayMps: (-Math.atan2(im, re) * NYQUIST_MPS) / Math.PI / lag };
}

test("rain has its power and its velocity, is widened by the beam's passage, and does not repeat", () => {
  const precipitation = [{ power: 100, medianDiameterMm: 1, shape: 2, melted: 1 }];
  const field = fieldOf(() => ({ precipitation, windMps: 7, turbulenceMps: 0.5 }), 8);
  const [power, lagged] = [correlationOf(field, 0).size - 1, correlationOf(field, 8).size];
  expect(power / 100).toBeCloseTo(1, 1);
  expect(correlationOf(field, 1).awayMps).toBeCloseTo(7, 1);
  const ofRain = Math.exp(-0.5 * ((8 * Math.PI * 0.5) / NYQUIST_MPS) ** 2);
  const ofBeam = Math.exp(-2 * Math.LN2 * ((144 * 8) / 2100 / 2) ** 2);
  expect(lagged / power / (ofRain * ofBeam)).toBeCloseTo(1, 1);
  expect(correlationOf(field, TURN_PULSES).size / power).toBeLessThan(0.06);
});

test('the ground has its power, lies at its azimuths in either sense, and repeats', () => {
  const volumeAt = ({ azimuthDeg }) => ({ precipitation: [], referencePower: azimuthDeg < 180 ? 1000 : 0 });
  const field = fieldOf(volumeAt, 2, { rotationDps: -144, beamWidthDeg: 0.5 });
  expect(correlationOf(field.slice(50, 2600), 0).size).toBeCloseTo(1, 0);
  expect(Math.abs(correlationOf(field.slice(2650, 5200), 0).size / 1000 - 1)).toBeLessThan(0.15);
  expect(correlationOf(field, TURN_PULSES).size / correlationOf(field, 0).size).toBeGreaterThan(0.98);
});

test('a blanked sector has no pulses, and a stream that ends in it still ends', () => {
  const scene = {
    ...SCENES['rotating-dry'],
    settings: SETTINGS,
    antenna: { wobble: 0.02, blankedDeg: [300, 60] },
  };
  const blocks = [...simulate(scene, { pulses: 2 * TURN_PULSES })];
  const azimuths = blocks.flatMap((block) =>
    Array.from({ length: pulseCountOf(block) }, (_, at) => azimuthOfPulse(block, block.firstPulse + at)),
  );
  expect(azimuths.every((azimuthDeg) => isWithin(azimuthDeg, [60, 300]))).toBe(true);
  expect(azimuths.length / TURN_PULSES).toBeCloseTo(4 / 3, 1);
  expect(blocks.map(({ last }) => last).indexOf(true)).toBe(blocks.length - 1);
});
