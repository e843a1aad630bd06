import { describe, expect, test } from 'vitest';
import { near } from '../../../test/support/matchers.js';
import { at, EXPORTS, HOURS, readTable, tableOf } from '../../../test/support/stations.js';

const READINGS = HOURS.map(({ hour, c, rh }) => ({
  timeUs: at(`2026-01-15T${hour}:00Z`),
  temperatureC: near(c, 0.001),
  relativeHumidityPct: near(rh, 0.5),
}));
const plain = (r) => `${r.iso},${r.c},${r.rh}`;
const expectRead = (text, options, ...warnings) =>
  expect(readTable(text, options)).toMatchObject({
    readings: READINGS,
    warnings: warnings.map((warning) => expect.stringMatching(warning)),
  });

test.each(Object.entries(EXPORTS))('the export of %s', (_, [text, options]) => {
  expectRead(text, options);
});

describe('units', () => {
  test.each([
    ['a heading', 'time,Temp °F,RH', (r) => `${r.iso},${r.f},${r.rh}`],
    ['a heading in words', 'time,Temperature in Kelvin,Humidity in %', (r) => `${r.iso},${r.k},${r.rh}`],
    ['a heading in capitals', 'TIME,TEMPERATUREF,RH', (r) => `${r.iso},${r.f},${r.rh}`],
    ['a row of units', ['time,air_temperature,rh', 'UTC,K,1'], (r) => `${r.iso},${r.k},${r.rh / 100}`],
    ['a row of units above', [',°F,%', 'time,temp,rh'], (r) => `${r.iso},${r.f},${r.rh}`],
    ['each cell', 'time,temp,rh', (r) => `${r.iso},${r.hour === 12 ? `${r.c}°C` : `${r.f} °F`},${r.rh} %`],
    ['a heading on two lines', 'time,"Temperature\n(°F)",rh', (r) => `${r.iso},${r.f},${r.rh}`],
    ['a heading in tenths', 'time,Temp [0.1 °C],rh', (r) => `${r.iso},${10 * r.c},${r.rh}`],
    [
      'a comment below',
      ['time,temp,rh', '# temperatures are in Fahrenheit'],
      (r) => `${r.iso},${r.f},${r.rh}`,
    ],
    ['a column', 'time,temp,unit,rh', (r) => `${r.iso},${r.f},F,${r.rh}`],
    ['a title', ['Units: imperial', 'time,temp,rh'], (r) => `${r.iso},${r.f},${r.rh}`],
  ])('are read from %s', (_, header, rowOf) => {
    expectRead(tableOf(header, rowOf));
  });

  test.each([
    ['time,temp,rh', plain, /"temp" has no unit, and is taken as °C; .* --weather-unit F/],
    ['time,temp,rh,dew', (r) => `${r.iso},${r.f},${r.rh},${r.dewF}`, /as °F, from how the dew point/],
    ['time,temp,rh,Soil temp (°F)', (r) => `${r.iso},${r.f},${r.rh},40`, /as °F, from the other temp/],
    ['time,outTemp,rh,inTemp', (r) => `${r.iso},${r.f},${r.rh},68`, /as °F, from the temperature indoors/],
  ])('that %s does not state are told', (header, rowOf, warning) => {
    expectRead(tableOf(header, rowOf), {}, warning);
  });

  test('may change where a header comes again', () => {
    const [, first, second] = tableOf('', plain).split('\n');
    expectRead(`time,Temp °C,RH\n${first}\n${second}\ntime,RH,Temp °F\n2026-01-15T13:00Z,70,31.1\n`);
  });

  test('-99.9 °F is a missing value, and not -73 °C', () => {
    expectRead(
      `${tableOf('time,tempf,rh', (r) => `${r.iso},${r.f},${r.rh}`)}2026-01-15T14:00Z,-99.9,50`,
      {},
      /left out 1/,
    );
  });
});

