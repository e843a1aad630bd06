import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../test/support/processes.js';
import { sum } from '../../science/dsp/statistics.js';
import { gaugeSpans } from './gauge-spans.js';
import { stationFlagOf } from './options.js';
import { FollowedStationFile } from './station-file.js';
import { readStationTable } from './station-table.js';

const START_MS = Date.UTC(2026, 4, 14, 20);
/** Tips of 0.254 mm in each ten minutes, over a midnight. */
const TIPS = Array.from({ length: 40 }, (_, at) => (at < 5 || (at > 22 && at < 26) ? 0 : (at * 7) % 5));
const TOTAL_MM = 0.254 * sum(TIPS);
const rows = TIPS.map((tips, at) => {
  const iso = new Date(START_MS + at * 600e3).toISOString();
  const [all, day] = [0, at < 24 ? 0 : 24].map((from) => sum(TIPS.slice(from, at + 1)));
  const inUnits = (count) => ({
    mm: (0.254 * count).toFixed(3),
    cm: (0.0254 * count).toFixed(4),
    in: (0.01 * count).toFixed(2),
  });
  const clock = iso.slice(0, 19).replace('T', ' ');
  return {
    iso,
    clock,
    epoch: Date.parse(iso) / 1000,
    tips,
    step: inUnits(tips),
    day: inUnits(day),
    all: inUnits(all + 900),
  };
});
const tableOf = (head, rowOf) => [head, ...rows.flatMap(rowOf)].join('\n');
const read = (text, options = {}) => readStationTable(text, { options, nameOf: stationFlagOf, warn() {} });
const totalOf = ({ gauge }) => sum(gaugeSpans(gauge.readings).map(({ rainMm }) => rainMm));

test.each(
  Object.entries({
    "the manual's": [tableOf('time,temperature_c,rain_mm', (r) => `${r.iso},9,${r.step.mm}`)],
    'a gauge alone': [tableOf('time,rain_counter_in', (r) => `${r.iso},${r.all.in}`)],
    'a counter that does not say so': [tableOf('time,temp,Rain (mm)', (r) => `${r.iso},9,${r.day.mm}`)],
    'a counter with its thousands marked': [
      tableOf('time;rain_counter_mm', (r) => `${r.iso};1.${r.all.mm.replace('.', ',')}`),
    ],
    Campbell: [
      tableOf(
        '"TIMESTAMP","AirTC_Avg","Rain_Tot"\n"TS","Deg C","inch"',
        (r) => `"${r.clock}",9,${r.step.in}`,
      ),
    ],
    Davis: [
      tableOf(
        '\t\tTemp\t\tRain\nDate\tTime\tOut\tRain\tRate',
        (r) => `${r.clock.replace(' ', '\t')}\t48\t${r.step.in}\t3`,
      ),
      { unit: 'F' },
    ],
    "WeatherLink's site": [
      tableOf('Date & Time,Temp - °F,High Rain Rate - in/h,Rain - in', (r) => `${r.clock},48,3,${r.step.in}`),
    ],
    WeeWX: [
      tableOf('dateTime,usUnits,outTemp,rainRate,rain', (r) =>
        r.tips % 2 ? `${r.epoch},1,48,3,${r.step.in}` : `${r.epoch},16,9,3,${r.step.cm}`,
      ),
    ],
    "Ecowitt's card": [
      tableOf(
        'Time,Outdoor Temperature(℃),Hourly Rain(mm),Event Rain(mm),Daily Rain(mm),Yearly Rain(mm)',
        (r) => `${r.clock},9,1,2,${r.day.mm},${r.all.mm}`,
      ),
    ],
    "Ecowitt's uploads": [
      tableOf('dateutc,tempf,rainratein,hourlyrainin,dailyrainin', (r) => `${r.clock},48,1,2,${r.day.in}`),
    ],
    'Weather Underground': [
      tableOf(
        'Time,Temperature,Precip. Rate.,Precip. Accum.',
        (r) => `${r.clock},48 °F,0.3 in,${r.day.in} in`,
      ),
    ],
    'Home Assistant': [
      tableOf('entity_id,state,last_changed', (r) => [
        `sensor.garden_temperature,9,${r.iso}`,
        `sensor.shed_temperature,12,${r.iso}`,
        `sensor.gw_rain_rate,3,${r.iso}`,
        `sensor.gw_daily_rain,${r.day.mm},${r.iso}`,
      ]),
      { sensor: 'garden' },
    ],
    rtl_433: [
      tableOf('time,model,id,temperature_C,rain_mm', (r) => [
        `${r.clock},A,1,9,`,
        `${r.clock},B,2,,${r.all.mm}`,
      ]),
      { sensor: 'A' },
    ],
    DWD: [
      tableOf(
        'STATIONS_ID;MESS_DATUM;QN;RWS_DAU_10;RWS_10;RWS_IND_10;eor',
        (r) => `1;${r.clock.replace(/\D/g, '').slice(0, 12)};3;10;${r.step.mm};1;eor`,
      ),
    ],
    tips: [tableOf('time,temp,bucket', (r) => `${r.iso},9,${r.tips}`), { rain: 'bucket', rainUnit: 0.254 }],
  }),
)('the rain of %s adds up', (_, [text, options]) => {
  expect(totalOf(read(text, options))).toBeCloseTo(TOTAL_MM, 2);
});

test('a gauge that cannot be understood costs the thermometer nothing, unless it was named', () => {
  const text = tableOf('time,temperature_c,Rain A (mm),Rain B (mm),rain_tips', (r) => `${r.iso},9,0,1,2`);
  const table = read(text);
  expect(table.readings).toEqual(read(text, { rain: 'none' }).readings);
  expect(table.gauge).toEqual({
    readings: [],
    notes: [expect.stringContaining('choose with --weather-rain')],
  });
  expect(() => read(text, { rain: 'tips' })).toThrow('--weather-rain-unit');
});

test("a road is read under the manual's heading or when it is named, and not once it is stale", () => {
  const text = (heading) =>
    tableOf(`time,temperature_c,${heading}`, (r, at) => `${r.iso},2,${at === 0 ? 23 : ''}`);
  const roadsOf = (table) => table.readings.slice(0, 5).map(({ road }) => road?.temperatureC);
  expect(roadsOf(read(text('road_temperature_c')))).toEqual([23, 23, 23, 23, undefined]);
  expect(roadsOf(read(text('Pavement temp (°F)'), { road: 'pavement' }))[0]).toBe(-5);
  expect(read(text('Pavement temp (°F)')).readings[0]).not.toHaveProperty('road');
});

test('a followed file gives each reading once, and all again when they prove to be a counter', async () => {
  const path = join(scratchFolder(onTestFinished), 'station.csv');
  const lines = tableOf('time,temperature_c,rain_mm', (r) => `${r.iso},9,${r.day.mm}`).split('\n');
  writeFileSync(path, `${lines[0]}\n`);
  const file = new FollowedStationFile(path, () => {});
  const sent = [];
  for (const line of lines.slice(1)) {
    appendFileSync(path, `${line}\n`);
    sent.push(...(await file.takeGaugeNews()));
  }
  expect(sent.filter(({ isCounter }) => isCounter)).toHaveLength(rows.length);
  const readings = [...new Map(sent.map((reading) => [reading.timeUs, reading])).values()];
  expect(totalOf({ gauge: { readings } })).toBeCloseTo(TOTAL_MM, 2);
});
