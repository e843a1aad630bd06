import { expect, test } from 'vitest';
import { measureSpectra, retrieveProfiles } from '../pipeline.js';
import { mean } from '../../shared/science/dsp/statistics.js';
import { surfaceOf } from '../../shared/results/gates/band.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { collect } from '../../test/support/radar.js';
import { matchGauge } from './gauge.js';

const PULSES = 32_768;
const spectraOf = (scene, settings = {}) =>
  collect(
    measureSpectra(
      simulate(
        { ...scene, settings: { ...scene.settings, gateCount: 10, ...settings } },
        { pulses: PULSES, method: 'spectral' },
      ),
    ),
  );
const uncalibrated = (dwells) =>
  dwells.map(({ dwell, spectra }) => ({
    dwell: { ...dwell, settings: { ...dwell.settings, dbzAt1km: null } },
    spectra,
  }));

async function totalMm(dwells) {
  const rates = (await collect(retrieveProfiles(dwells))).map((profile) => surfaceOf(profile).rateMmh);
  return (mean(rates) * PULSES) / 2000 / 3600;
}

test('a gauge gives back the calibration, through any STC that is stated', async () => {
  const plain = await spectraOf(SCENES.rain);
  const gaugeMm = await totalMm(plain);
  const truth = plain[0].dwell.settings.dbzAt1km;
  const found = await matchGauge(uncalibrated(plain), gaugeMm);
  expect(found.dbzAt1km).toBeCloseTo(truth, 1);
  expect(found.fromDrops).toBe(1);
  const throughStc = await matchGauge(
    uncalibrated(await spectraOf(SCENES.rain, { stcDb: '100:25,1000:0' })),
    gaugeMm,
  );
  expect(Math.abs(throughStc.dbzAt1km - truth)).toBeLessThan(0.3);
  // A tenth of a millimetre is one tip of the gauge, so more rain is known better.
  const wetter = await matchGauge(uncalibrated(plain), 2 * gaugeMm);
  expect(wetter.sdDb).toBeLessThan(0.6 * found.sdDb);
});

test('snow, a dry sky and a recording with gaps are refused', async () => {
  await expect(matchGauge(await spectraOf(SCENES.snow), 0.002)).rejects.toThrow('snow or ice fell');
  const dry = await spectraOf({ ...SCENES.rain, volumeAt: () => ({ precipitation: [] }) });
  await expect(matchGauge(dry, 1)).rejects.toThrow('holds rain');
  dry[1].dwell.timeUs += 60e6;
  await expect(matchGauge(dry, 1)).rejects.toThrow('long gaps');
});
