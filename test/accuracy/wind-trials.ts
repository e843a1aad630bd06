import { quantile } from '../../shared/science/dsp/statistics.js';
import { radians } from '../../shared/science/physics/geometry.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { apartDeg, gusty, scanIn, SIX, steady, stepsIn, windsOf } from '../support/winds.js';

// The wind stage on speeds made from known winds. The truth is the mean wind round the layer's circle over its time.

const RAIN = { dbz: 30, falls: [5, 7.5] };
const IQ = { detector: 'iq' };
const turned = (azimuths, random) => {
  const byDeg = random.between(0, 360);
  return azimuths.map((azimuth) => (azimuth + byDeg) % 360);
};
const evenly = (count) => Array.from({ length: count }, (_, at) => (360 * at) / count);

function stepped({
  settings = {},
  azimuths = SIX,
  speeds = [2, 18],
  gustMps = 0,
  noiseMps = 0.05,
  falls = [4, 7.5],
  outliers = 0,
}) {
  return (random) => {
    const [speedMps, fromDeg] = [random.between(...speeds), random.between(0, 360)];
    const mean = steady(
      (m) => speedMps + m / 500,
      (m) => fromDeg + m / 50,
      random.between(...falls),
    );
    const flow = gustMps ? gusty(mean, gustMps, random) : mean;
    const alter = (mps) =>
      random.uniform() < outliers ? random.between(-15, 15) : mps + noiseMps * random.normal();
    const profiles = stepsIn(flow, turned(azimuths, random), { settings, alter });
    return {
      flow,
      profiles,
      layers: 8,
      radiiM: (heightM) => [heightM / Math.tan(radians(settings.elevationDeg ?? 60))],
      seconds: 4 * azimuths.length,
    };
  };
}

/** A third of the cells have ground, in patches. `fakedShare` makes the wind faster on one side of the radar. */
function scanned({
  settings = {},
  speeds = [5, 14],
  gustMps = 0.5,
  falls = [4, 7.5],
  outliers = 0,
  arcDeg = 360,
  fakedShare = 0,
  dbz = NaN,
}) {
  return (random) => {
    const flow = gusty(
      steady(random.between(...speeds), random.between(0, 360), random.between(...falls)),
      gustMps,
      random,
    );
    const patches = Array.from({ length: 180 }, () => random.uniform() < 0.35);
    const [startDeg, faked] = [random.between(0, 360), fakedShare * random.normal()];
    const alter = (mps, [east, north], azimuthDeg) => {
      const patch = 6 * Math.floor(azimuthDeg / 12) + (Math.floor(Math.hypot(east, north) / 350) % 6);
      if (settings.detector !== 'iq' && (!patches[patch] || (azimuthDeg + startDeg) % 360 > arcDeg))
        return NaN;
      return random.uniform() < outliers
        ? random.between(-15, 15)
        : mps + faked * Math.abs(mps) + 0.2 * random.normal();
    };
    return {
      flow,
      profiles: scanIn(flow, 0, { settings, alter, dbz }),
      layers: 1,
      radiiM: () => [500, 900, 1400, 1850],
      seconds: 0,
    };
  };
}

