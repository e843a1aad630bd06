import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { RIG, soundOf } from '../test/support/cw.js';
import { gorelik, scratchFolder } from '../test/support/processes.js';
import { rain } from '../test/support/radar.js';
import { wavOf } from '../test/support/wav.js';

const folder = scratchFolder(afterAll);
const FLAGS = ['--detector', 'homodyne', '--frequency-hz', '24.125e9', '--elevation-deg', '90'];

test('a simulated module is calibrated by a gauge, and then gives its total', async () => {
  const [wav, gain] = ['rain.wav', 'gain.json'].map((name) => join(folder, name));
  await gorelik(
    'simulate',
    'rain',
    '--detector',
    'homodyne',
    '--sample-rate-hz',
    '8000',
    '--seconds',
    '60',
    '--output',
    wav,
  );
  await gorelik('calibrate', wav, ...FLAGS, '--gauge-mm', '0.1', '--output', gain);
  const { stdout } = await gorelik('process', wav, ...FLAGS, '--dwell-s', '20', '--receiver', gain);
  const rates = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).rain_rate_mmh);
  expect(rates).toHaveLength(3);
  expect(rates.reduce((sum, mmh) => sum + (mmh * 20) / 3600, 0)).toBeCloseTo(0.1, 2);
});

test('check reports level, hum, clipping and swapped channels', async () => {
  const stereo = soundOf({ precipitation: [rain()] }, { channels: 2, mainsHz: 60 });
  const check = async (countsAt) => {
    const path = join(folder, 'check.wav');
    writeFileSync(
      path,
      wavOf(
        Array.from(stereo, (_, at) => countsAt(at)),
        { channels: 2, rateHz: RIG.rateHz },
      ),
    );
    return (await gorelik('check', path, ...FLAGS)).stdout;
  };
  const swapped = await check((at) => stereo[at ^ 1]);
  expect(swapped).toMatch(/level +-39 dB of full scale[^]*clipping +none\nhum +60 Hz mains in 4 lines/);
  expect(swapped).toMatch(/PROBLEM: .*I and Q are likely swapped; set --iq-reversed/);
  expect(await check((at) => Math.max(-32768, Math.min(32767, 60 * stereo[at])))).toContain(
    'PROBLEM: the sound clips',
  );
});

test.each([
  [
    'dry',
    'walker',
    /heard +someone walking or running.* it is not weather[^]*PROBLEM: something that is not weather/,
  ],
  ['dry', 'car', /heard +a vehicle.* it is not weather/],
  ['dry', 'fan', /heard +a machine, such as a fan, with tones \d+ Hz apart/],
  ['rain', null, /echo +rain at [^]*beam +taken to be 80° by 34°.*\nfall +6\.\d+ ± [^]*No problem found/],
])('check says what it heard of simulated %s with a %s', async (scene, passerBy, said) => {
  const wav = join(folder, `${passerBy}.wav`);
  const flags = ['--detector', 'homodyne', '--sample-rate-hz', '8000', '--seconds', '10', '--output', wav];
  await gorelik(
    'simulate',
    scene,
    ...flags,
    ...(passerBy ? ['--passers-by', passerBy] : ['--wind-mps', '1']),
  );
  expect((await gorelik('check', wav, ...FLAGS)).stdout).toMatch(said);
});
