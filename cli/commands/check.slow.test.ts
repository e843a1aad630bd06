import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { DIGITIZERS } from '../../shared/science/simulation/digitizer.js';
import { RADAR, writeConfig } from '../../test/support/edge.js';
import { gorelik, scratchFolder } from '../../test/support/processes.js';
import { fieldOf, rain, settingsOf } from '../../test/support/radar.js';
import { writePair } from '../../test/support/sigmf.js';
import { EXPORTS } from '../../test/support/stations.js';

const folder = scratchFolder(afterAll);
const VOLUMES = [
  { precipitation: [], referencePower: 900 },
  { precipitation: [rain()], referencePower: 400 },
  { precipitation: [rain()] },
  ...Array(3).fill({ precipitation: [] }),
];
const field = fieldOf(VOLUMES, settingsOf({ gateCount: 6 }));
const DATATYPES = { square: 'rf32', linear: 'ru16', log: 'ru16', iq: 'ci16' };

function check(actual, { stated = actual, order = 'le', limit = Infinity } = {}) {
  const samples = DIGITIZERS[actual].digitize(field).map((value) => Math.min(value, limit));
  const global = {
    'core:datatype': `${DATATYPES[actual]}_${order}`,
    'core:num_channels': 6,
    'gorelik:detector': stated,
    'gorelik:db_per_count': 0.025,
  };
  return gorelik('check', writePair(join(folder, 'check'), Buffer.from(samples.buffer), global));
}

test.each(Object.keys(DATATYPES))(
  'a sound %s recording shows its references, and the other byte order is found out',
  async (detector) => {
    expect(await check(detector)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(
        /scatterers +gates 1-2\n[^]*clipping +none\nreference +gates 0-1\n[^]*No problem/,
      ),
    });
    expect(await check(detector, { order: 'be' })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/byte order is likely wrong: the samples look like \w+le/),
    });
  },
);

test.each([
  ['square', 'linear'],
  ['linear', 'square'],
  ['log', 'linear'],
  ['linear', 'log'],
])('a %s detector that is stated as %s is found out', async (actual, stated) => {
  expect((await check(actual, { stated })).stdout).toContain(`the noise looks ${actual}, not ${stated}`);
});

test('clipping is named by gate', async () => {
  expect((await check('square', { limit: 950 })).stdout).toContain('samples clip in gates 0-1;');
});

async function checkLive(frames) {
  const bytes = Buffer.from(DIGITIZERS.square.digitize(field).buffer);
  const server = createServer((socket) => {
    const startMs = performance.now();
    // A pulse each millisecond, by the clock.
    const timer = setInterval(
      () => socket.write(bytes.subarray(socket.bytesWritten, 24 * Math.floor(performance.now() - startMs))),
      5,
    );
    socket.on('error', () => {}).on('close', () => clearInterval(timer));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const source = { type: 'tcp', host: '127.0.0.1', port: server.address().port };
  return gorelik(
    'check',
    writeConfig(folder, { ...RADAR, source, frames: { sample_format: 'f32le', ...frames } }),
    '--seconds',
    '4',
  );
}

test("a source's PRF is measured", async () => {
  const [, measured] = /pulses come at ([\d.]+) Hz and not at 2000 Hz/.exec(
    (await checkLive({ gates: 6 })).stdout,
  );
  expect(Math.abs(measured - 1000)).toBeLessThan(300);
});

test('a source whose bytes fit no frame says so', async () => {
  expect(await checkLive({ gates: 5, header_bytes: 4, sync: { hex: 'DEADBEEF' } })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('none fitted frames'),
  });
});

test("a station's file shows how it was understood, alone or as an edge's", async () => {
  const station = join(folder, 'station.csv');
  writeFileSync(station, EXPORTS["Ecowitt's card"][0]);
  expect(await gorelik('check', station)).toEqual({
    code: 0,
    stderr: '',
    stdout: expect.stringMatching(
      /"Outdoor Temperature\(℉\)" in °F[^]*first +2026-01-15T11:00:00Z, 2.0 °C, 60%\nlast +2026-01-15T13:00:00Z, -0.5 °C, 70%[^]*note +the times have no zone/,
    ),
  });
  const edge = {
    radar: 'roof',
    source: { type: 'simulator', scene: 'melting-layer', speed: 1000 },
    weather: 'station.csv',
  };
  expect(
    (await gorelik('check', writeConfig(folder, { ...edge, weather_zone: 'Asia/Tokyo' }))).stdout,
  ).toMatch(/Asia\/Tokyo, from weather_zone[^]*first +2026-01-15T02:00:00Z/);
  writeFileSync(station, EXPORTS.rtl_433[0]);
  expect(await gorelik('check', station)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('choose with --weather-sensor'),
  });
});
