import { quantile, sum } from '../../shared/science/dsp/statistics.js';
import { normalisedIntercept } from '../../shared/science/physics/drop-sizes.js';
import { dropSpeedMps, thinAirFactor } from '../../shared/science/physics/fall-speeds.js';
import { rangeOfGateM } from '../../shared/science/physics/geometry.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { sightOfGate } from '../../shared/science/simulation/scene.js';
import { sizeClasses } from '../../shared/science/simulation/volume.js';
import { observe, settingsOf } from '../support/radar.js';

/** The share of gates of pure noise that are called any kind of echo. */
export async function falseEchoShare(overrides, thousands, seed) {
  let echoes = 0;
  for (let run = 0; run < thousands; run++) {
    const rows = await observe(Array(1000).fill({ precipitation: [] }), overrides, { seed: seed + run });
    echoes += rows.filter(({ signal }) => signal !== 'noise').length;
  }
  return echoes / (1000 * thousands);
}

/**
 * Rain of gamma-distributed sizes and usual numbers, in air that rises or sinks at up to `updraughtMps`. Gives each
 * quantity's median error, relative but for the air's, and the share of gates within one stated deviation. The
 * simulator's drops are Rayleigh scatterers, and nothing attenuates.
 */
export async function rainErrors(overrides, gates, seed, { updraughtMps = 0, isMixed = true } = {}) {
  const random = seededRandom(seed);
  const site = { dbzAt1km: 0, firstGateM: 200, gateSpacingM: 0.1, altitudeM: 1500, ...overrides };
  const settings = settingsOf(site);
  const cases = Array.from({ length: gates }, (_, gate) => {
    const drops = { medianDiameterMm: random.between(0.8, 1.8), shape: random.between(0, 6), melted: 1 };
    const sight = sightOfGate(settings, gate);
    const classes = sizeClasses(drops, {}, sight);
    const perEcho = (weight) =>
      sum(classes.map(({ share, diameterMm }) => (share * weight(diameterMm)) / diameterMm ** 6));
    const waterGm3 = perEcho((mm) => 0.001 * (Math.PI / 6) * mm ** 3);
    const diameterMm = perEcho((mm) => mm ** 4) / perEcho((mm) => mm ** 3);
    const reflectivity = 10 ** random.between(3.3, 4.1) / normalisedIntercept(waterGm3, diameterMm);
    const power = reflectivity / 10 ** (site.dbzAt1km / 10) / (rangeOfGateM(settings, gate) / 1000) ** 2;
    const volume = {
      precipitation: [{ ...drops, power }],
      referencePower: isMixed ? power * random.between(1, 10) : 0,
      turbulenceMps: random.between(0, 0.3),
      updraughtMps: random.between(-updraughtMps, updraughtMps),
    };
    const ofFlux = 6e-4 * Math.PI * thinAirFactor(sight.altitudeM) * reflectivity;
    const rateMmh = ofFlux * perEcho((mm) => mm ** 3 * dropSpeedMps(mm));
    return { volume, reflectivity, rateMmh, diameterMm, waterGm3: reflectivity * waterGm3 };
  });
  const rows = await observe(
    cases.map(({ volume }) => volume),
    site,
    { seed },
  );
  const judge = (said, truthOf, sdName = '', isShare = true) => {
    const errors = rows.map((row, gate) => Math.abs((said(row) ?? Infinity) - truthOf(cases[gate])));
    return {
      error: quantile(
        errors.map((error, gate) => (isShare ? error / truthOf(cases[gate]) : error)),
        0.5,
      ),
      covered: errors.filter((error, gate) => error < rows[gate][sdName]).length / gates,
    };
  };
  return {
    rainRate: judge(
      (row) => row.rain_rate_mmh,
      ({ rateMmh }) => rateMmh,
      'precipitation_rate_sd_mmh',
    ),
    meanDiameter: judge(
      (row) => row.mean_diameter_mm,
      ({ diameterMm }) => diameterMm,
      'mean_diameter_sd_mm',
    ),
    water: judge(
      (row) => row.water_content_gm3,
      ({ waterGm3 }) => waterGm3,
    ),
    air: judge(
      (row) => row.air_velocity_mps,
      ({ volume }) => volume.updraughtMps,
      'air_velocity_sd_mps',
      false,
    ),
    reflectivity: judge(
      (row) => 10 ** (row.reflectivity_dbz / 10),
      ({ reflectivity }) => reflectivity,
    ),
  };
}
