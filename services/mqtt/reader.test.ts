import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { noControl } from '../../shared/pipeline/controls/controls.js';
import { recordingContext } from '../../test/support/context.js';
import { alertOf, observationOf } from '../../test/support/mqtt.js';
import { alertsFeed } from './alerts.js';
import { levelOf, namesOf } from './names.js';
import { observationsFeed } from './observations.js';
import { RetainingReader } from './reader.js';
import { windsFeed } from './winds.js';

const PREFIXES = { own: 'gorelik', discovery: 'homeassistant' };
const minute = (count) => Date.UTC(2026, 0, 15, 12, count);

/** A reader, and a broker that is a map. `give` reads a message at a minute, and `at` only lets the time pass. */
function site(feed, hooks) {
  const [retained, sent, control] = [new Map(), [], noControl('roof')];
  const link = {
    epoch: 1,
    hasRoom: true,
    retain: (topic, payload) => (
      sent.push(topic),
      payload ? retained.set(topic, payload) : retained.delete(topic)
    ),
  };
  const outlet = { ...recordingContext().context, link, prefixes: PREFIXES, controlOf: () => control };
  const clock = vi.spyOn(Date, 'now');
  onTestFinished(() => clock.mockRestore());
  let reader = new RetainingReader(feed, null, outlet, hooks);
  const at = async (count) => reader.isDue(minute(count)) && reader.tick(minute(count));
  return {
    retained,
    sent,
    link,
    control,
    at,
    async give(count, message, readAt = count) {
      clock.mockReturnValue(minute(readAt));
      const value = Buffer.isBuffer(message) ? message : feed.topic.encode(message);
      await reader.read({ value, key: null, offset: 0, appendedMs: minute(count) });
      await at(count);
    },
    restart: () => (reader = new RetainingReader(feed, reader.checkpoint(), outlet, hooks)),
    saved: () => reader.checkpoint()?.metadata,
    json: (name) => JSON.parse(retained.get(`gorelik/roof/${name}`)),
    entities: () =>
      Object.fromEntries(
        [...retained]
          .filter(([topic]) => topic.endsWith('/config'))
          .map(([topic, payload]) => [topic.split('/')[3], JSON.parse(payload)]),
      ),
  };
}
const rain = (count, changes) => observationOf('roof', minute(count), changes);

