import { expect, test } from 'vitest';
import { step as phaseStep } from '../services/phase-classifier/index.js';
import { decodeDwell, parcelOfDwell } from '../shared/inputs/ingest-protocol/dwell-body.js';
import { TOPICS } from '../shared/pipeline/messages/topics.js';
import { mean } from '../shared/science/dsp/statistics.js';
import { LawCurve } from '../shared/science/physics/law-curve.js';
import { rotatingScene } from '../shared/science/simulation/scanning-scenes.js';
import { steppedScene } from '../shared/science/simulation/scenes.js';
import { simulate } from '../shared/science/simulation/simulate.js';
import { collect, rowsOf } from '../test/support/radar.js';
import { findLaw } from './calibrate/find-law.js';
import { matchGauge } from './calibrate/gauge.js';
import { surveyRecording } from './calibrate/survey.js';
import { Analysing } from './edge/analysis.js';
import { measureSpectra, processReadings, retrieveProfiles } from './pipeline.js';
import { processInThreads } from './threads/index.js';

const SCAN_PULSES = 31_500;
const usual = rotatingScene();
const sceneWith = (settings, scene = usual) => ({ ...scene, settings: { ...scene.settings, ...settings } });
const scene = sceneWith({ gateCount: 6, gateSpacingM: 300, sectorDeg: 12, dwellPulses: SCAN_PULSES });
const blocks = [...simulate(scene, { pulses: SCAN_PULSES + 6000 })];
const sectors = await collect(measureSpectra(blocks));
const profilesWith = (settings, more = {}) =>
  collect(
    retrieveProfiles(
      sectors.slice(0, 30).map(({ dwell, spectra }) => ({
        dwell: { ...dwell, ...more, settings: { ...dwell.settings, ...settings } },
        spectra,
      })),
    ),
  );
const wetRows = (profiles) => rowsOf(profiles).filter((row) => row.reflectivity_dbz !== null);

test('an edge that sends spectra sends the sectors that the server would make, and goes on from the end of a scan', async () => {
  const analysing = new Analysing();
  const analyses = [];
  for (const block of [...blocks.map((each) => ({ ...each, last: false })), null])
    analyses.push(await analysing.take(block));
  const parcels = analyses.flatMap((analysis) => analysis.parcels);
  expect(parcels.map(({ body }) => decodeDwell(body).unpack())).toEqual(sectors);
  expect(parcels.reduce((pulses, { count }) => pulses + count, 0)).toBe(SCAN_PULSES + 6000);
  expect(analyses.at(-2).openFrom.pulse).toBe(SCAN_PULSES);
});

test.each([
  [({ dwell }) => ({ ...dwell, sector: null }), /sector must be given with settings.sectorDeg/],
  [({ dwell }) => ({ ...dwell, sector: { ...dwell.sector, index: 30 } }), /index must be less than count/],
  [({ dwell }) => ({ ...dwell, sector: { ...dwell.sector, count: 31 } }), /at most the sectors in a circle/],
  [({ dwell }) => ({ ...dwell, firstPulse: SCAN_PULSES }), /must lie within the scan/],
])('ingest refuses a sector that no scan could have given: %#', (spoil, cause) => {
  const { body } = parcelOfDwell({ ...sectors[3], dwell: spoil(sectors[3]) });
  expect(() => decodeDwell(body)).toThrow(cause);
});

test('batches, and messages that have been through Avro, give the same profiles', async () => {
  const profiles = await collect(retrieveProfiles(sectors));
  expect(await collect(processInThreads(blocks, 'profiles', { threads: 1, shareRead: () => 0 }))).toEqual(
    profiles,
  );
  const sent = sectors.map((message) => TOPICS.spectra.decode(TOPICS.spectra.encode(message)));
  expect(rowsOf(await collect(retrieveProfiles(sent)))).toEqual(rowsOf(profiles));
});

