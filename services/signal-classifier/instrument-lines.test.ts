import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { processReadings, readRecording, gateResults } from '../../index.js';
import { hump, mrr2Record, writeMrrPro } from '../../test/support/mrr.js';
import { scratchFolder } from '../../test/support/processes.js';
import { collect } from '../../test/support/radar.js';

const path = join(scratchFolder(afterAll), 'day.raw');

/** For each of some records, the weather's code and the gates that are no weather. */
async function outcomesOf(...parts) {
  const echoOf = (gate) =>
    parts.map((part) => part(gate)).reduce((all, each) => all.map((value, bin) => value + each[bin]));
  writeFileSync(
    path,
    `${[0, 10, 20, 30, 40].flatMap((second) => mrr2Record(second, { echoOf })).join('\r\n')}\r\n`,
  );
  const profiles = await collect(processReadings(readRecording(path)));
  return profiles.map(gateResults).map((rows) => ({
    code: rows[0].weather_code,
    marked: rows.filter(({ flags }) => flags.includes('not_weather')).map(({ gate }) => gate),
  }));
}

const line =
  (centre, fallMps, area = 300) =>
  (gate) =>
    hump(area * ([1, 0.25][Math.abs(gate - centre)] ?? 0), fallMps, 0.17);
const layer = (from, to, area, fallMps, widthMps) => (gate) =>
  hump(gate >= from && gate <= to ? area : 0, fallMps, widthMps);

test.each([
  ['as fast as rain', [line(4, 6.2)], [3, 4, 5]],
  ['strong', [line(4, 4.1, 1e5)], [3, 4, 5]],
  ['as slow as drizzle', [line(4, 1.6)], [3, 4, 5]],
  ['in the lowest gate', [line(3, 7)], [3, 4]],
  ['under snow that does not reach the ground', [line(4, 5), layer(9, 20, 900, 1, 0.3)], [3, 4, 5]],
  ['in every gate', [layer(0, 31, 300, 5, 0.17)], Array.from({ length: 29 }, (_, index) => index + 3)],
])('a line of interference %s is no precipitation', async (_, parts, marked) => {
  expect(await outcomesOf(...parts)).toEqual(Array(5).fill({ code: expect.toBeOneOf([0, null]), marked }));
});

test.each([
  ['a shallow shower', layer(0, 5, 900, 5.5, 0.9)],
  ['shallow drizzle in still air', layer(0, 5, 300, 1.2, 0.2)],
  ['deep, narrow snow', layer(0, 20, 300, 0.9, 0.17)],
  ['rain with a line in it', layer(0, 12, 20_000, 6, 1.1), line(4, 6.2)],
])('%s is kept', async (_, ...parts) => {
  expect(await outcomesOf(...parts)).toEqual(
    Array(5).fill({ code: expect.toSatisfy((code) => code >= 40), marked: [] }),
  );
});

test('where the noise is cut away, a line is told from the tips of faint drizzle by how it fades', async () => {
  const tips = layer(9, 11, 300, 3.6, 0.17);
  const gates = Array.from({ length: 16 }, (_, gate) => (gate < 8 ? line(4, 6.2) : tips)(gate));
  const cut = gates.map((bins) =>
    bins.some((value) => value > 1) ? bins.map((value) => (value > 1 ? value : 0)) : null,
  );
  await writeMrrPro(`${path}.nc`, [cut]);
  const [rows] = (await collect(processReadings(readRecording(`${path}.nc`)))).map(gateResults);
  expect(
    rows
      .filter(({ signal }) => signal === 'single')
      .map(({ gate, flags }) => [gate, flags.includes('not_weather')]),
  ).toEqual([3, 4, 5, 9, 10, 11].map((gate) => [gate, gate < 8]));
});