describe('times', () => {
  const local = (east) => (r) => `2026-01-15 ${r.clock(east)},${r.c},${r.rh}`;
  test.each([
    ['a typeset minus', 'time (UTC−05:00),temp_c,rh', local(-5)],
    ['a bare offset', 'time (+01:00),temp_c,rh', local(1)],
    ['a place in the heading', 'time [Europe/Zurich],temp_c,rh', local(1)],
    ['a pair of names', 'time (EST/EDT),temp_c,rh', local(-5)],
    ['a row of units', ['time,temp_c,rh', 'JST,,'], local(9)],
    [
      'a note',
      ['Exported at 2026-01-16 09:30 UTC', '# Time zone: America/Denver', 'time,temp_c,rh'],
      local(-7),
    ],
    ['a note in hours', ['UTC offset;-3', 'time,temp_c,rh'], local(-3)],
    ['a column', 'time,temp_c,rh,timezone', (r) => `${local(9)(r)},Asia/Tokyo`],
    ['two columns', 'UTC Date,UTC Time,temp_c,rh', (r) => `2026-01-15,${r.clock()},${r.c},${r.rh}`],
    ['a clock before its date', 'Time (UTC),Date,temp_c,rh', (r) => `${r.hour}00,20260115,${r.c},${r.rh}`],
    [
      "a spreadsheet's date and clock",
      'Datum,Zeit (MEZ),temp_c,rh',
      (r) => `46037,${(r.hour + 1) / 24},${r.c},${r.rh}`,
    ],
    ['a second column in UTC', 'local time,temp_c,rh,epoch', (r) => `${local(3)(r)},${r.epoch}`],
    ['the day of the year', 'year,doy,hour UTC,temp_c,rh', (r) => `2026,15,${r.hour},${r.c},${r.rh}`],
    [
      'an offset with its thousands marked',
      ['a,utc_offset_seconds', '1,"-18,000"', 'time,temp_c,rh'],
      local(-5),
    ],
    ['digits that became a float', 'MESS_DATUM,temp_c,rh', (r) => `20260115${r.hour}00.0,${r.c},${r.rh}`],
    ['nanoseconds', 'time,temp_c,rh', (r) => `${r.epoch}000000000,${r.c},${r.rh}`],
  ])('are settled by %s', (_, header, rowOf) => {
    expectRead(tableOf(header, rowOf));
  });

  test('a column of when rows were uploaded is not their time', () => {
    const text = tableOf('time,temp_c,rh,upload time', (r) => `${local(0)(r)},2026-01-15T${r.hour}:07:00Z`);
    expectRead(text, {}, /taken as UTC; .* --weather-zone/);
  });

  const hoursOf = (day, clocks, options = { zone: 'Europe/Zurich' }, heading = 'time') => {
    const rows = clocks.map((clock, row) => `${day} ${clock},${row / 10},90`);
    const { readings, warnings } = readTable([`${heading},temp_c,rh`, ...rows].join('\n'), options);
    return [readings.map(({ timeUs }) => (timeUs - at(`${day}T00:00Z`)) / 3600e6), ...warnings];
  };
  test('the hour that comes twice is told apart, in either order of the rows', () => {
    const halves = ['01:30', '02:00', '02:30', '02:00', '02:30', '03:00'];
    expect(hoursOf('2026-10-25', halves)).toEqual([[-0.5, 0, 0.5, 1, 1.5, 2]]);
    expect(hoursOf('2026-10-25', halves.reverse())).toEqual([[-0.5, 0, 0.5, 1, 1.5, 2]]);
    expect(hoursOf('2026-10-25', ['01:00', '02:00', '02:00', '03:00'])).toEqual([[-1, 0, 1, 2]]);
    expect(hoursOf('2026-10-25', ['01:59', '02:00', '02:00', '02:01'])[0]).toHaveLength(3);
  });

  test('the hour that is skipped is no time', () => {
    expect(hoursOf('2026-03-29', ['01:00', '02:30', '03:00'])).toEqual([
      [0, 1],
      expect.stringMatching(/left out 1/),
    ]);
  });

  test('CET in summer is standard time, and says so', () => {
    expect(hoursOf('2026-07-15', ['12:00'], {}, 'time (CET)')).toEqual([
      [11],
      expect.stringMatching(/--weather-zone Europe/),
    ]);
  });
});

