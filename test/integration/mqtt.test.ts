import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test, vi } from 'vitest';
import { reportOnMqtt } from '../../library/check/mqtt-report.js';
import { startMqtt } from '../../services/mqtt/index.js';
import { noControl } from '../../shared/pipeline/controls/controls.js';
import { MemoryTransport } from '../../shared/pipeline/embedded/transport.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { recordingContext } from '../support/context.js';
import {
  alertOf,
  LOGIN,
  MINUTE_MS,
  minutesAgo,
  observationOf,
  recordOf,
  shows,
  startMosquitto,
} from '../support/mqtt.js';
import { eventually, scratchFolder } from '../support/processes.js';

const mosquitto = (onEnd) => startMosquitto(inject('mosquitto'), onEnd);

/** The service without Kafka. With no options it is left out, as from a `serve` without --mqtt-url. */
async function serviceIn(folder, options, onTestFinished) {
  const { context } = recordingContext();
  const warnings = [];
  const logger = {
    ...context.logger,
    child: () => logger,
    info() {},
    warn: ({ cause }) => warnings.push(cause),
  };
  const transport = new MemoryTransport(context.logger, folder);
  const settings = { mqttPrefix: 'gorelik', mqttDiscovery: 'homeassistant', ...options };
  const service = options && (await startMqtt({ ...context, transport, logger }, settings, true));
  await transport.start();
  let stopping;
  const stop = () => (stopping ??= Promise.resolve(service?.stop()).then(() => transport.close()));
  onTestFinished(stop);
  const publish = (topic, message) =>
    transport.publish([recordOf(topic, message)], { isDerived: topic !== TOPICS.controls });
  return { service, stop, publish, warnings, metrics: context.metrics };
}