test('a low beam has no phase, and a rate that takes the echo for rain', async () => {
  const rows = wetRows(await profilesWith({}));
  expect(rows.length).toBeGreaterThan(80);
  for (const row of rows) {
    expect(row).toMatchObject({
      phase: 'undetermined',
      rain_probability: null,
      rain_rate_mmh: null,
      fall_speed_mps: null,
    });
    expect(row.flags).toContain('rain_rate_from_reflectivity');
    // Z = 250 R^1.5, which X band follows to some per cent.
    const byLawMmh = (10 ** (row.reflectivity_dbz / 10) / 250) ** (1 / 1.5);
    expect(Math.abs(Math.log(row.precipitation_rate_mmh / byLawMmh))).toBeLessThan(0.15);
  }
});

test.each([
  [{ freezingLevelM: 2500 }, null, 'rain'],
  [{ freezingLevelM: -800 }, null, 'snow'],
  [{}, 12, 'rain'],
  [{}, -8, 'snow'],
  [{}, 2, 'undetermined'],
])(
  'with %j and a thermometer at %s, the phase of a low beam is %s',
  async (settings, temperatureC, phase) => {
    const { timeUs } = sectors[0].dwell;
    const station = temperatureC === null ? null : { timeUs, temperatureC, relativeHumidityPct: 95 };
    const rows = wetRows(await profilesWith(settings, { station }));
    expect([...new Set(rows.map((row) => row.phase))]).toEqual([phase]);
    expect(rows.filter((row) => !(row.precipitation_rate_mmh > 0) || row.mean_diameter_mm !== null)).toEqual(
      [],
    );
  },
);

test('ground is dry only where it could not hide rain that matters', async () => {
  const ratesAt = async (dbzAt1km) =>
    new Set(
      rowsOf(await profilesWith({ dbzAt1km })).flatMap((row) =>
        row.signal === 'clutter' ? [row.precipitation_rate_mmh] : [],
      ),
    );
  expect([await ratesAt(-30), await ratesAt(60)]).toEqual([new Set([0]), new Set([null])]);
});

test("a gauge is held against a scan's time once, and not once for each sector", async () => {
  const ratesMmh = (await profilesWith({}))
    .map(({ weather }) => weather.surface.rateMmh)
    .filter((rate) => rate !== null);
  const { dbzAt1km } = await matchGauge(sectors.slice(0, 30), (mean(ratesMmh) * SCAN_PULSES) / 2100 / 3600);
  expect(dbzAt1km).toBeCloseTo(scene.settings.dbzAt1km, 0);
});

test("stepped beams find the melting layer from every side, and a steep scan's sectors leave its track alone", async () => {
  const beams = await collect(
    processReadings(simulate(steppedScene(), { pulses: 6 * 4096, method: 'spectral' })),
  );
  for (const { weather } of beams) expect(Math.abs(weather.meltingLayer.centreM - 1500)).toBeLessThan(100);
  const savedAfter = (profiles) => {
    const radar = phaseStep.forRadar(null);
    for (const profile of profiles) radar.run(profile);
    return radar.save();
  };
  expect(savedAfter(beams)).not.toEqual([]);
  const { sector } = sectors[0].dwell;
  expect(savedAfter(beams.map((beam) => ({ ...beam, dwell: { ...beam.dwell, sector } })))).toEqual([]);
});

test("a rotating recording teaches the receiver's slope", async () => {
  const wet = sceneWith(
    { gateCount: 12, gateSpacingM: 300 },
    rotatingScene({ wetShare: 1, groundShare: 0.2 }),
  );
  const recording = [...simulate(wet, { pulses: 126_000 })];
  const { dbPerCount, zeroCounts } = recording[0].settings;
  const { law } = findLaw(await surveyRecording(recording), null);
  const [weak, strong] = [8, 23].map((db) => new LawCurve(law).decibelsAt(zeroCounts + db / dbPerCount));
  expect(Math.abs((strong - weak) / 15 - 1)).toBeLessThan(0.04);
  expect(law.samplesAveraged).toBe(1);
});
