import { measureSpectra, retrieveProfiles } from '../../library/pipeline.js';
import { pulsesOf } from '../../library/inputs.js';
import { readTotal } from '../../shared/database/read-amounts.js';
import { readGauges } from '../../shared/database/read-gauges.js';
import { MAX_BATCH_RECORDS, toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { parcelOfDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { parcelsOfGauge } from '../../shared/inputs/ingest-protocol/gauge-body.js';
import { surfaceOf } from '../../shared/results/gates/band.js';
import { clamp, sum } from '../../shared/science/dsp/statistics.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { gardenSound, RIG } from '../support/cw.js';
import { dropsOf, mrrRecord, startGaugeSite } from '../support/gauge-site.js';
import { collect } from '../support/radar.js';

// A month of rains over a radar whose gain drifts, and over a tipping bucket that is blocked once and frozen once.
// To save time the radar runs only from half an hour before each rain until an hour after it.

const [MINUTE_US, DAY_US] = [60e6, 86_400e6];
const START_US = Date.UTC(2026, 9, 1) * 1000;
const [DAYS, RAINS] = [30, 14];
export const MONTH = { radar: 'site', fromUs: START_US, toUs: START_US + (DAYS + 1) * DAY_US };
/** By their place in the month. The frozen bucket's ice melts into the next rain. */
export const SPOILT = { blocked: [4, 5], frozen: [9] };
const TIP_MM = 0.2;
/** The radar's records are this far apart, and storage takes its turn this often. */
const STEP_MINUTES = { record: 2, gauge: 10, upkeep: 30 };

/** Each rain's minutes. Its drops, the air's motion and the gauge's catch differ from the others'. */
function weatherOf(random) {
  return Array.from({ length: RAINS }, (_, index) => {
    const startUs =
      START_US + Math.round(((index + random.between(0.1, 0.8)) * DAYS * 48) / RAINS) * 30 * MINUTE_US;
    const [length, meanMmh] = [30 * Math.round(random.between(3, 8)), Math.exp(random.between(0.2, 1.7))];
    const [sizeFactor, shape, updraughtMps] = [
      Math.exp(0.15 * random.normal()),
      random.between(0, 5),
      0.15 * random.normal(),
    ];
    let swell = 0;
    const minutes = Array.from({ length: length + 90 }, (_, at) => {
      swell = 0.95 * swell + 0.2 * random.normal();
      const rateMmh = at < 30 || at >= length + 30 ? 0 : meanMmh * Math.exp(swell - 0.2);
      return {
        timeUs: startUs + at * MINUTE_US,
        rateMmh,
        medianMm: sizeFactor * 0.95 * (rateMmh || 1) ** 0.2,
        shape,
        updraughtMps,
      };
    });
    const isFrozen = SPOILT.frozen.includes(index);
    // The second blocked rain trickles through, in step with the radar.
    const share = isFrozen ? 0 : ([0, 0.3][SPOILT.blocked.indexOf(index)] ?? 0.98 + 0.05 * random.normal());
    return { minutes, share, isFrozen, temperatureC: isFrozen ? -1 : random.between(4, 14) };
  });
}

/** The gain falls or rises by `driftDb` in the month, and swings by half a decibel each day. */
const gainAt = (timeUs, driftDb) =>
  (driftDb * (timeUs - START_US)) / (DAYS * DAY_US) + 0.25 * Math.sin((2 * Math.PI * timeUs) / DAY_US);

function mrr(random) {
  return async (minutes, station, driftDb) => {
    const bodies = minutes.map((minute) => {
      const record = mrrRecord(
        'site',
        minute.timeUs,
        { ...minute, gainDb: gainAt(minute.timeUs, driftDb) },
        random,
      );
      return toParcel({ ...record, station }).body;
    });
    if (bodies.length > MAX_BATCH_RECORDS) throw new Error('too many for a batch');
    return [{ kind: 'batch', count: bodies.length, body: Buffer.concat(bodies) }];
  };
}

/** A module with no calibration, whose edge sends spectra. Sound is slow to simulate, so each kind of rain is heard once. */
function module() {
  const heard = new Map();
  const spectraOf = async (medianMm, isDry) => {
    const key = isDry ? 0 : Math.round(10 * medianMm);
    const precipitation = isDry ? [] : [{ power: 300, medianDiameterMm: key / 10, shape: 2, melted: 1 }];
    const stated = {
      detector: 'homodyne',
      frequencyHz: RIG.frequencyHz,
      prfHz: RIG.rateHz,
      gateCount: 1,
      elevationDeg: 90,
    };
    if (!heard.has(key))
      heard.set(
        key,
        (
          await collect(
            measureSpectra(pulsesOf(gardenSound({ precipitation }, { seed: key + 1, windMps: 1 }), stated)),
          )
        )[0],
      );
    return heard.get(key);
  };
  return async (minutes, station, driftDb) => {
    const parcels = [];
    for (const { timeUs, rateMmh, medianMm } of minutes) {
      const { dwell, spectra } = await spectraOf(medianMm, rateMmh === 0);
      const mm6 = sum(
        dropsOf(rateMmh, Math.round(10 * medianMm) / 10, 2).map(
          (count, at) => count * (0.15 + 0.02 * at) ** 6,
        ),
      );
      const scale = (mm6 / 1000 || 1) * 10 ** (gainAt(timeUs, driftDb) / 10);
      const firstPulse = Math.round((timeUs - START_US) / MINUTE_US) * dwell.settings.dwellPulses;
      parcels.push(
        parcelOfDwell({
          dwell: { ...dwell, radar: 'site', stream: 'live-1', firstPulse, timeUs, station },
          spectra: { ...spectra, meanPower: spectra.meanPower.map((power) => power * scale) },
        }),
      );
    }
    return parcels;
  };
}

export const totalOfMonthMm = async (database) => (await readTotal(database, MONTH)).total_mm;

/** `setClock` is given each moment as it comes. `instrument` is `mrr` or `module`. */
export async function runMonth(database, setClock, { seed, driftDb, instrument = 'mrr' }) {
  const rains = weatherOf(seededRandom(seed));
  const measure = { mrr, module }[instrument](seededRandom(seed + 1000));
  setClock(START_US / 1000);
  const site = await startGaugeSite(database);
  let [caughtMm, iceMm, midnightTips, uncorrectedMm] = [0, 0, 0, 0];
  for (const { minutes, share, isFrozen, temperatureC } of rains) {
    for (let from = 0; from < minutes.length; from += STEP_MINUTES.upkeep) {
      const some = minutes.slice(from, from + STEP_MINUTES.upkeep);
      const readings = some.flatMap(({ timeUs, rateMmh }, at) => {
        const meltMm = isFrozen ? 0 : clamp(iceMm, 0, rateMmh / 60);
        iceMm += isFrozen ? rateMmh / 60 : -meltMm;
        const tips = Math.floor(caughtMm / TIP_MM);
        caughtMm += (share * rateMmh) / 60 + meltMm;
        if (timeUs % DAY_US === 0) midnightTips = tips;
        return at % STEP_MINUTES.gauge === 0
          ? { timeUs, rainMm: TIP_MM * (tips - midnightTips), isCounter: true, periodS: null }
          : [];
      });
      const station = { timeUs: some[0].timeUs, temperatureC, relativeHumidityPct: 97 };
      const records = some.filter((_, at) => at % STEP_MINUTES.record === 0);
      setClock(some.at(-1).timeUs / 1000);
      const profiles = await site.send([
        ...(await measure(records, station, driftDb)),
        ...parcelsOfGauge('site', readings),
      ]);
      await site.upkeep();
      const plain = profiles.map(({ dwell, spectra }) => ({
        dwell: { ...dwell, correctionDb: null },
        spectra,
      }));
      for await (const profile of retrieveProfiles(instrument === 'mrr' ? plain : []))
        uncorrectedMm += (surfaceOf(profile).rateMmh * STEP_MINUTES.record) / 60;
    }
    if (!isFrozen) iceMm = 0;
  }
  await site.stop();
  const [gauge] = await readGauges(database, { limit: 100 });
  const trueMm = sum(rains.flatMap(({ minutes }) => minutes.map(({ rateMmh }) => rateMmh / 60)));
  const lastUs = rains.at(-1).minutes.at(-1).timeUs;
  return {
    trueMm,
    totalMm: await totalOfMonthMm(database),
    uncorrectedMm,
    gaugeMm: caughtMm,
    gauge,
    lastGainDb: gainAt(lastUs, driftDb),
  };
}
