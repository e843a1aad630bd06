import { RadarWinds } from '../../services/wind/radar-winds.js';
import { heightOfGateM, nyquistMps, radians, rangeOfGateM } from '../../shared/science/physics/geometry.js';
import { settingsOf, START_US } from './radar.js';

// Profiles made straight from a wind, with no pulses, so that thousands of cases are cheap. They hold only what the
// wind stage reads. Places and velocities are east, north and up.

export const STEPPED = { elevationDeg: 60, gateCount: 8, firstGateM: 200, gateSpacingM: 100 };
export const MARINE = { elevationDeg: 4, gateCount: 24, firstGateM: 300, gateSpacingM: 75, prfHz: 2100 };
export const SIX = [10, 70, 130, 190, 250, 310];

/** Air that comes from `fromDeg`, with particles that fall through it. Each may be a function of the height. */
export function steady(speedMps, fromDeg, fallMps = 6) {
  return ([, , heightM]) => {
    const [speed, from, fall] = [speedMps, fromDeg, fallMps].map((each) =>
      typeof each === 'function' ? each(heightM) : each,
    );
    return [-speed * Math.sin(radians(from)), -speed * Math.cos(radians(from)), -fall];
  };
}

/** Adds eddies of 60 m to 4 km with Kolmogorov's spectrum, which the wind carries along. `sdMps` is of each level part. */
export function gusty(flow, sdMps, random) {
  const waves = Array.from({ length: 30 }, (_, at) => {
    const lengthM = 60 * 67 ** (at / 29);
    const way = [random.normal(), random.normal(), random.normal()];
    // The ground keeps large eddies flat.
    const size = [1, 1, Math.min(1, Math.sqrt(300 / lengthM))].map(
      (part) => part * random.normal() * Math.cbrt(lengthM),
    );
    return {
      lengthM,
      size,
      phase: random.between(0, 7),
      k: way.map((part) => (2 * Math.PI * part) / lengthM / Math.hypot(...way)),
    };
  });
  const scale =
    sdMps / Math.sqrt(waves.reduce((total, { lengthM }) => total + Math.cbrt(lengthM) ** 2 / 2, 0));
  return (place, timeS) => {
    const motion = flow(place, timeS);
    const [x, y] = [place[0] - motion[0] * timeS, place[1] - motion[1] * timeS];
    for (const { size, phase, k } of waves) {
      const wave = scale * Math.cos(k[0] * x + k[1] * y + k[2] * place[2] + phase);
      for (let part = 0; part < 3; part++) motion[part] += wave * size[part];
    }
    return motion;
  };
}

export function placeOf(settings, gate) {
  const groundM = rangeOfGateM(settings, gate) * Math.cos(radians(settings.elevationDeg));
  const azimuth = radians(settings.azimuthDeg ?? 0);
  return [groundM * Math.sin(azimuth), groundM * Math.cos(azimuth), heightOfGateM(settings, gate)];
}

/**
 * `alter(mps, place, azimuthDeg)` may change a gate's velocity, or give NaN for a gate with no reference.
 * `powerAt(place, timeS)` is the scatterers' power over the noise.
 */
export function dwellIn(
  flow,
  timeS,
  settings,
  { alter = (mps) => mps, powerAt = () => 100, dbz = NaN, ...dwell } = {},
) {
  const isSigned = settings.detector === 'iq';
  const [azimuth, elevation] = [radians(settings.azimuthDeg ?? 0), radians(settings.elevationDeg)];
  const band = 2 * nyquistMps(settings);
  const places = Array.from({ length: settings.gateCount }, (_, gate) => placeOf(settings, gate));
  const scattererPower = places.map((place) => powerAt(place, timeS));
  const folded = places.map((place, gate) => {
    const [east, north, up] = flow(place, timeS);
    const away =
      (east * Math.sin(azimuth) + north * Math.cos(azimuth)) * Math.cos(elevation) + up * Math.sin(elevation);
    const mps = scattererPower[gate] > 0 ? alter(away, place, settings.azimuthDeg) : NaN;
    return mps - band * Math.round(mps / band);
  });
  const [flags, all] = [places.map(() => []), (value) => places.map(() => value)];
  return {
    dwell: {
      ...{
        radar: 'a',
        stream: 'one',
        firstPulse: Math.round(timeS * settings.prfHz),
        pulseSpan: 4 * settings.prfHz,
      },
      ...{ timeUs: START_US + Math.round(1e6 * timeS), settings, ...dwell },
    },
    spectra: { kind: isSigned ? 'doppler' : 'fluctuation', flags },
    signals: {
      signal: scattererPower.map((power) => (power > 0 ? 'mixed' : 'noise')),
      scattererPower,
      noisePower: all(1),
      flags,
    },
    velocities: {
      ...{ speedMps: folded.map(Math.abs), velocityMps: isSigned ? folded : all(NaN) },
      ...{ speedSdMps: all(0.05), widthMps: all(0.05), flags },
    },
    weather: { reflectivityDbz: all(dbz) },
  };
}

/** A dwell of 4 s for each direction: an azimuth, or an azimuth and an elevation. */
export function stepsIn(flow, directions, { fromS = 0, settings = {}, ...options } = {}) {
  const usual = settingsOf({ ...STEPPED, ...settings });
  return directions.map((direction, at) => {
    const [azimuthDeg, elevationDeg = usual.elevationDeg] = [direction].flat();
    return dwellIn(flow, fromS + 4 * at, { ...usual, azimuthDeg, elevationDeg }, options);
  });
}

/** The 60 sectors of one minute. */
export function scanIn(flow, minute = 0, { settings = {}, ...options } = {}) {
  const usual = { ...settingsOf(MARINE), sectorDeg: 6, ...settings };
  const pulseSpan = 60 * usual.prfHz;
  return Array.from({ length: 60 }, (_, index) =>
    dwellIn(
      flow,
      60 * minute,
      { ...usual, azimuthDeg: 6 * index + 3 },
      {
        pulseSpan,
        sector: { scanFirstPulse: minute * pulseSpan, index, count: 60, turns: 24, rotationDps: 144 },
        ...options,
      },
    ),
  );
}

/** With `restarts`, the state goes through JSON after every dwell. */
export function windsOf(profiles, { restarts = false } = {}) {
  let winds = new RadarWinds(null);
  const given = profiles.flatMap((profile) => {
    if (restarts) winds = new RadarWinds(JSON.parse(JSON.stringify(winds.save())));
    return winds.add(profile, 0);
  });
  return [...given, ...winds.finish()];
}

export const apartDeg = (a, b, turn = 360) => Math.abs(a - b - turn * Math.round((a - b) / turn));
