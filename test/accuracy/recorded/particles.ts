import { sum } from '../../../shared/science/dsp/statistics.js';
import { dropSpeedMps, thinAirFactor } from '../../../shared/science/physics/fall-speeds.js';
import { dropScattering, iceScattering } from '../../../shared/science/physics/mie.js';
import { readVariables } from './files.js';

// What an OTT Parsivel2 counted, as the echo that a radar of 3.2 cm would have of it.

const CLASSES = 32;
const WAVELENGTH_M = 0.032;
const STEP_MPS = 0.02;
const FASTEST_MPS = 24;
/** A radar's gate holds far more particles than one minute's count, so a sample has the minutes on either side. */
const SAMPLE = { minutes: 3, leastParticles: 100 };

/** The instrument's own name for the weather, by WMO table 4680. Its codes for mixtures are not used. */
const KIND_OF_CODE = new Map([
  ...[51, 52, 53].map((code) => [code, 'drizzle']),
  ...[61, 62, 63].map((code) => [code, 'rain']),
  ...[71, 72, 73].map((code) => [code, 'snow']),
  ...[87, 88].map((code) => [code, 'graupel']),
]);

/** Assumed, in g/cm³, since the instrument weighs nothing. */
const DENSITY_OF = {
  snow: (diameterMm) => Math.min(0.9, 0.178 * diameterMm ** -0.922),
  graupel: () => 0.3,
};

export const isLiquid = (kind) => !(kind in DENSITY_OF);

/** The laser's sheet is 180 by 30 mm, and a particle on its edge is not counted. */
const sheetM2 = (diameterMm) => 0.18 * (0.03 - diameterMm / 2000);

/** One class of size and speed: the speeds that it spans, and its particles' water and echo. */
function particleOf(kind, [smallMm, largeMm], speedsMps, altitudeM) {
  const diameterMm = (smallMm + largeMm) / 2;
  if (!isLiquid(kind)) {
    const density = DENSITY_OF[kind](diameterMm);
    const meltedMm = diameterMm * Math.cbrt(density);
    return { diameterMm, meltedMm, speedsMps, ...iceScattering(meltedMm, density, WAVELENGTH_M) };
  }
  // The instrument times small drops badly, so a drop falls by the law. One far from it is a splash.
  const byLawMps = [smallMm, largeMm].map((mm) => dropSpeedMps(mm) * thinAirFactor(altitudeM));
  if (diameterMm > 6 || !(Math.abs(sum(speedsMps) / sum(byLawMps) - 1) < 0.6)) return null;
  return {
    diameterMm,
    meltedMm: diameterMm,
    speedsMps: byLawMps,
    ...dropScattering(diameterMm, WAVELENGTH_M),
  };
}

function sampleOf(kind, counts, { sizesMm, speedsMps, altitudeM }) {
  const weights = new Float64Array(FASTEST_MPS / STEP_MPS);
  let [rateMmh, waterGm3, massMoment] = [0, 0, 0];
  counts.forEach((count, at) => {
    // The counts run by speed and then by size, though the file names its dimensions the other way round.
    const particle =
      count > 0 && particleOf(kind, sizesMm[at % CLASSES], speedsMps[Math.floor(at / CLASSES)], altitudeM);
    if (!particle) return;
    const perM2S = count / sheetM2(particle.diameterMm) / (60 * SAMPLE.minutes);
    const perM3 = perM2S / (sum(particle.speedsMps) / 2);
    const grams = (Math.PI / 6000) * particle.meltedMm ** 3;
    rateMmh += 3.6 * perM2S * grams;
    waterGm3 += perM3 * grams;
    massMoment += perM3 * grams * particle.meltedMm;
    const [from, to] = particle.speedsMps.map((mps) => Math.round(mps / STEP_MPS));
    for (let bin = from; bin < to; bin++) weights[bin] += (perM3 * particle.echoMm6) / (to - from);
  });
  const falls = { firstBin: 0, stepMps: STEP_MPS, weights };
  const dbz = 10 * Math.log10(sum(weights));
  return { kind, falls, dbz, rateMmh, waterGm3, diameterMm: massMoment / waterGm3, altitudeM };
}

/** Each minute of a day that the instrument named as it did those beside it, with the air at the station. */
export async function samplesOfDay(path, stationPath) {
  const [hours, codes, counts, sizeEdges, speedEdges, [altitudeM]] = await readVariables(path, [
    ...['time', 'synop_WaWa', 'data_raw', 'diameter_bnds', 'velocity_bnds', 'altitude'],
  ]);
  const [stationHours, kelvins, humidities] = await readVariables(stationPath, [
    ...['time', 'air_temperature', 'relative_humidity'],
  ]);
  const spansOf = (edges, scale) =>
    Array.from({ length: CLASSES }, (_, at) => [scale * edges[2 * at], scale * edges[2 * at + 1]]);
  const instrument = { sizesMm: spansOf(sizeEdges, 1000), speedsMps: spansOf(speedEdges, 1), altitudeM };

  return Array.from(hours).flatMap((hour, minute) => {
    const kind = KIND_OF_CODE.get(codes[minute]);
    const around = [minute - 1, minute, minute + 1];
    if (!kind || around.some((each) => KIND_OF_CODE.get(codes[each]) !== kind)) return [];
    const pooled = Float64Array.from({ length: CLASSES ** 2 }, (_, at) =>
      sum(around.map((each) => counts[each * CLASSES ** 2 + at])),
    );
    const reading = stationHours.findIndex((each) => Math.abs(each - hour) < 1 / 60);
    const air = { temperatureC: kelvins[reading] - 273.15, relativeHumidityPct: 100 * humidities[reading] };
    if (!(sum(pooled) >= SAMPLE.leastParticles) || !Object.values(air).every(Number.isFinite)) return [];
    return [{ ...sampleOf(kind, pooled, instrument), air }];
  });
}
