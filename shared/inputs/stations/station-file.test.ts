import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { zipOf } from '../../../test/support/archives.js';
import { scratchFolder } from '../../../test/support/processes.js';
import { at, EXPORTS } from '../../../test/support/stations.js';
import { FollowedStationFile, readStationFile } from './station-file.js';

const HEADER = 'time,temperature_c\n';
const row = (minute, celsius) => `${new Date(Date.UTC(2026, 0, 15, 0, minute)).toISOString()},${celsius}\n`;
const read = async (path) =>
  (await readStationFile(path, { options: {}, nameOf: String, warn: expect.unreachable })).readings;

test.each([
  ['gzip', gzipSync],
  ['zip', (text) => zipOf({ 'Metadaten_Geographie.txt': 'a;b', 'produkt_tu_stunde.txt': text })],
])('a file in %s is read', async (_, pack) => {
  const path = join(scratchFolder(onTestFinished), 'station');
  writeFileSync(path, pack(Buffer.from(EXPORTS["the DWD's hours"][0])));
  expect((await read(path)).map(({ temperatureC }) => temperatureC)).toEqual([2, 1.5, -0.5]);
});

test.each(['utf16le', 'latin1'])('a file in %s is read', async (encoding) => {
  const path = join(scratchFolder(onTestFinished), 'station.csv');
  writeFileSync(
    path,
    `${encoding === 'latin1' ? '' : '\uFEFF'}Time,Temp °F,RH\n${row(0, '37.4 °F,90')}`,
    encoding,
  );
  expect(await read(path)).toMatchObject([{ temperatureC: 3 }]);
});

function follow(options) {
  vi.useFakeTimers({ toFake: ['performance', 'Date'] });
  onTestFinished(() => vi.useRealTimers());
  const path = join(scratchFolder(onTestFinished), 'station.csv');
  const warnings = [];
  const file = new FollowedStationFile(path, (message) => warnings.push(message), options);
  const look = async () => {
    vi.advanceTimersByTime(1000);
    vi.setSystemTime(vi.getRealSystemTime());
    return (await file.readings()).map(({ temperatureC }) => temperatureC);
  };
  return { path, file, warnings, look };
}

test('a file is followed as it appears, grows, is cut mid-line, is spoilt and is replaced', async () => {
  const { path, warnings, look } = follow({ humidity: 'none' });
  expect([await look(), await look()]).toEqual([[], []]);
  expect(warnings).toEqual([expect.stringContaining('no such file')]);

  // Long enough that only its end is read again.
  const past = Array(6000).fill(5);
  writeFileSync(path, HEADER + past.map((celsius, minute) => row(minute, celsius)).join(''));
  expect(await look()).toEqual(past);
  appendFileSync(path, row(6000, 6) + row(6001, -12.5).slice(0, -4));
  expect(await look()).toEqual([...past, 6]);
  appendFileSync(path, '2.5\n');
  expect(await look()).toEqual([...past, 6, -12.5]);

  writeFileSync(path, HEADER + row(6002, 270));
  expect(await look()).toEqual([...past, 6, -12.5]);
  rmSync(path);
  writeFileSync(path, HEADER + row(6003, 7));
  expect(await look()).toEqual([...past, 6, -12.5, 7]);
  expect(warnings.slice(1)).toEqual([expect.stringContaining('kelvins')]);
});

test("the end of a long file is read with its preamble, its units and its dates' order, until they change", async () => {
  const { path, file, warnings, look } = follow();
  const head = (unit) => `# Time zone: UTC+2\ntime,temp,rh,note\n,${unit},%,\n`;
  const rowOf = (day, hour, value) => `${day}/01/2026 ${hour}:00,${value},90,${'x'.repeat(9000)}\n`;
  const day = (date, value) => Array.from({ length: 23 }, (_, hour) => rowOf(date, hour, value)).join('');
  writeFileSync(path, head('degF') + day('01', 41) + day('02', 41));
  await look();
  appendFileSync(path, rowOf('02', 23, 32));
  await look();
  expect((await file.readings()).at(-1)).toMatchObject({ timeUs: at('2026-01-02T21:00Z'), temperatureC: 0 });
  writeFileSync(path, head('degC') + day('03', 4) + day('04', 4));
  expect((await look()).slice(45, 48)).toEqual([5, 0, 4]);
  expect(warnings).toEqual([]);
});