describe('names', () => {
  const id = fc.string({
    unit: fc.constantFrom(...'aA_-/+#$%2F \0é\u0301\uFFFE😀屋'),
    minLength: 1,
    maxLength: 5,
  });

  test('an id is one level of a topic, from which it can be read back', () => {
    expect(levelOf('Pass #2/north')).toBe('Pass%20%232%2Fnorth');
    fc.assert(
      fc.property(id, (radar) => {
        expect(levelOf(radar)).not.toMatch(/[/+#$\s\p{C}]/u);
        expect(decodeURIComponent(levelOf(radar))).toBe(radar);
      }),
    );
  });

  test('no two radars or sites share an id in Home Assistant', () => {
    const pairs = new Set(
      fc.sample(fc.tuple(fc.constantFrom('a', 'a_', 'a/a', 'a-a'), id), 5000).map(JSON.stringify),
    );
    const ids = [...pairs]
      .map(JSON.parse)
      .map(([own, radar]) => namesOf(radar, { own, discovery: null }).deviceId);
    expect(ids.filter((each) => !/^[\w-]+$/.test(each))).toEqual([]);
    expect(new Set(ids).size).toBe(pairs.size);
  });
});

describe('observations', () => {
  test('a radar is a device whose entities read keys that the JSON has', async () => {
    const { give, json, entities, sent } = site(observationsFeed);
    await give(1, rain(0));
    expect(json('observation')).toMatchObject({
      time: '2026-01-15T12:00:00Z',
      precipitation: 'rain',
      is_falling: true,
      precipitation_rate_mmh: 1.2,
      total_mm: 0.02,
      temperature_c: null,
    });
    expect(entities().total_mm).toMatchObject({
      unique_id: 'gorelik__roof__total_mm',
      state_topic: 'gorelik/roof/observation',
      value_template: '{{ value_json.total_mm }}',
      device_class: 'precipitation',
      state_class: 'total_increasing',
      unit_of_measurement: 'mm',
      availability: [{ topic: 'gorelik/status' }, { topic: 'gorelik/roof/observation/status' }],
      availability_mode: 'all',
      device: { identifiers: ['gorelik__roof'], name: 'roof' },
    });
    expect(entities()).not.toHaveProperty('temperature_c');
    await give(
      2,
      rain(1, { temperatureC: 3, roadTemperatureC: -1, meltingLayerM: 900, meanDiameterMm: 1.1 }),
    );
    sent.length = 0;
    await give(3, rain(2));
    expect(sent).toEqual(['gorelik/roof/observation']);
    const keys = Object.keys(entities()).filter((key) => key !== 'alert');
    expect(keys).toHaveLength(10);
    expect(Object.keys(json('observation'))).toEqual(expect.arrayContaining(keys));
  });

  test('a recording, a wrong clock, a revision and a damaged message leave the present alone', async () => {
    const { give, json, retained } = site(observationsFeed);
    await give(1, rain(-100));
    expect(retained.size).toBe(0);
    await give(6, rain(5));
    for (const count of [-1000, 4, 600]) await give(7, rain(count, { precipitation: 'snow' }));
    await give(7, Buffer.from('rubbish'));
    expect(json('observation')).toMatchObject({ time: '2026-01-15T12:05:00Z', precipitation: 'rain' });
    await give(7, rain(5, { precipitation: 'drizzle' }));
    expect(json('observation').precipitation).toBe('drizzle');
  });

  test("the present returns after the server's own clock was ahead", async () => {
    const { give, json } = site(observationsFeed);
    await give(9001, rain(9000));
    await give(1, rain(-500));
    await give(1, rain(0));
    expect(json('observation')).toMatchObject({ time: '2026-01-15T12:00:00Z', total_mm: 0.04 });
  });

  test('the total counts each minute once, through repeats, revisions, an outage and a restart', async () => {
    const { give, json, restart } = site(observationsFeed);
    for (const count of [0, 1, 1, 0]) await give(2, rain(count, { amountMm: 1 }));
    restart();
    for (const amountMm of [1, 1.5, 0.2, 1.5]) await give(3, rain(0, { amountMm }));
    expect(json('observation').total_mm).toBe(2.5);
    for (let count = 2; count < 100; count++) await give(100, rain(count, { amountMm: 1 }));
    await give(100, rain(0, { amountMm: 1.5 }));
    expect(json('observation')).toMatchObject({ time: '2026-01-15T13:39:00Z', total_mm: 100.5 });
  });

  test('what a revision takes away is made up from what falls next', async () => {
    const { give, json } = site(observationsFeed);
    for (const amountMm of [1, 0.4]) await give(1, rain(0, { amountMm }));
    expect(json('observation').total_mm).toBe(1);
    await give(2, rain(1, { amountMm: 1 }));
    expect(json('observation').total_mm).toBe(1.4);
  });

  test('a radar whose clock is three minutes fast is shown', async () => {
    const { give, json } = site(observationsFeed);
    await give(1, rain(3));
    expect(json('observation').total_mm).toBe(0.02);
  });

  test('what is not known is null, and never dry or 0', async () => {
    const { give, json, entities } = site(observationsFeed);
    await give(1, rain(0, { precipitation: 'none', weatherCode: 0, rateMmh: 0, amountMm: 0 }));
    expect(json('observation').is_falling).toBe(false);
    await give(2, rain(1, { rateMmh: null, amountMm: null }));
    expect(json('observation')).toMatchObject({ precipitation_rate_mmh: null, total_mm: null });
    expect(entities()).not.toHaveProperty('total_mm');
    await give(3, rain(2, { precipitation: 'undetermined', weatherCode: null }));
    expect(json('observation').is_falling).toBe(null);
  });

  test('a silent radar goes offline', async () => {
    const { give, at, retained } = site(observationsFeed);
    await give(1, rain(0));
    await at(14);
    expect(retained.get('gorelik/roof/observation/status')).toBe('online');
    await at(16);
    expect(retained.get('gorelik/roof/observation/status')).toBe('offline');
  });

  test('retiring hides a radar, and deleting forgets it, also on a broker that was away', async () => {
    const { give, at, retained, control, link, json, restart, saved } = site(observationsFeed);
    await give(1, rain(0, { temperatureC: 3 }));
    const before = new Map(retained);
    control.retiredUs = 1000 * minute(2);
    await give(2, rain(1));
    expect(retained.size).toBe(0);
    control.retiredUs = null;
    await at(3);
    expect(json('observation').total_mm).toBe(0.04);

    control.deletedUs = 1000 * minute(4);
    await give(5, rain(3));
    expect([retained.size, saved().includes('rain')]).toEqual([0, false]);
    before.forEach((payload, topic) => retained.set(topic, payload));
    restart();
    link.epoch++;
    await at(6);
    expect(retained.size).toBe(0);
    await give(7, rain(6));
    expect(json('observation').total_mm).toBe(0.02);
  });

  test('history counts, and is not committed at every step', async () => {
    const { give, saved } = site(observationsFeed);
    await give(1, rain(0), 5000);
    expect(saved()).toBeUndefined();
    await give(5000, rain(4999));
    expect(JSON.parse(saved())[0][1].state.total.totalMm).toBe(0.04);
  });

  test('an outage queues nothing, and memory is bounded', async () => {
    const { give, at, link, sent, retained, saved } = site(observationsFeed);
    link.hasRoom = false;
    for (let index = 0; index < 520; index++) await give(1, rain(0, { radar: `r${index}` }));
    expect([sent, JSON.parse(saved()).length]).toEqual([[], 500]);
    link.hasRoom = true;
    await at(2);
    expect(sent).toHaveLength(retained.size);
  });
});

test('alerts show while they fire and are not silenced', async () => {
  const { give, at, json, control, restart } = site(alertsFeed);
  await give(0, alertOf('roof', minute(0), { rule: 'wet', severity: 'info' }));
  await give(1, alertOf('roof', minute(1)));
  restart();
  await give(1, alertOf('roof', minute(-500), { state: 'resolved' }));
  expect(json('alerts')).toMatchObject({ rules: ['wet', 'ice'], severity: 'critical' });
  control.silences = [{ rule: 'ice', untilUs: 1000 * minute(10), reason: 'salted' }];
  await at(1);
  expect(json('alerts')).toMatchObject({ rules: ['wet'], severity: 'info' });
  await give(2, alertOf('roof', minute(0), { rule: 'wet', state: 'resolved' }));
  expect(json('alerts')).toEqual({ radar: 'roof', rules: [], severity: null, alerts: [] });
  await at(11);
  expect(json('alerts').alerts).toMatchObject([{ rule: 'ice', summary: 'Freezing rain.' }]);
});

test('a radar that is heard of has no alerts until one comes, and no topic once it is deleted', async () => {
  const unmentioned = { state: [], radars: () => [['roof', minute(0)]] };
  const { give, at, json, control, retained } = site(alertsFeed, { unmentioned });
  await at(0);
  expect(json('alerts').rules).toEqual([]);
  await give(1, alertOf('roof', minute(1)));
  await at(2);
  expect(json('alerts').rules).toEqual(['ice']);
  control.deletedUs = 1000 * minute(3);
  for (const count of [4, 5]) await at(count);
  expect(retained.size).toBe(0);
});

test('the wind is that of the newest scan, and unknown where it was withheld', async () => {
  const { give, json, entities } = site(windsFeed);
  const layer = (heightM, speedMps) => ({
    ...{ heightM, bottomM: heightM - 50, topM: heightM + 50, speedMps, speedSdMps: 0.3, beams: 50 },
    ...{ axisDeg: 70, axisSdDeg: 2, fromDeg: null, isUnfolded: false },
  });
  const scan = (count, layers, withheld = null, atLeast = []) => ({
    ...{
      radar: 'roof',
      stream: 's',
      firstPulse: 0,
      timeUs: 1000 * minute(count),
      lengthS: 60,
      layers,
      withheld,
      atLeast,
    },
  });
  await give(1, scan(0, [layer(100, 8), layer(200, 11)]));
  await give(1, scan(-300, [layer(100, 30)]));
  expect(json('wind')).toMatchObject({
    height_m: 100,
    wind_speed_mps: 8,
    wind_axis_deg: 70,
    wind_from_deg: null,
  });
  expect(json('wind').layers.map((each) => each.wind_speed_mps)).toEqual([8, 11]);
  expect(Object.keys(json('wind'))).toEqual(expect.arrayContaining(Object.keys(entities())));
  await give(2, scan(1, [], 'no_echo'));
  expect(json('wind')).toMatchObject({ wind_speed_mps: null, withheld: 'no_echo', layers: [] });
  await give(3, scan(2, [], 'ambiguous', [{ heightM: 100, bottomM: 50, topM: 150, speedMps: 24 }]));
  expect(json('wind')).toMatchObject({
    wind_speed_mps: null,
    at_least: [{ height_m: 100, wind_speed_mps: 24 }],
  });
});
