import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { kafkaJars } from '../../infra/broker/jars.js';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { freePorts } from '../../infra/free-ports.js';
import { runTool } from '../../infra/run-tool.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { makeCertificate } from '../support/certificate.js';
import { writeConfig } from '../support/edge.js';
import {
  eventually,
  FREE_PORTS,
  gorelik,
  gorelikWith,
  launch,
  scratchFolder,
  start,
} from '../support/processes.js';
import { blockOf, settingsOf } from '../support/radar.js';

test('ingest will not listen beyond loopback without tokens', async () => {
  // An address kept for documentation, which no computer has.
  expect(await gorelik('serve', '--host', '192.0.2.1', ...FREE_PORTS)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('without --tokens'),
  });
});

test("a token is good for its own radar alone, and a radar's rate is limited", async () => {
  const folder = scratchFolder(onTestFinished);
  const tokens = join(folder, 'tokens.json');
  const token = (await gorelik('token', 'add', 'roof', '--tokens', tokens)).stdout.trim();
  expect(readFileSync(tokens, 'utf8')).not.toContain(token.slice(-64));
  const server = launch('serve', '--tokens', tokens, '--data-dir', folder, '--max-radar-mbps', '0.01');
  onTestFinished(() => server.stop());
  const statusOf = async (radar, secret) => {
    const headers = {
      'content-type': 'application/octet-stream',
      ...(secret && { authorization: `Bearer ${secret}` }),
    };
    const { body } = toParcel(blockOf(new Float32Array(8), settingsOf(), { radar }));
    return (await fetch(`${await server.ingestUrl()}/v1/pulses`, { method: 'POST', headers, body })).status;
  };
  const forged = token.replace(/.$/, (last) => (last === '0' ? '1' : '0'));
  const statuses = [];
  for (const attempt of [['roof'], ['roof', forged], ['other', token]])
    statuses.push(await statusOf(...attempt));
  // Together, so that the wait for the disk cannot earn the second its turn.
  statuses.push(...(await Promise.all([statusOf('roof', token), statusOf('roof', token)])).sort());
  expect(statuses).toEqual([401, 401, 403, 200, 429]);
});

