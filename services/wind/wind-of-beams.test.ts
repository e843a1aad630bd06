import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { apartDeg, scanIn, SIX, steady, stepsIn, windsOf } from '../../test/support/winds.js';

const SIGNS = [
  ['I/Q', { detector: 'iq' }],
  ['no sign', {}],
];
const SEVEN = [0, 51, 103, 154, 206, 257, 309];
const ofSteps = (...given) => windsOf(stepsIn(...given))[0];
const ofScan = (flow, options) => windsOf(scanIn(flow, 0, options))[0];
const near = (value, within = 0.1) =>
  expect.toSatisfy((said) => said !== null && Math.abs(said - value) <= within);

describe.each(SIGNS)('stepped beams with %s', (_, settings) => {
  test.each([
    ['six azimuths', SIX],
    ['five, out of order and uneven', [200, 20, 290, 95, 160]],
    ['four and the zenith', [0, 90, [null, 90], 180, 270]],
    ['two elevations', [0, 120, 240, [60, 75], [180, 75], [300, 75]]],
  ])('%s give the wind and the fall speed', (__, directions) => {
    const { layers, withheld } = ofSteps(steady(9, 250, 5), directions, { settings });
    expect([layers.length >= 7, withheld]).toEqual([true, null]);
    for (const layer of layers)
      expect(layer).toMatchObject({
        speedMps: near(9),
        fromDeg: near(250, 1),
        axisDeg: near(70, 1),
        fallSpeedMps: near(5),
        beams: directions.length,
        isUnfolded: false,
      });
  });

  test('the shear is that of the vector, and none is given across a gap', () => {
    const turning = steady(10, (heightM) => heightM / 10);
    const powerAt = ([, , heightM]) => (Math.abs(heightM - 520) < 10 ? 0 : 100);
    const { layers } = ofSteps(turning, SIX, { settings, powerAt });
    const shear = near((10 * Math.PI) / 1800, 0.001);
    expect(layers.map(({ shearPerS }) => shearPerS)).toEqual([null, shear, shear, shear, null, shear, shear]);
  });

  test('a bird in one beam is left out', () => {
    const alter = (mps, [, , heightM], azimuthDeg) => (azimuthDeg === 103 && heightM < 200 ? mps - 7 : mps);
    const [lowest] = ofSteps(steady(9, 250), SEVEN, { settings, alter }).layers;
    expect(lowest).toMatchObject({ speedMps: near(9), fromDeg: near(250, 1), beams: 6 });
  });

  test('a gale is unfolded', () => {
    for (const layer of ofSteps(steady(38, 100), SEVEN, { settings }).layers)
      expect(layer).toMatchObject({ speedMps: near(38), fromDeg: near(100, 1), isUnfolded: true });
    expect.assertions(8);
  });

  test('six even beams cannot tell one gale from another, and say only the lighter', () => {
    const { layers, withheld, atLeast } = ofSteps(steady(42, 40), SIX, { settings });
    expect([layers, withheld]).toEqual([[], 'ambiguous']);
    expect(atLeast.map(({ speedMps }) => speedMps)).toEqual(Array(8).fill(near(74 - 42, 0.2)));
  });

  test('aloft, where many gales would fit too, a wind is given if it continues one below', () => {
    const tall = { settings: { ...settings, gateCount: 12, gateSpacingM: 300 } };
    const speedsOf = (options) =>
      ofSteps(steady(9, 250), SIX, { ...tall, ...options }).layers.map(({ speedMps }) => speedMps);
    expect(speedsOf({})).toEqual(Array(12).fill(near(9)));
    expect(speedsOf({ powerAt: ([, , heightM]) => (heightM > 2500 ? 100 : 0) })).toEqual([]);
  });

  test('a narrow fan gives no wind', () => {
    expect(ofSteps(steady(9, 250), [0, 10, 20, 30, 40, 50], { settings }).withheld).toBe('few_directions');
  });
});

test('a lighter wind below tells which of two gales it is', () => {
  const growing = steady((heightM) => 5 + heightM / 20, 40);
  const { layers } = ofSteps(growing, SIX, { settings: { detector: 'iq' } });
  expect(layers.at(-1)).toMatchObject({ heightM: near(779.4), speedMps: near(44), isUnfolded: true });
});

test('a calm has a speed and no axis', () => {
  const [lowest] = ofSteps(steady(0.1, 250), SIX, { settings: { detector: 'iq' } }).layers;
  expect(lowest).toMatchObject({ speedMps: near(0.1), axisDeg: null, fromDeg: null, fallSpeedMps: near(6) });
});

test('four beams are too few to choose the signs', () => {
  expect(ofSteps(steady(9, 250), [0, 90, 180, 270]).withheld).toBe('few_directions');
});