export const WIND_TRIALS = {
  '6 beams, I/Q, even air': stepped({ settings: IQ, noiseMps: 0.15 }),
  '6 beams, no sign, even air': stepped({ noiseMps: 0.15 }),
  '6 beams, I/Q, gusts': stepped({ settings: IQ, gustMps: 1 }),
  '6 beams, no sign, gusts': stepped({ gustMps: 1 }),
  '6 beams, no sign, gusts, snow': stepped({ gustMps: 1, falls: [0.7, 1.5] }),
  '6 beams, no sign, 5% outliers': stepped({ gustMps: 0.5, outliers: 0.05 }),
  '4 beams, I/Q, gusts': stepped({ settings: IQ, azimuths: evenly(4), gustMps: 1 }),
  '5 beams, no sign, gusts': stepped({ azimuths: evenly(5), gustMps: 1 }),
  '6 beams, I/Q, gale': stepped({ settings: IQ, speeds: [20, 45], gustMps: 1.5 }),
  '6 beams, no sign, gale': stepped({ speeds: [20, 45], gustMps: 1.5 }),
  '7 beams, I/Q, gale, Nyquist 8 m/s': stepped({
    settings: { ...IQ, prfHz: 1000 },
    azimuths: evenly(7),
    speeds: [15, 40],
    gustMps: 1,
  }),
  '6 beams, no sign, gale, Nyquist 8 m/s': stepped({
    settings: { prfHz: 1000 },
    speeds: [15, 40],
    gustMps: 1,
  }),
  'scan, I/Q': scanned({ settings: IQ }),
  'scan, no sign, uncalibrated': scanned({}),
  'scan, no sign, rain of 30 dBZ': scanned(RAIN),
  'scan, no sign, strong gusts': scanned({ ...RAIN, gustMps: 1.5, speeds: [8, 16] }),
  'scan, no sign, uncalibrated, snow': scanned({ falls: [0.7, 1.5] }),
  'scan, no sign, uneven site': scanned({ ...RAIN, fakedShare: 0.02 }),
  'scan, no sign, 20% outliers': scanned({ outliers: 0.2 }),
  'scan, no sign, half the circle': scanned({ arcDeg: 180 }),
  'scan, no sign, gale': scanned({ speeds: [18, 45], gustMps: 1.5 }),
  'scan, no sign, gale, a third of the circle': scanned({ speeds: [18, 45], gustMps: 1.5, arcDeg: 120 }),
};

function truthOf({ flow, radiiM, seconds }, heightM) {
  const all = radiiM(heightM).flatMap((radiusM) =>
    evenly(12).flatMap((deg) =>
      [0.125, 0.375, 0.625, 0.875].map((share) =>
        flow([radiusM * Math.sin(radians(deg)), radiusM * Math.cos(radians(deg)), heightM], share * seconds),
      ),
    ),
  );
  const [east, north] = [0, 1].map((part) => all.reduce((total, each) => total + each[part], 0) / all.length);
  return { speedMps: Math.hypot(east, north), fromDeg: (Math.atan2(-east, -north) * 180) / Math.PI };
}

/** Shares are of the winds given, but for `given` itself. */
export function scoreWinds(trial, runs, firstSeed = 1) {
  let layers = 0;
  const all = Array.from({ length: runs }, (_, run) => trial(seededRandom(firstSeed + run))).flatMap(
    (made) => {
      layers += made.layers;
      return windsOf(made.profiles)[0].layers.map((layer) => ({
        layer,
        truth: truthOf(made, layer.heightM),
      }));
    },
  );
  const shareOf = (isSo, some = all) => some.filter(isSo).length / some.length;
  const speedOff = ({ layer, truth }) => Math.abs(layer.speedMps - truth.speedMps);
  const axisOff = ({ layer, truth }) => apartDeg(layer.axisDeg, truth.fromDeg, 180);
  const withAxis = all.filter(({ layer }) => layer.axisDeg !== null);
  return {
    given: all.length / layers,
    speedMps: quantile(all.map(speedOff), 0.5),
    axisDeg: quantile(withAxis.map(axisOff), 0.5),
    speedWithin: shareOf((each) => speedOff(each) < 2 * each.layer.speedSdMps),
    axisWithin: shareOf((each) => axisOff(each) < 2 * each.layer.axisSdDeg, withAxis),
    wild: shareOf((each) => speedOff(each) > Math.max(3, 4 * each.layer.speedSdMps)),
    directed: shareOf(({ layer }) => layer.fromDeg !== null),
    reversed: shareOf(
      ({ layer, truth }) => layer.fromDeg !== null && apartDeg(layer.fromDeg, truth.fromDeg) > 90,
    ),
  };
}
