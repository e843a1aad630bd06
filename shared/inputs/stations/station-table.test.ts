import { expect, test } from 'vitest';
import { at, readTable } from '../../../test/support/stations.js';

const READINGS = [
  { timeUs: at('2026-01-15T12:00Z'), temperatureC: -1.5, relativeHumidityPct: 96 },
  { timeUs: at('2026-01-15T13:10Z'), temperatureC: 2, relativeHumidityPct: 80.5 },
];
const HEADER = 'time,temperature_c,relative_humidity_pct';
const withTimes = (first, second, heading = 'time (UTC)') =>
  `${heading};temperature_c;relative_humidity_pct\n${first};-1.5;96\n${second};2;80.5\n`;

function read(text, options) {
  const { readings, warnings } = readTable(text, options);
  return { readings, warnings };
}

test.each([
  ['as documented', `${HEADER}\n2026-01-15T12:00:00Z,-1.5,96\n2026-01-15T13:10:00Z,2,80.5`],
  [
    'newest first, with a repeat',
    `${HEADER}\n2026-01-15T13:10Z,2,80.5\n2026-01-15T12:00Z,-1.5,96\n2026-01-15T13:10Z,2,80.5`,
  ],
  [
    'by a German spreadsheet',
    'sep=;\r\nTime and temperature, January;;\r\n\r\nTIME (UTC);TEMPERATURE_C;RELATIVE_HUMIDITY_PCT\r\n15.01.2026 12:00;−1,5;96\r\n;;\r\n15.01.2026 13:10;2,0;80,5\r\n',
  ],
  ['with quoted decimal commas', `${HEADER}\n"2026-01-15 12:00Z","-1,5",96\n"2026-01-15 13:10Z",2,"80,5"`],
  [
    'with spaces between the cells',
    'time temperature_c  relative_humidity_pct\n2026-01-15 12:00:00 UTC  -1.5 96\n2026-01-15 13:10:00 UTC   2 80.5',
  ],
  [
    'by a logger, among other columns',
    '"TIMESTAMP UTC","RECORD","RH","Soil_Temp","AirTC_Avg","DewPoint Temp"\n"TS","RN","%","Deg C","Deg C","Deg C"\n"2026-01-15 12:00:00",1,96,5,-1.5,-2\n"2026-01-15 13:10:00",2,80.5,5,2,0',
  ],
  [
    'with a date, a clock and units',
    'Date\tTime (GMT+1)\tAir Temp (°C)\tHumidity (%)\n1/15/26\t1:00 PM\t-1.5 °C\t96%\n1/15/26\t2:10 PM\t2 °C\t80.5 %',
  ],
  ["with an accountant's minus", `${HEADER}\n2026-01-15T12:00Z,(1.5),96\n2026-01-15T13:10Z,2,80.5`],
  ['with offsets', withTimes('2026-01-15T07:00:00-05:00', '2026-01-15 18:40+0530')],
  ['with month names', withTimes('Thu, 15 Jan 2026 12:00:00 GMT', 'January 15th, 2026 1:10 pm')],
  ['with digits only', withTimes('202601151200', '20260115T131000Z')],
  ['in seconds and milliseconds', withTimes('1768478400', '1768482600000')],
  ["in a spreadsheet's days", withTimes('46037.5', '46037,548611111')],
])('a file saved %s', (_, text) => {
  expect(read(text)).toEqual({ readings: READINGS, warnings: [] });
});

test('day and month are settled by the heading or by the days that follow, and never guessed', () => {
  const timesOf = (...table) => read(withTimes(...table)).readings.map(({ timeUs }) => timeUs);
  const february = [at('2026-02-01T23:50Z'), at('2026-02-02T00:00Z')];
  expect(timesOf('01/02/2026 23:50', '02/02/2026')).toEqual(february);
  expect(timesOf('02/01/2026 23:50', '02/02/2026 0:00')).toEqual(february);
  expect(timesOf('01/02/2026 23:50', '01/02/2026 24:00', 'time (dd/mm/yyyy)')).toEqual(february);
  expect(() => timesOf('01/02/2026 10:00', '01/02/2026 11:00')).toThrow(
    /may have the day or the month first; give --weather-date-order/,
  );
  const firstOf = (day, options) =>
    read(withTimes(`${day} 23:50`, `${day} 23:55`), options).readings[0].timeUs;
  expect(firstOf('02.01.2026', { dateOrder: 'mdy' })).toBe(february[0]);
  expect(firstOf('26-02-01', { dateOrder: 'ymd' })).toBe(february[0]);
  expect(timesOf('26-02-01 23:50', '26-02-02 00:00')).toEqual(february);
});

test('what is left out or assumed is told', () => {
  const { readings, warnings } = read(
    `${HEADER}\n2026-01-15 12:00,-1.5,-999\n2026-01-15 12:10,-9999,90\n2026-02-30 12:20,1,90\n2026-01-15 12:30,1,5,90`,
  );
  expect(readings).toEqual([{ ...READINGS[0], relativeHumidityPct: null }]);
  expect(warnings).toEqual([
    expect.stringContaining('taken as UTC'),
    expect.stringMatching(/left out 3 of 4 rows.*line 3/),
    expect.stringContaining('90% is assumed'),
  ]);
});

test.each([
  [`${HEADER}\n2026-01-15T12:00Z,271.6,96`, /271.6 .* looks like kelvins/],
  [`${HEADER}\n2026-01-15T12:00Z,1,0.96`, /0.96 looks like a fraction/],
  [`${HEADER}\n2026-01-15T12:00Z,1,1`, /looks like a fraction/],
  ['time,temp 1,temp 2\n2026-01-15T12:00Z,1,2', /"temp 1" and "temp 2" could each be/],
  ['local time,temp\n2026-01-15 12:00,1', /the times are local/],
  [`${HEADER}\n12:00,1,90`, /no row has both.*line 2/],
  ['Dear reader', /no line names a time and a temperature/],
])('%j is refused', (text, cause) => {
  expect(() => read(text)).toThrow(cause);
});