test('snow that an updraught holds still has an axis alone, unless rain below it continues it', () => {
  for (const layer of ofSteps(steady(9, 250, -0.2), SEVEN).layers)
    expect(layer).toMatchObject({ axisDeg: near(70, 1), fromDeg: null, fallSpeedMps: null });
  const overRain = ofSteps(
    steady(9, 250, (heightM) => (heightM < 600 ? 5 : -0.2)),
    SEVEN,
  );
  expect(overRain.layers.at(-1)).toMatchObject({ fromDeg: near(250, 1), fallSpeedMps: near(-0.2) });
});

test.each([
  ['no_echo', { powerAt: () => 0 }],
  ['no_reference', { alter: () => NaN }],
  ['few_directions', { alter: (mps, _, azimuthDeg) => (azimuthDeg < 50 ? mps : NaN) }],
  ['few_directions', { alter: (mps, _, azimuthDeg) => (azimuthDeg % 180 < 40 ? mps : NaN) }],
  ['too_light', { alter: (mps) => mps / 8, settings: { detector: 'iq' } }],
  ['no_azimuth', { settings: { rotationDps: 144 } }],
])('a scan is withheld for %s', (withheld, options) => {
  expect(ofScan(steady(12, 20), options)).toMatchObject({ layers: [], withheld });
});

test('speeds at random are no wind', () => {
  const random = seededRandom(1);
  for (let run = 0; run < 10; run++) {
    const bySector = Array.from({ length: 60 }, () => random.between(-16, 16));
    const alter = (_, __, azimuthDeg) => bySector[Math.floor(azimuthDeg / 6)];
    expect(ofScan(steady(0, 0), { alter }).layers).toEqual([]);
  }
});

describe.each(SIGNS)('a scan with %s', (_, settings) => {
  test.each([8, 25, 41, 55])('gives a wind of %d m/s, and no fall speed', (speedMps) => {
    expect(ofScan(steady(speedMps, 300), { settings }).layers).toMatchObject([
      { speedMps: near(speedMps), axisDeg: near(120, 1), fallSpeedMps: null, isUnfolded: speedMps > 17 },
    ]);
  });

  test('is not moved by a shipping lane, a road and the sea', () => {
    const alter = (mps, [east, north], azimuthDeg) =>
      azimuthDeg > 200 && azimuthDeg < 290
        ? 1.2
        : azimuthDeg < 30
          ? 5
          : Math.abs(east + north - 900) < 60
            ? 14
            : mps;
    expect(ofScan(steady(10, 30), { settings, alter }).layers).toMatchObject([
      { speedMps: near(10, 0.2), axisDeg: near(30, 2) },
    ]);
  });
});

describe('the two ends of a low beam with no sign', () => {
  const fromOf = (flow, options) => ofScan(flow, options).layers[0].fromDeg;
  const showers = (speedMps, fromDeg) => (place, timeS) => {
    const [east, north] = steady(speedMps, fromDeg)(place).map((mps, part) => place[part] - mps * timeS);
    const bels =
      0.5 * Math.sin(east / 400) + 0.5 * Math.sin((east + north) / 330) + 0.4 * Math.cos(north / 250);
    return (1e9 * 10 ** bels) / Math.hypot(...place) ** 2;
  };
  const overTwoScans = (flow, powerAt) =>
    windsOf([0, 1].flatMap((minute) => scanIn(flow, minute, { powerAt }))).map(
      ({ layers }) => layers[0].fromDeg,
    );

  test('are told apart by falling rain', () => {
    for (const fromDeg of [10, 100, 190, 280])
      expect(apartDeg(fromOf(steady(9, fromDeg)), fromDeg)).toBeLessThan(1);
  });

  test('but not by snow, on a level beam, or by more than a fall speed explains', () => {
    expect(fromOf(steady(9, 100, 1))).toBeNull();
    expect(fromOf(steady(9, 100), { settings: { elevationDeg: 0 } })).toBeNull();
    expect(fromOf(steady(9, 100), { settings: { elevationDeg: 1 } })).toBeNull();
    expect(fromOf(steady(9, 100, -25))).toBeNull();
  });

  test('nor, in frost, by what would pass for rain', () => {
    const [{ dwell }] = scanIn(steady(0, 0));
    const station = { timeUs: dwell.timeUs, temperatureC: -5, relativeHumidityPct: 90 };
    expect(fromOf(steady(9, 100, -5), { station })).toBeNull();
  });

  test('are told apart by showers that drift with that wind', () => {
    expect(overTwoScans(steady(9, 100, 1), showers(9, 100))).toEqual([null, near(100, 1)]);
    expect(overTwoScans(steady(9, 100, 1), showers(20, 220))).toEqual([null, null]);
  });

  test('are left open where the drift and the fall disagree', () => {
    expect(overTwoScans(steady(9, 100, -6), showers(9, 100))[1]).toBeNull();
  });
});
