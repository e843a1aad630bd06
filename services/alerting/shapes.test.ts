import { expect, onTestFinished, test, vi } from 'vitest';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { recordingContext } from '../../test/support/context.js';
import { startReceiver } from '../../test/support/receiver.js';
import { parseAlertingConfig } from './config.js';
import { addressOf } from './deliver.js';
import { WebhookReader } from './webhook.js';

const ALERT = {
  radar: 'Zürich <!channel> *屋根*',
  rule: 'ice & :snowflake:',
  state: 'firing',
  severity: 'critical',
  startedUs: 0,
  timeUs: Date.UTC(2026, 0, 15, 12, 5, 30) * 1000,
  summary: 'See <https://example.com|this>, <@U024BE7LH>.',
  bottomM: null,
  topM: null,
  details: {},
};

/** `send` posts a new alert through one of two partitions' readers. The steady clock moves only by `pass`. */
async function destination(type, path) {
  const server = await startReceiver();
  onTestFinished(server.close);
  let [nowMs, count] = [0, 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  const { receivers } = parseAlertingConfig(
    { receivers: [{ name: 'phone', type, url: server.url + path }] },
    '.',
  );
  const readers = [0, 1].map(() => new WebhookReader(receivers[0], null, recordingContext().context));
  const send = (changes = {}) => {
    const value = TOPICS.alerts.encode({ ...ALERT, startedUs: ++count, ...changes });
    return readers[count % 2].read({ value, key: null, offset: count, appendedMs: Date.now() });
  };
  return { server, send, pass: (seconds) => (nowMs += 1000 * seconds) };
}

test('Slack gets plain text, in which nothing is a mention or a link', async () => {
  const { server, send } = await destination('slack', '/services/T/B/secret');
  await send();
  const [{ path, body }] = server.posts;
  expect(path).toBe('/services/T/B/secret');
  expect(JSON.stringify(body)).not.toMatch(/[<>]|"type":"mrkdwn"/);
  expect(body).toMatchObject({ mrkdwn: false, text: expect.stringContaining('&lt;!channel&gt;') });
  expect(body.blocks.map(({ text, elements }) => text ?? elements[0])).toEqual(
    [
      '🚨 Zürich &lt;!channel&gt; *屋根*: ice &amp; :snowflake: (critical)',
      'See &lt;https://example.com|this&gt;, &lt;@U024BE7LH&gt;.',
      '2026-01-15 12:05 UTC',
    ].map((text) => ({ type: 'plain_text', text, emoji: false })),
  );
  await send({ summary: '&'.repeat(900) });
  expect(server.posts[1].body.blocks[1].text.text.length).toBeLessThanOrEqual(3000);
});

test("ntfy gets JSON at its root, with a priority by severity and no user's text in a header", async () => {
  const { server, send } = await destination('ntfy', '/push/my-topic');
  for (const change of [{}, { severity: 'warning' }, { severity: 'info' }, { state: 'resolved' }])
    await send(change);
  expect(server.posts.map(({ body }) => body.priority)).toEqual([5, 4, 3, 2]);
  expect(server.posts[0]).toMatchObject({ path: '/push/' });
  expect(server.posts[0].body).toEqual({
    topic: 'my-topic',
    title: `${ALERT.radar}: ${ALERT.rule} (critical)`,
    message: `${ALERT.summary}\n2026-01-15 12:05 UTC`,
    priority: 5,
    tags: ['rotating_light'],
  });
  await send({ radar: '=?UTF-8?B?YQ==?=', summary: '😀'.repeat(1500) });
  expect(server.posts[4].body.title).not.toContain('=?');
  expect(Buffer.byteLength(server.posts[4].body.message)).toBeLessThan(4096);
});

test.each(['https://ntfy.sh', 'https://ntfy.sh/', 'https://ntfy.sh/se cret'])('%s names no topic', (url) => {
  expect(() => addressOf({ name: 'phone', type: 'ntfy', url })).toThrow(
    /^the receiver phone needs a URL that ends with its topic/,
  );
});

test.each([
  ['slack', 3, 1],
  ['ntfy', 30, 5],
])('%s gets a burst of %i, and then one in %i s', async (type, burst, everyS) => {
  const { server, send, pass } = await destination(type, '/topic');
  for (let sent = 0; sent < burst; sent++) await send();
  pass(everyS - 0.1);
  await expect(send()).rejects.toThrow('waiting for its rate limit');
  pass(0.1);
  await send();
  await expect(send()).rejects.toThrow('waiting for its rate limit');
  expect(server.attempts).toBe(burst + 1);
});

test.each(['slack', 'ntfy', 'webhook'])('%s is left alone for as long as it asks', async (type) => {
  const { server, send, pass } = await destination(type, '/secret');
  Object.assign(server, { status: 429, answer: { headers: { 'retry-after': '120' }, text: 'no /secret' } });
  await expect(send()).rejects.toThrow(/^cannot post to phone: it answered 429$/);
  server.status = 200;
  pass(119);
  await expect(send()).rejects.toThrow('429');
  pass(1);
  await send();
  expect(server.attempts).toBe(2);
});

test("Slack's reason is told, and the pause doubles", async () => {
  const { server, send, pass } = await destination('slack', '/secret');
  Object.assign(server, { status: 410, answer: { headers: {}, text: 'channel_is_archived' } });
  for (let second = 0; second < 200; second++, pass(1))
    await expect(send()).rejects.toThrow('410, channel_is_archived');
  // At 0, 5, 15, 35, 75, 135 and 195 s.
  expect(server.attempts).toBe(7);
});
