import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { formatReceiverFile } from '../../shared/inputs/radar/receiver-file.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { scratchFolder } from '../../test/support/processes.js';
import { rain, settingsOf } from '../../test/support/radar.js';
import { powersInWords, reportOnGain, surveyPowers } from './gain-report.js';

const DWELL = 4096;
/** Twelve dwells of a square-law radar. From the seventh on, the gain and the volumes are those given. */
function powersOf(before, after, gainDb = 0) {
  const volumeAt = ({ gate, timeS }) => {
    const { power, reference } = timeS < (6 * DWELL) / 2000 ? before : after;
    return {
      precipitation: power ? [rain(power / (1 + gate))] : [],
      referencePower: gate < 2 ? reference : 0,
    };
  };
  const scene = { settings: settingsOf({ gateCount: 6, dwellPulses: DWELL }), volumeAt };
  const blocks = [...simulate(scene, { pulses: 12 * DWELL, method: 'spectral' })].map((block) => {
    const samples = new Float32Array(new Uint8Array(block.samples).buffer);
    const scaled = samples.map((power, at) =>
      block.firstPulse + at / 6 < 6 * DWELL ? power : power * 10 ** (gainDb / 10),
    );
    return { ...block, samples: Buffer.from(scaled.buffer) };
  });
  return surveyPowers(blocks, Infinity);
}
const problemsOf = async (...args) => reportOnGain(await powersOf(...args)).problems.join();
const [DRY, WET] = [{ reference: 1000 }, { power: 100, reference: 1000 }];

test('a fall of the gain within a recording is found, in rain too', async () => {
  expect(await problemsOf(WET, WET, -6)).toMatch(
    /^the noise and the references fell (5\.[89]|6\.[0-2]) dB by \S+:12\./,
  );
  expect(await problemsOf({ power: 100 }, { power: 100 }, -6)).toMatch(/^the noise fell [56]/);
  expect(await problemsOf(DRY, { reference: 250 })).toMatch(/^the references fell 6/);
});

test('rain that sets in, and weakens the references, is no change of gain', async () => {
  expect(await problemsOf(DRY, { power: 1000, reference: 300 })).toBe('');
  expect(await problemsOf({}, { power: 3000 })).toBe('');
});

test('the powers are held against those that the calibration noted', async () => {
  const dwells = await powersOf(WET, WET, -6);
  const path = join(scratchFolder(onTestFinished), 'receiver.json');
  writeFileSync(path, formatReceiverFile({ receiver: null }, { powers: powersInWords(dwells.slice(0, 1)) }));
  expect(reportOnGain(dwells.slice(0, 5), path).problems).toEqual([]);
  expect(reportOnGain(dwells.slice(-2), path).problems.join()).toMatch(
    /fell [56]\S+ dB since the calibration/,
  );
});
