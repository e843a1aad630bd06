import { loadRetrieval } from '../../library/retrieval.js';
import { startIngest } from '../../services/ingest/index.js';
import { Calibrations } from '../../services/storage/gauge/calibrations.js';
import { compareWithGauges } from '../../services/storage/gauge/compare.js';
import { storeGaugeReport } from '../../services/storage/gauge/tables.js';
import { Store } from '../../services/storage/store.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import { settingsSchema } from '../../shared/pipeline/messages/settings.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { sum } from '../../shared/science/dsp/statistics.js';
import { dropSpeedMps } from '../../shared/science/physics/fall-speeds.js';
import { dropScattering } from '../../shared/science/physics/mie.js';
import { recordingContext } from './context.js';

const WAVELENGTH_M = 0.012373;
const [BINS, BIN_MPS, AVERAGES] = [64, 0.1888, 300];
const SIZE_STEP_MM = 0.02;
const SIZES = Array.from({ length: 300 }, (_, at) => {
  const diameterMm = 0.15 + SIZE_STEP_MM * at;
  return { diameterMm, fallMps: dropSpeedMps(diameterMm), ...dropScattering(diameterMm, WAVELENGTH_M) };
});

/** An MRR with three gates. */
export const MRR = settingsSchema.parse({
  detector: 'iq',
  wavelengthM: WAVELENGTH_M,
  prfHz: (2 * BINS * BIN_MPS) / WAVELENGTH_M,
  gateCount: 3,
  firstGateM: 105,
  gateSpacingM: 35,
  elevationDeg: 90,
  beamWidthDeg: 1.5,
  dbzAt1km: 0,
  dwellPulses: 2 * BINS,
  windowPulses: BINS,
});

/** Drops of a gamma distribution in each cubic metre, by size, that make this rate. */
export function dropsOf(rateMmh, medianMm, shape) {
  const counts = SIZES.map(
    ({ diameterMm }) => diameterMm ** shape * Math.exp((-(3.67 + shape) * diameterMm) / medianMm),
  );
  const unitMmh = sum(
    SIZES.map(({ diameterMm, fallMps }, at) => 6e-4 * Math.PI * counts[at] * diameterMm ** 3 * fallMps),
  );
  return counts.map((count) => (count * rateMmh) / unitMmh);
}

/** Its record of a rain, with Mie's echo and attenuation, through a receiver whose gain is off by `gainDb`. */
export function mrrRecord(
  radar,
  timeUs,
  { rateMmh, medianMm = 1.2, shape = 2, updraughtMps = 0, gainDb = 0 },
  random,
) {
  const counts = dropsOf(rateMmh, medianMm, shape);
  const sharp = new Float64Array(BINS);
  SIZES.forEach(({ fallMps, echoMm6 }, at) => {
    const place = Math.max(0, (fallMps - updraughtMps) / BIN_MPS);
    sharp[Math.floor(place)] += counts[at] * echoMm6 * (1 - (place % 1));
    sharp[Math.floor(place) + 1] += counts[at] * echoMm6 * (place % 1);
  });
  const lossDbPerKm = sum(SIZES.map((size, at) => counts[at] * size.lossDbPerKm));
  const power = new Float32Array(MRR.gateCount * BINS);
  for (let gate = 0; gate < MRR.gateCount; gate++) {
    const rangeKm = (MRR.firstGateM + gate * MRR.gateSpacingM) / 1000;
    for (let bin = 0; bin < BINS; bin++) {
      const echo = sharp[bin] / 2 + ((sharp[bin - 1] ?? 0) + (sharp[bin + 1] ?? 0)) / 4;
      const received = (echo * 10 ** (-0.2 * lossDbPerKm * rangeKm)) / rangeKm ** 2 + 2;
      power[gate * BINS + ((1.5 * BINS - bin) % BINS)] =
        received * 10 ** (gainDb / 10) * (1 + random.normal() / Math.sqrt(AVERAGES));
    }
  }
  return { radar, timeUs, settings: MRR, averages: AVERAGES, noiseRemoved: false, power };
}

/**
 * Ingest, the stages and storage, with no queues and no timers between them, so that weeks pass in seconds.
 * `send` posts parcels, and `upkeep` is one turn of storage's.
 */
export async function startGaugeSite(database, options = { gaugeCorrection: ['all'] }) {
  const { context, published } = recordingContext();
  const followers = [];
  context.transport.subscribe = async (subscriber) => {
    if (subscriber.topics.includes('calibrations')) followers.push(subscriber.open('calibrations', 0, null));
    return { isReady: () => true, stop: async () => {} };
  };
  const latest = new ControlsAndReports();
  await latest.follow('storage', context);
  const ingest = await startIngest(context, { host: '127.0.0.1', port: 0, maxRadarMbps: 1e5, maxRadars: 10 });
  const calibrations = new Calibrations(context, database, latest.calibrations, options);
  const { begin, resume } = await loadRetrieval();
  const { finish } = resume(null);
  const store = new Store(database);
  const deliver = async () => {
    const profiles = [];
    for (const { topic, value } of published.splice(0)) {
      if (topic === 'spectra') profiles.push(finish(begin(TOPICS.spectra.decode(value))));
      if (topic === 'gauges')
        await database.transaction((session) => storeGaugeReport(session, TOPICS.gauges.decode(value)));
      if (topic === 'calibrations')
        for (const follower of followers) await follower.read({ value, appendedMs: Date.now() });
    }
    if (profiles.length > 0 && !(await store.newProfiles(profiles)))
      for (const profile of profiles) await store.profile(profile);
    return profiles;
  };
  return {
    url: ingest.url,
    metrics: context.metrics,
    published,
    latest,
    async send(parcels) {
      for (const parcel of parcels) await postToIngest(ingest.url, parcel);
      return deliver();
    },
    async upkeep() {
      await summariseChanges(database, undefined, 0);
      await compareWithGauges(database);
      await calibrations.passOn();
      await deliver();
    },
    stop: () => ingest.stop(),
  };
}
