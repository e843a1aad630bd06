import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { expect } from 'vitest';
import { freePorts } from '../../infra/free-ports.js';
import { runTool } from '../../infra/run-tool.js';
import { makeCertificate } from './certificate.js';
import { eventually, scratchFolder } from './processes.js';

export const LOGIN = { user: 'gorelik', password: 'pä$$ "word"' };

/**
 * A Mosquitto that keeps nothing through a restart. `url` is open to all, and `secureUrl` needs TLS, the
 * certificate and the login.
 */
export async function startMosquitto(program, onEnd) {
  const folder = scratchFolder(onEnd);
  const [port, securePort] = await freePorts(2);
  const { cert, key } = await makeCertificate(folder);
  const [passwords, passwordFile, config] = ['passwords', 'password', 'mosquitto.conf'].map((name) =>
    join(folder, name),
  );
  await runTool('mosquitto_passwd', ['-c', '-b', passwords, LOGIN.user, LOGIN.password]);
  writeFileSync(passwordFile, LOGIN.password);
  writeFileSync(
    config,
    `user ${userInfo().username}
per_listener_settings true
listener ${port} 127.0.0.1
allow_anonymous true
listener ${securePort} 127.0.0.1
password_file ${passwords}
cafile ${cert}
certfile ${cert}
keyfile ${key}
require_certificate true
`,
  );
  const url = `mqtt://127.0.0.1:${port}`;
  let child, exited;
  const broker = {
    url,
    secureUrl: `mqtts://127.0.0.1:${securePort}`,
    files: { cert, key, passwordFile },
    async start() {
      child = spawn(program, ['-c', config], { stdio: 'ignore' });
      exited = once(child, 'exit');
      await eventually(async () => (await connectAsync(url, { reconnectPeriod: 0 }, false)).endAsync());
    },
    kill: () => (child.kill('SIGKILL'), exited),
    signal: (name) => child.kill(name),
    /** `heard` has every message in order, and `now` what is retained, parsed where it is JSON. */
    async subscribe() {
      const client = await connectAsync(url, { reconnectPeriod: 0 }, false);
      onEnd(() => client.endAsync(true));
      const [heard, now] = [[], {}];
      client
        .on('error', () => {})
        .on('message', (topic, payload) => {
          const text = payload.toString();
          heard.push([topic, text]);
          if (text === '') delete now[topic];
          else now[topic] = text.startsWith('{') ? JSON.parse(text) : text;
        });
      await client.subscribeAsync('#', { qos: 1 });
      return {
        heard,
        now,
        say: (topic, text, retain = false) => client.publishAsync(topic, text, { qos: 1, retain }),
      };
    },
  };
  onEnd(() => broker.kill());
  await broker.start();
  return broker;
}

export const observationOf = (radar, timeMs, changes = {}) => ({
  radar,
  timeUs: 1000 * timeMs,
  precipitation: 'rain',
  weatherCode: 61,
  metar: '-RA',
  rateMmh: 1.2,
  amountMm: 0.02,
  measuredShare: 1,
  unratedShare: 0,
  ...changes,
});

export const alertOf = (radar, timeMs, changes = {}) => ({
  radar,
  rule: 'ice',
  state: 'firing',
  severity: 'critical',
  startedUs: 1000 * timeMs,
  timeUs: 1000 * timeMs,
  summary: 'Freezing rain.',
  bottomM: null,
  topM: null,
  details: {},
  ...changes,
});

export const MINUTE_MS = 60_000;
export const minutesAgo = (count) => Math.floor(Date.now() / MINUTE_MS - count) * MINUTE_MS;

export const recordOf = (topic, message) => ({
  topic: topic.name,
  key: message.radar,
  value: topic.encode(message),
});

/** Until a subscriber has these values on these topics. */
export const shows = ({ now }, topics) => eventually(() => expect(now).toMatchObject(topics));