describe.runIf(inject('mosquitto'))('within this process, with Mosquitto', () => {
  test('over TLS with a login, the state outlasts refusals, an outage and a restart', async ({
    onTestFinished,
  }) => {
    const [broker, folder] = [await mosquitto(onTestFinished), scratchFolder(onTestFinished)];
    const { cert, key } = broker.files;
    const options = {
      mqttUrl: broker.secureUrl,
      mqttUser: LOGIN.user,
      mqttCa: cert,
      mqttCert: cert,
      mqttKey: key,
    };
    const passwordFile = join(folder, 'password');
    vi.stubEnv('GORELIK_MQTT_PASSWORD_FILE', passwordFile);
    onTestFinished(() => vi.unstubAllEnvs());
    writeFileSync(passwordFile, 'not the password');
    const [radar, base, firstMs] = [
      '$Zürich/+ #1\uFFFE',
      'gorelik/%24Zürich%2F%2B%20%231%EF%BF%BE',
      minutesAgo(3),
    ];

    const untrusting = await serviceIn(folder, { ...options, mqttCa: undefined }, onTestFinished);
    await eventually(() => expect(untrusting.warnings.join()).toMatch(/self-signed certificate/));
    await untrusting.stop();

    let server = await serviceIn(folder, options, onTestFinished);
    await server.publish(TOPICS.observations, observationOf(radar, firstMs));
    await eventually(() => expect(server.warnings.join()).toMatch(/Not authorized/));
    expect(server.service.isReady()).toBe(false);
    writeFileSync(passwordFile, LOGIN.password);
    let subscriber = await broker.subscribe();
    await shows(subscriber, {
      'gorelik/status': 'online',
      [`${base}/observation`]: { radar, precipitation: 'rain', total_mm: 0.02 },
      [`${base}/alerts`]: { rules: [] },
    });
    expect(server.service.isReady()).toBe(true);
    const topics = Object.keys(subscriber.now).sort();

    const discoveries = () => subscriber.heard.filter(([topic]) => topic.endsWith('/total_mm/config'));
    await subscriber.say('homeassistant/status', 'online');
    await eventually(() => expect(discoveries()).toHaveLength(2));

    await broker.kill();
    await eventually(async () =>
      expect(await server.metrics.render()).toMatch(/^gorelik_mqtt_connected\{.*\} 0$/m),
    );
    await server.publish(
      TOPICS.observations,
      observationOf(radar, firstMs + MINUTE_MS, { precipitation: 'snow' }),
    );
    await server.publish(TOPICS.alerts, alertOf(radar, firstMs));
    await server.stop();
    server = await serviceIn(folder, options, onTestFinished);
    await broker.start();
    subscriber = await broker.subscribe();
    const state = {
      [`${base}/observation`]: { precipitation: 'snow', total_mm: 0.04 },
      [`${base}/alerts`]: { rules: ['ice'] },
    };
    await shows(subscriber, state);

    await broker.kill();
    await broker.start();
    subscriber = await broker.subscribe();
    await shows(subscriber, state);
    await eventually(() => expect(Object.keys(subscriber.now).sort()).toEqual(topics));

    await server.publish(TOPICS.controls, { ...noControl(radar), retiredUs: 1000 * Date.now() });
    await eventually(() => expect(subscriber.now).toEqual({ 'gorelik/status': 'online' }));
    await server.stop();
    await shows(await broker.subscribe(), { 'gorelik/status': 'offline' });
  });

  test('a broker that hangs holds up neither messages nor a stop, and a missed run leaves no old alert', async ({
    onTestFinished,
  }) => {
    const [broker, folder] = [await mosquitto(onTestFinished), scratchFolder(onTestFinished)];
    const options = { mqttUrl: broker.url, mqttDiscovery: 'none' };
    const subscriber = await broker.subscribe();
    const server = await serviceIn(folder, options, onTestFinished);
    await server.publish(TOPICS.alerts, alertOf('roof', minutesAgo(1)));
    await shows(subscriber, { 'gorelik/roof/alerts': { rules: ['ice'] } });
    broker.signal('SIGSTOP');
    for (let index = 0; index < 200; index++)
      await server.publish(TOPICS.observations, observationOf(`r${index}`, minutesAgo(1)));
    await server.stop();
    expect(await server.metrics.render()).toContain(
      'gorelik_messages_consumed_total{service="mqtt",topic="observations"} 200',
    );
    broker.signal('SIGCONT');

    await (await serviceIn(folder, null, onTestFinished)).stop();
    await (
      await serviceIn(folder, options, onTestFinished)
    ).publish(TOPICS.observations, observationOf('roof', minutesAgo(1)));
    await shows(subscriber, { 'gorelik/roof/alerts': { rules: [] }, 'gorelik/status': 'online' });
    expect(subscriber.heard.filter(([topic]) => !topic.startsWith('gorelik/'))).toEqual([]);
  });

  test('check says what the sensors say, and what is wrong', async ({ onTestFinished }) => {
    const broker = await mosquitto(onTestFinished);
    await (await broker.subscribe()).say('air', '{"t":41,"rh":90,"at":1768478400}', true);
    const sensors = {
      temperature: { topic: 'air', path: 't', unit: 'F', time: 'at' },
      humidity: { topic: 'air', path: 'rh' },
      road_temperature: { topic: 'air', path: 'road' },
    };
    await eventually(async () =>
      expect(await reportOnMqtt({ url: broker.url, ...sensors }, '.', 0.5)).toEqual({
        facts: [
          ['mqtt', expect.stringMatching(/^humidity: a retained message/)],
          ['mqtt', 'temperature: 5 °C at 2026-01-15T12:00:00Z'],
        ],
        problems: [expect.stringMatching(/^mqtt.road_temperature: a message has no value at road/)],
      }),
    );
    await broker.kill();
    const { problems } = await reportOnMqtt({ url: broker.url, ...sensors }, '.', 0.1);
    expect(problems).toEqual([expect.stringContaining('cannot use the MQTT broker')]);
  });
});
