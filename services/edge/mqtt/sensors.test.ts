import { expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { gaugeSpans } from '../../../shared/inputs/stations/gauge-spans.js';
import { page } from '../../../test/support/docs.js';
import { RADAR, writeConfig } from '../../../test/support/edge.js';
import { scratchFolder } from '../../../test/support/processes.js';
import { readEdgeConfig } from '../config.js';
import { accessOf } from './listen.js';
import { hear } from './payload.js';
import { SensorReadings } from './readings.js';

const NOW_S = Date.UTC(2026, 0, 15, 12) / 1000;
const heard = (name, sensor, payload, isRetained = false) =>
  hear(name, { topic: 't', ...sensor }, Buffer.from(payload), isRetained, 1e6 * NOW_S);
/** The sensor that the manual gives for a sender. */
const of = (sender) => parse(new RegExp(`^\\| ${sender} \\| \`(.*?)\``, 'm').exec(page('mqtt'))[1]);

test.each([
  ['temperature', of('ESPHome'), '-1.5', -1.5],
  [
    'temperature',
    of('Tasmota'),
    '{"Time":"2026-01-15T13:00:00","DS18B20":{"Id":"01","Temperature":41.0},"TempUnit":"F"}',
    5,
  ],
  [
    'temperature',
    of('Tasmota'),
    '{"AM2301":{"Temperature":nan},"DS18B20":{"Temperature":5},"TempUnit":"C"}',
    5,
  ],
  [
    'temperature',
    of('Zigbee2MQTT'),
    '{"battery":97,"last_seen":"2026-01-15T12:59:00+01:00","temperature":2.31}',
    2.31,
  ],
  ['rain_counter', of('rtl_433'), '{"model":"Fineoffset-WH65B","id":117,"rain_mm":1234.442}', 1234.442],
  ['rain_counter', of('WeeWX'), `{"dateTime":"${NOW_S}.0","dayRain_cm":"0.42","usUnits":"16.0"}`, 4.2],
  ['temperature', { path: 'outTemp' }, '{"outTemp":"50.0","usUnits":"1.0"}', 10],
  ['rain', { path: 'rain' }, '{"rain":"0.01","usUnits":1}', 0.254],
  ['temperature', { topic: 'rtl_433/pi/devices/Acurite/A/7/temperature_F' }, '32.0', 0],
  ['rain_counter', { topic: 'weather/dayRain_in' }, '2', 50.8],
  ['temperature', {}, '"50 °F"', 10],
  ['temperature', { unit: 'K' }, ' 273,15\r\n', 0],
  ['rain_counter', { unit: 0.2794 }, '10', 2.794],
  ['rain_counter', {}, '0.5 in', 12.7],
  ['humidity', { path: 'a.b.1.rh', unit: 'fraction' }, '{"a.b":[0,{"rh":0.9}]}', 90],
])('%s: %j reads %s', (name, sensor, payload, value) => {
  expect(heard(name, sensor, payload).value).toBeCloseTo(value, 6);
});

test.each([
  [{}, 'unavailable', null],
  [{}, 'nan', null],
  [{}, '', null],
  [{ path: 't' }, '{"t":null}', null],
  [{ path: 't', match: { id: 117 } }, '{"id":118,"t":4}', null],
  [{}, '{"t":4}', /give its path/],
  [{ path: 't' }, '{"T":4}', /no value at t/],
  [{ path: 'length' }, '[1,2]', /no value at length/],
  [{ path: 't' }, '{"t":true}', /not a number/],
  [{}, '0x10', /not a number/],
  [{}, '-127', /is not from -90 to 60 °C/],
  [{ unit: 'F' }, '-999', /is not from/],
  [{}, '71.6', /give its unit/],
  [{}, '1'.repeat(70_000), /too long/],
  [{ path: 't', time: 'at' }, '{"t":4,"at":"2026-01-15T12:00:00"}', /with its zone/],
  [{ path: 't', time: 'at' }, `{"t":4,"at":${NOW_S + 3600}}`, /in the future/],
])('case %#: %j gives no temperature', (sensor, payload, reason) => {
  expect(heard('temperature', sensor, payload)).toEqual({ reason: reason && expect.stringMatching(reason) });
});

test('a retained value counts only at its own time', () => {
  expect(heard('temperature', {}, '4', true)).toEqual({ reason: expect.stringContaining('any age') });
  const lastWeekS = NOW_S - 7 * 86_400;
  expect(heard('temperature', { path: 't', time: 'at' }, `{"t":4,"at":${1000 * lastWeekS}}`, true)).toEqual({
    value: 4,
    timeUs: 1e6 * lastWeekS,
  });
});

function station() {
  const readings = new SensorReadings();
  return {
    readings,
    say: (name, atS, value, nowS = atS) => readings.add(name, { value, timeUs: 1e6 * atS }, 1e6 * nowS),
  };
}

test('sensors that speak apart make one reading, without what has gone stale', () => {
  const { readings, say } = station();
  say('road_temperature', 0, -2);
  expect(readings.air).toEqual([]);
  say('temperature', 10, 1);
  say('humidity', 11, 95);
  say('temperature', 5000, 2);
  say('temperature', 10, 1, 5001);
  expect(readings.air).toEqual([
    { timeUs: 10e6, temperatureC: 1, relativeHumidityPct: 95, road: { timeUs: 0, temperatureC: -2 } },
    { timeUs: 5000e6, temperatureC: 2, relativeHumidityPct: null },
  ]);
  // The clock is set back.
  say('temperature', 100, 3);
  expect(readings.air.map(({ temperatureC }) => temperatureC)).toEqual([1, 3]);
});

test('a station that speaks every two seconds leaves about a reading a minute', () => {
  const { readings, say } = station();
  for (let atS = 0; atS <= 3600; atS += 2) say('temperature', atS, atS / 1000);
  expect(readings.air.length).toBeGreaterThanOrEqual(60);
  expect(readings.air.length).toBeLessThan(70);
  expect(readings.air.at(-1).temperatureC).toBe(3.6);
});

test('amounts add up, a repeat counts once, and an outage is not dry', () => {
  const { readings, say } = station();
  const taken = [];
  for (const atS of [0, 30, 30, 60]) say('rain', atS, 0.5);
  taken.push(readings.takeGauge());
  readings.noteOutage();
  for (const atS of [600, 660]) say('rain', atS, 0.25);
  taken.push(readings.takeGauge());
  expect(readings.takeGauge()).toBe(null);
  expect(gaugeSpans(taken)).toEqual([
    { fromUs: 0, toUs: 60e6, rainMm: 1 },
    { fromUs: 600e6, toUs: 660e6, rainMm: 0.25 },
  ]);
});

const temperature = { topic: 't' };
test.each([
  [{}, 'mqtt needs a sensor'],
  [{ temperature: { topic: 'a/+/t' } }, 'no + or #'],
  [{ temperature: { topic: 'rtl_433/pi/events', path: 'temperature_C' } }, 'needs match'],
  [{ temperature: { topic: 't', time: 'at' } }, 'needs a path'],
  [{ road_temperature: temperature }, 'needs mqtt.temperature'],
  [{ rain: temperature, rain_counter: temperature }, 'not both'],
  [{ rain: { topic: 't', unit: 'tips' } }, 'millimetres of one tip'],
  [{ temperature, url: 'broker:1883' }, 'mqtt.url must be a URL'],
  [
    { temperature, url: 'mqtt://me:secret@broker' },
    /^a login is not part of mqtt.url; use mqtt.user and mqtt.password_file$/,
  ],
  [{ temperature, ca_file: 'edge.yaml' }, 'needs a URL that starts with mqtts://'],
  [{ temperature, url: 'mqtts://broker', ca_file: 'edge.yaml' }, 'holds no certificate'],
  [{ temperature, password_file: 'edge.yaml' }, 'needs mqtt.user'],
])('%j is refused', async (mqtt, message) => {
  const config = { ...RADAR, source: { type: 'stdin' }, mqtt: { url: 'mqtt://broker', ...mqtt } };
  const reading = readEdgeConfig(writeConfig(scratchFolder(onTestFinished), config));
  await expect(reading.then(({ mqtt, folder }) => accessOf(mqtt, folder))).rejects.toThrow(message);
});

test('a password with no user is blamed on the variable that holds it', () => {
  vi.stubEnv('GORELIK_MQTT_PASSWORD', 'secret');
  onTestFinished(() => vi.unstubAllEnvs());
  expect(() => accessOf({ url: 'mqtt://broker' }, '.')).toThrow('GORELIK_MQTT_PASSWORD needs mqtt.user');
});