describe('columns', () => {
  test('a heading that is not understood is told', () => {
    expectRead(tableOf('time,Roof temp °C,rh', plain), {}, /"Roof temp °C" is taken for the air's/);
  });

  test('a missing humidity is told', () => {
    const { readings, warnings } = readTable(tableOf('time,Outdoor temp °C,Indoor humidity', plain));
    expect(readings[0].relativeHumidityPct).toBeNull();
    expect(warnings).toEqual([expect.stringMatching(/90% is assumed.* --weather-humidity/)]);
  });

  test.each([
    ['time,temp 1 °C,temp 2 °C,hum 1', (r) => `${r.iso},21,${r.c},38`, { temperature: 'temp 2' }],
    [
      'entity_id,state,last_changed',
      (r) => [`sensor.outdoor_temp_c,${r.c},${r.iso}`, `sensor.den_humidity,38,${r.iso}`],
      {},
    ],
  ])("another sensor's humidity is not taken in %s", (header, rowOf, options) => {
    expect(readTable(tableOf(header, rowOf), options).readings).toEqual(
      READINGS.map((reading) => ({ ...reading, relativeHumidityPct: null })),
    );
  });

  test("Open-Meteo's days are not taken for hours", () => {
    const [text] = EXPORTS['Open-Meteo'];
    expectRead(
      `${text}\ntime,temperature_2m_max (°F),temperature_2m_min (°F)\n2026-01-15,50,20\n`,
      {},
      /left out the table/,
    );
  });
});

const twoRooms = (heading, names) =>
  tableOf(`time,${heading},temp_c,rh`, (r) => [
    `${r.iso},${names[0]},${r.c},${r.rh}`,
    `${r.iso.replace(':00Z', ':20Z')},${names[1]},21,38`,
  ]);

test.each([
  [
    tableOf('time,temp,rh', (r) => `${r.iso},${r.k},${r.rh}`),
    /looks like kelvins; give --weather-unit/,
    { unit: 'K' },
  ],
  [tableOf('time,temp (K),rh', plain), /cannot be in kelvins; give --weather-unit/, { unit: 'C' }],
  [
    tableOf('time,temp_c,rh', (r) => `${r.iso},${r.c},${r.rh / 100}`),
    /--weather-humidity-unit fraction/,
    { humidityUnit: 'fraction' },
  ],
  [
    tableOf('local time,temp_c,rh', (r) => `2026-01-15 ${r.clock(1)},${r.c},${r.rh}`),
    /local; give --weather-zone/,
    { zone: 'CET' },
  ],
  [
    tableOf('time,temp_c,rh', (r) => `2026-01-15 ${r.clock(8)} CST,${r.c},${r.rh}`),
    /"CST" .* --weather-zone/,
    { zone: 'Asia/Shanghai' },
  ],
  [
    tableOf('time (IST),temp_c,rh', (r) => `2026-01-15 ${r.clock(2)},${r.c},${r.rh}`),
    /"IST" .* --weather-zone/,
    { zone: 'UTC+2' },
  ],
  [
    tableOf('date (UTC),temp_c,rh,kello', (r) => `2026-01-15,${r.c},${r.rh},${r.clock()}`),
    /all 3 rows fall on 2026-01-15T00:00:00Z.* --weather-time/,
    { time: 'date,kello' },
  ],
  [
    tableOf('time,x7,rh,BV_Temp', (r) => `${plain(r)},11`),
    /"BV_Temp" is not the open air's.* --weather-temperature/,
    { temperature: 'x7', unit: 'C' },
  ],
  [
    tableOf('time,x7 (°C),rh,XY_Temp', (r) => `${plain(r)},11`),
    /"XY_Temp" and "x7 \(°C\)" could each.* --weather-temperature/,
    { temperature: 2 },
  ],
  [
    tableOf('Aika,Ilma,Kosteus', plain),
    /none of "Aika", "Ilma" and "Kosteus" .* --weather-temperature/,
    { temperature: 'ilma', humidity: 'kosteus', unit: 'C' },
  ],
  [tableOf([], plain), /"column 2" .* --weather-temperature/, { temperature: 2, humidity: 3, unit: 'C' }],
  [
    tableOf('time,temp_c,rh 1,rh 2', (r) => `${plain(r)},20`),
    /could each be .* --weather-humidity/,
    { humidity: 'rh 1' },
  ],
  [
    twoRooms('model', ['Garden', 'Room']),
    /2 sensors, "Garden" and "Room"; choose with --weather-sensor/,
    { sensor: 'Garden' },
  ],
  [twoRooms('id', [11, 57]), /2 sensors, "11" and "57"/, { sensor: 11 }],
  [twoRooms('where', ['a', 'b']), /"where=a" and "where=b"/, { sensor: 'where=a' }],
  [
    tableOf('entity_id,state,last_changed', (r) =>
      ['north', 'south'].flatMap((side, other) => [
        `sensor.${side}_temperature,${other ? 9 : r.c},${r.iso}`,
        `sensor.${side}_humidity,${other ? 20 : r.rh},${r.iso}`,
      ]),
    ),
    /"sensor.north_temperature" and "sensor.south_temperature" could each be/,
    { sensor: 'sensor.north_temperature', unit: 'C' },
  ],
])('a refusal names the flag that settles it: %#', (text, refusal, options) => {
  expect(() => readTable(text)).toThrow(refusal);
  expectRead(text, options);
});

test.each([
  [twoRooms('note', ['', '']), {}, /jumps to and fro/],
  [tableOf('time,temp_c', (r) => [`${r.iso},${r.c}`, `${r.iso},${r.hour}`]), {}, /sensors/],
  [
    twoRooms('model', ['Garden', 'Room']),
    { sensor: 'Shed' },
    /"Shed", which is in no row; the sensors are "Garden" and "Room"/,
  ],
  [
    tableOf('time,temp_c,rh', plain),
    { temperature: 'air' },
    /names "air", but the columns are "time", "temp_c" and "rh"/,
  ],
  [
    tableOf('time,temp', (r) => `${r.iso},${r.hour === 11 ? 65 : 55}`),
    {},
    /65 .* looks like degrees Fahrenheit/,
  ],
  [
    'date,temp_c\n2026-01-15,1\n2026-01-15,1.1\n2026-01-16,2\n2026-01-16,2.1',
    {},
    /each day fall on its midnight/,
  ],
])('what cannot be one thermometer is refused: %#', (text, options, refusal) => {
  expect(() => readTable(text, options)).toThrow(refusal);
});

test('a column that counts the rows, or names the sky, is no sensor', () => {
  expectRead(
    tableOf('id,time,temp_c,rh,sky', (r) => `${r.hour},${plain(r)},${r.hour < 13 ? 'rain' : 'snow'}`),
  );
});

test('a preamble with dates and temperatures of its own is passed over', () => {
  const preamble = ['Station,Roof', 'From,2026-01-15', 'To,2026-01-16', 'Frost alarm,32 °F', ''];
  expectRead(tableOf([preamble, 'time,temp,rh'], plain), {}, /taken as °C/);
});

test('rows from before the clock was set are left out', () => {
  expectRead(tableOf(['time,temp_c,rh', Array(12).fill('unset,1,90')], plain), {}, /left out 12 of 15/);
});

test('air that cools in coarse steps is one sensor', () => {
  const rows = Array.from(
    { length: 12 },
    (_, hour) => `2026-01-15T${10 + hour}:00Z,${50 - 4 * Math.floor(hour / 3)},90`,
  );
  expect(readTable(['valid,tmpf,relh', ...rows].join('\n')).readings).toHaveLength(12);
});

test("one sensor's name may be typed in several ways", () => {
  expectRead(
    tableOf(
      'time,temp_c,rh,station',
      (r) => `${plain(r)},${['Zürich', 'ZÜRICH', 'Zu\u0308rich.'][r.hour % 3]}`,
    ),
  );
});

test('the unit of a thermometer is told, however few of the rows are its own', () => {
  const power = Array(3000).fill('sensor.power,5,2026-01-15T11:00:00Z');
  const rowsOf = (r) =>
    [power, `sensor.outdoor_temperature,${r.c},${r.iso}`, `sensor.outdoor_humidity,${r.rh},${r.iso}`].flat();
  expectRead(tableOf('entity_id,state,last_changed', rowsOf), {}, /taken as °C/);
});
