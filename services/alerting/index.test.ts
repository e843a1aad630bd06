import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import { MemoryTransport } from '../../shared/pipeline/embedded/transport.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { StageReader } from '../../shared/pipeline/runtime/stage-reader.js';
import { recordingContext } from '../../test/support/context.js';
import { eventually, scratchFolder } from '../../test/support/processes.js';
import { startReceiver } from '../../test/support/receiver.js';
import { profileOf, rulesOf } from '../../test/support/rules.js';
import { AlertmanagerReader } from './alertmanager.js';
import { parseAlertingConfig } from './config.js';
import { alertingStage, startAlerting } from './index.js';
import { WebhookReader } from './webhook.js';

const FIRING = {
  radar: '<b>"a"',
  rule: 'r',
  state: 'firing',
  severity: 'warning',
  startedUs: 1e6,
  timeUs: 2e6,
  summary: 's',
  bottomM: null,
  topM: 500,
  details: {},
};
const RESOLVED = { ...FIRING, state: 'resolved', timeUs: 3e6 };
const recordOf = (alert, offset = 0) => ({
  topic: 'alerts',
  key: alert.radar,
  value: TOPICS.alerts.encode(alert),
  offset,
  appendedMs: Date.now(),
});
const statesOf = ({ posts }) => posts.map(({ body }) => body.state);

async function receiver() {
  const started = await startReceiver();
  onTestFinished(started.close);
  return started;
}

test('a dead receiver holds up neither the others nor a stop, and gets its alerts after a restart', async () => {
  const folder = scratchFolder(onTestFinished);
  const [alive, dead, manager] = [await receiver(), await receiver(), await receiver()];
  writeFileSync(join(folder, 'token'), 'secret\n');
  const receivers = [
    { name: 'alive', type: 'webhook', url: alive.url, token_file: 'token' },
    { name: 'dead', type: 'webhook', url: dead.url },
    { name: 'manager', type: 'alertmanager', url: manager.url },
  ];
  const start = async () => {
    const { context } = recordingContext();
    const transport = new MemoryTransport(context.logger, folder);
    const service = await startAlerting(
      { ...context, transport },
      parseAlertingConfig({ receivers }, folder),
    );
    await transport.start();
    return {
      stop: () => service.stop().then(() => transport.close()),
      publish: (...alerts) => transport.publish(alerts.map(recordOf), { isDerived: true }),
    };
  };
  dead.status = 500;
  const first = await start();
  await first.publish(FIRING, FIRING);
  await eventually(() =>
    expect([alive.posts.length, manager.posts.length, dead.attempts > 1]).toEqual([1, 1, true]),
  );
  expect(alive.posts[0]).toMatchObject({
    headers: { authorization: 'Bearer secret' },
    body: { radar: FIRING.radar, started: '1970-01-01T00:00:01Z' },
  });
  await first.stop();

  dead.status = 200;
  const second = await start();
  await eventually(() => expect(manager.posts).toHaveLength(2));
  await second.publish(FIRING, RESOLVED);
  await second.stop();
  expect([alive, dead].map(statesOf)).toEqual(Array(2).fill(['firing', 'resolved']));
  expect(manager.posts.map(({ body: [{ endsAt }] }) => Date.parse(endsAt) > Date.now())).toEqual([
    true,
    true,
    false,
  ]);
});

test('Alertmanager is told again each minute while an alert fires, and the commit waits for its end', async () => {
  const manager = await receiver();
  const reader = new AlertmanagerReader(
    { name: 'm', url: `${manager.url}/` },
    null,
    recordingContext().context,
  );
  await reader.read(recordOf(FIRING, 4));
  for (const laterMs of [0, 30_000, 61_000]) await reader.tick(Date.now() + laterMs);
  expect(manager.posts).toMatchObject(
    Array(2).fill({ path: '/api/v2/alerts', body: [{ labels: { alertname: 'r', radar: FIRING.radar } }] }),
  );
  manager.status = 503;
  await reader.read(recordOf(RESOLVED, 5));
  await reader.tick(Infinity);
  expect(reader.checkpoint().offset).toBe(4);
  manager.status = 200;
  await reader.tick(Infinity);
  expect([reader.checkpoint().offset, reader.isDue(Date.now())]).toEqual([6, false]);
});

test('a webhook gives up on an old alert, and never names its URL', async () => {
  const hook = await receiver();
  hook.status = 404;
  const { context } = recordingContext();
  const logged = vi.spyOn(context.logger, 'error');
  const reader = new WebhookReader({ name: 'chat', url: `${hook.url}/secret`, give_up_s: 60 }, null, context);
  await expect(reader.read(recordOf(FIRING))).rejects.toThrow(/^cannot post to chat: it answered 404$/);
  await reader.read({ ...recordOf(FIRING), appendedMs: Date.now() - 61_000 });
  expect([hook.attempts, reader.checkpoint().offset, logged.mock.calls.length]).toEqual([1, 1, 1]);
});