describe.runIf(inject('java'))('with TLS from the edge to Kafka', () => {
  const PASSWORD = 'not-for-the-logs';
  const SCRAM = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];
  const folder = scratchFolder(afterAll);
  const [tokens, tokenFile, passwordFile] = ['tokens.json', 'roof.token', 'password'].map((name) =>
    join(folder, name),
  );
  let broker, pair, kafkaFlags, addUser;

  beforeAll(async () => {
    pair = await makeCertificate(folder);
    const keystore = join(folder, 'keystore.pem');
    writeFileSync(keystore, readFileSync(pair.key, 'utf8') + readFileSync(pair.cert, 'utf8'));
    writeFileSync(passwordFile, `${PASSWORD}\n`);
    const [inner, controller, secure] = (await freePorts(3)).map((port) => `127.0.0.1:${port}`);
    broker = await startLocalBroker(undefined, {
      'controller.quorum.voters': `1@${controller}`,
      listeners: `PLAINTEXT://${inner},CONTROLLER://${controller},SASL_SSL://${secure}`,
      'advertised.listeners': `PLAINTEXT://${inner},SASL_SSL://${secure}`,
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.location': keystore,
      'sasl.enabled.mechanisms': ['PLAIN', ...SCRAM].join(),
      ...Object.fromEntries(
        SCRAM.map((name) => [
          `listener.name.sasl_ssl.${name.toLowerCase()}.sasl.jaas.config`,
          'org.apache.kafka.common.security.scram.ScramLoginModule required;',
        ]),
      ),
      'listener.name.sasl_ssl.plain.sasl.jaas.config': `org.apache.kafka.common.security.plain.PlainLoginModule required user_gorelik="${PASSWORD}";`,
    });
    addUser = async (mechanism) =>
      runTool('java', [
        ...['-cp', join(await kafkaJars(), '*'), 'kafka.admin.ConfigCommand', '--bootstrap-server', inner],
        ...['--alter', '--user', mechanism, '--add-config', `${mechanism}=[password=${PASSWORD}]`],
      ]);
    kafkaFlags = [
      '--brokers',
      secure,
      '--kafka-ca',
      pair.cert,
      '--kafka-sasl',
      'plain',
      '--kafka-user',
      'gorelik',
    ];
  });
  afterAll(() => broker?.stop());

  test('a wrong password is named as the cause, and not repeated', async () => {
    const { code, stderr } = await gorelikWith(
      { GORELIK_KAFKA_PASSWORD: 'a-wrong-one' },
      'service',
      'velocity',
      ...kafkaFlags,
      ...FREE_PORTS,
      '--log-level',
      'debug',
    );
    expect([code, stderr.includes('a-wrong-one')]).toEqual([1, false]);
    expect(stderr).toMatch(/cannot use Kafka at .*SASL PLAIN authentication failed/);
  });

  test.each(SCRAM)('%s lets in the right password, and no other', async (mechanism) => {
    await addUser(mechanism);
    const login = ['--kafka-sasl', mechanism.toLowerCase(), '--kafka-user', mechanism];
    const args = ['service', 'velocity', ...kafkaFlags, ...login, ...FREE_PORTS];
    expect(await gorelikWith({ GORELIK_KAFKA_PASSWORD: 'a-wrong-one' }, ...args)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/cannot use Kafka at .*SCRAM \w+ authentication failed/),
    });
    const service = start([...args, '--topic-prefix', 'scram', '--partitions', '1'], {
      GORELIK_KAFKA_PASSWORD: PASSWORD,
    });
    onTestFinished(() => service.stop('SIGKILL'));
    await service.ready();
    expect(await service.stop()).toBe(0);
  });

  test('a token is replaced without a restart or a lost pulse, and no secret is logged', async () => {
    const addToken = async () => (
      await gorelik('token', 'add', 'roof', '--tokens', tokens, '--output', tokenFile),
      readFileSync(tokenFile, 'utf8').trim()
    );
    const oldToken = await addToken();
    expect(statSync(tokenFile).mode & 0o077).toBe(0);
    const server = start(
      [
        'serve',
        ...kafkaFlags,
        ...FREE_PORTS,
        '--tokens',
        tokens,
        '--tls-cert',
        pair.cert,
        '--tls-key',
        pair.key,
        '--data-dir',
        folder,
        '--log-level',
        'debug',
      ],
      { GORELIK_KAFKA_PASSWORD_FILE: passwordFile },
    );
    onTestFinished(() => server.stop());
    await server.ready();
    const ingest = await server.ingestUrl();
    expect(ingest).toMatch(/^https:/);
    const config = {
      radar: 'roof',
      ingest,
      token_file: tokenFile,
      dwell: 2048,
      metrics_port: 0,
      select: { count: 2 },
      source: { type: 'simulator', scene: 'rain', speed: 3 },
    };
    const edge = start(['edge', writeConfig(folder, config)], { NODE_EXTRA_CA_CERTS: pair.cert });
    onTestFinished(() => edge.stop());
    const stored = () => server.metric('gorelik_messages_consumed_total{service="storage",topic="profiles"');
    await eventually(async () => expect(await stored()).toBeGreaterThan(0));

    await gorelik(
      'token',
      'revoke',
      (await gorelik('token', 'list', '--tokens', tokens)).stdout.split(' ')[0],
      '--tokens',
      tokens,
    );
    await eventually(async () =>
      expect(await server.metric('gorelik_ingest_requests_total{status="401"')).toBeGreaterThan(1),
    );
    const newToken = await addToken();
    await edge.logged('sending again');
    const spooled = await edge.metric('gorelik_edge_spooled_pulses_total');
    await eventually(async () => expect(2048 * (await stored())).toBeGreaterThan(spooled));
    expect(await server.metric('gorelik_pulses_total{outcome="lost"')).toBe(0);
    for (const secret of [PASSWORD, oldToken, newToken])
      expect([...server.log, ...edge.log].join()).not.toContain(secret);
  });
});
