import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../test/support/processes.js';
import { FollowedStationFile, readStationFile } from './station-file.js';

const HEADER = 'time,temperature_c\n';
const row = (minute, celsius) => `${new Date(Date.UTC(2026, 0, 15, 0, minute)).toISOString()},${celsius}\n`;

test.each(['utf16le', 'latin1'])('a file in %s is read', async (encoding) => {
  const path = join(scratchFolder(onTestFinished), 'station.csv');
  writeFileSync(path, `${encoding === 'latin1' ? '' : '\uFEFF'}Time,Temp °C\n${row(0, '3 °C')}`, encoding);
  expect(await readStationFile(path, expect.unreachable)).toMatchObject([{ temperatureC: 3 }]);
});

test('a file is followed as it appears, grows, is cut mid-line, is spoilt and is replaced', async () => {
  vi.useFakeTimers({ toFake: ['performance', 'Date'] });
  onTestFinished(() => vi.useRealTimers());
  const path = join(scratchFolder(onTestFinished), 'station.csv');
  const warnings = [];
  const file = new FollowedStationFile(path, (message) => warnings.push(message));
  const look = async () => {
    vi.advanceTimersByTime(1000);
    vi.setSystemTime(vi.getRealSystemTime());
    return (await file.readings()).map(({ temperatureC }) => temperatureC);
  };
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