test('a clock that is set ahead makes no alert too old, even for a partition that is opened after that', async () => {
  const hook = await receiver();
  const { context } = recordingContext();
  const subscribing = vi.spyOn(context.transport, 'subscribe');
  const receivers = [{ name: 'hook', type: 'webhook', url: hook.url }];
  await startAlerting(context, parseAlertingConfig({ receivers }, '.'));
  const record = recordOf(FIRING);
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  vi.setSystemTime(Date.now() + 86_400_000);
  const [{ open }] = subscribing.mock.calls.find(([{ group }]) => group === 'receiver-hook');
  await open('alerts', 0, null).read(record);
  expect(statesOf(hook)).toEqual(['firing']);
});

test("a resolution is sent once more, in case it was still ahead of Alertmanager's clock", async () => {
  const manager = await receiver();
  const reader = new AlertmanagerReader({ name: 'm', url: manager.url }, null, recordingContext().context);
  await reader.read(recordOf(FIRING));
  await reader.read(recordOf(RESOLVED, 1));
  await reader.tick(Date.now());
  expect([reader.checkpoint().offset, reader.held()]).toEqual([2, []]);
  // Another alert's post comes too soon to count as the repeat.
  await reader.read(recordOf({ ...FIRING, rule: 'other' }, 2));
  await reader.tick(Date.now());
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  for (let minute = 0; minute < 2; minute++) {
    vi.setSystemTime(Date.now() + 61_000);
    await reader.tick(Date.now());
  }
  expect(manager.posts.map(({ body }) => body.map(({ labels }) => labels.alertname).join())).toEqual([
    'r',
    'r,other',
    'r,other',
    'other',
  ]);
  expect(manager.posts[2].body[0]).toEqual(manager.posts[0].body[0]);
});

test("Alertmanager's path goes before the URL's query", async () => {
  const manager = await receiver();
  const url = `${manager.url}/team/?tenant=a`;
  const reader = new AlertmanagerReader({ name: 'm', url }, null, recordingContext().context);
  await reader.read(recordOf(FIRING));
  await reader.tick(Date.now());
  expect(manager.posts.map(({ path }) => path)).toEqual(['/team/api/v2/alerts?tenant=a']);
});

test('a webhook hears nothing in a silence, and at its end what still fires, also after a restart', async () => {
  const hook = await receiver();
  let isSilenced = false;
  const open = (commit) =>
    new WebhookReader(
      { name: 'chat', url: hook.url, give_up_s: 60 },
      commit,
      recordingContext().context,
      () => (isSilenced ? 'Silenced.' : undefined),
    );
  const first = open(null);
  await first.read(recordOf({ ...FIRING, rule: 'before' }));
  isSilenced = true;
  const during = [{ ...RESOLVED, rule: 'before' }, { ...FIRING, rule: 'lasting' }, FIRING, RESOLVED];
  for (const alert of during) await first.read({ ...recordOf(alert), appendedMs: Date.now() - 50_000 });
  expect(first.isDue()).toBe(false);

  const second = open(first.checkpoint());
  isSilenced = false;
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 86_400_000 });
  onTestFinished(() => vi.useRealTimers());
  expect(second.isDue()).toBe(true);
  await second.tick();
  // Without Kafka, a restart can give it the same alerts again.
  for (const alert of during) await second.read(recordOf(alert));
  expect(hook.posts.map(({ body }) => `${body.rule} ${body.state}`)).toEqual([
    'before firing',
    'before resolved',
    'lasting firing',
  ]);
});

test('a silence ends an alert in Alertmanager, keeps a new one from it, and gives both back', async () => {
  const manager = await receiver();
  let why;
  const reader = new AlertmanagerReader(
    { name: 'm', url: manager.url },
    null,
    recordingContext().context,
    () => why,
  );
  await reader.read(recordOf(FIRING));
  await reader.tick(Date.now());
  why = 'Silenced for work.';
  await reader.read(recordOf({ ...FIRING, rule: 'new' }, 1));
  await reader.tick(Date.now());
  why = undefined;
  await reader.tick(Date.now());
  const told = ({ labels, annotations, endsAt }) =>
    `${labels.alertname} ${Date.parse(endsAt) > Date.now() ? 'fires' : 'ended'}: ${annotations.summary}`;
  expect(manager.posts.map(({ body }) => body.map(told))).toEqual([
    ['r fires: s'],
    ['r ended: Silenced for work. s'],
    ['r fires: s', 'new fires: s'],
  ]);
});

test.each([
  ['the radar', 125, ['firing', 'resolved']],
  ['gorelik', 1, []],
])(
  'a silence that ended unwatched raises an alert only if it was that of the radar: %s',
  async (_, nextDwell, states) => {
    const { context } = recordingContext();
    const alerts = [];
    const stage = {
      ...alertingStage(rulesOf({ when: 'silent', hold_s: 300 }), new ControlsAndReports()),
      output: { name: 'alerts', encode: (alert) => alerts.push(alert) },
    };
    const topic = { name: 'profiles', decode: (dwell) => profileOf(dwell, {}) };
    const reader = new StageReader(stage, { topic, partition: 0 }, null, context);
    await reader.read({ key: 'a', value: 0, offset: 0, appendedMs: Date.now() - 1e6 });
    await reader.tick(Date.now());
    await reader.read({ key: 'a', value: nextDwell, offset: 1, appendedMs: Date.now() });
    expect(alerts.map(({ state }) => state)).toEqual(states);
  },
);
