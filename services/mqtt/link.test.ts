import { EventEmitter } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { keepConnected } from '../../shared/system/mqtt.js';
import { recordingContext } from '../../test/support/context.js';
import { Link } from './link.js';

vi.mock('../../shared/system/mqtt.js', () => ({ keepConnected: vi.fn(() => () => {}) }));

/** A link to a broker that acknowledges only when it is told to, and passes nothing on. */
function linkToSlowBroker() {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const [sent, acknowledgements, errors, warn] = [[], [], [], vi.fn()];
  const context = { metrics: recordingContext().context.metrics, logger: { warn } };
  const link = new Link({ url: 'mqtt://broker' }, { own: 'gorelik', discovery: null }, context);
  const client = Object.assign(new EventEmitter(), {
    subscribe() {},
    publish: (topic, payload, _, acknowledge) => (
      sent.push([topic, payload]),
      acknowledgements.push(acknowledge)
    ),
  }).on('error', ({ message }) => errors.push(message));
  vi.mocked(keepConnected).mock.lastCall[1].onConnect(client);
  return { link, client, sent, acknowledgements, errors, warn };
}

test('for a slow broker only the last message of each topic waits', () => {
  const { link, sent, acknowledgements } = linkToSlowBroker();
  for (let count = 0; count < 1000; count++) link.retain(`t${count % 50}`, String(count));
  expect(sent).toHaveLength(20);
  while (acknowledgements.length > 0) acknowledgements.shift()();
  expect(sent).toHaveLength(70);
  expect(Object.fromEntries(sent)).toMatchObject({ t0: '950', t49: '999' });
});

test('a broker is given up when it stops acknowledging, and not while it is merely slow or idle', () => {
  const { link, acknowledgements, errors } = linkToSlowBroker();
  link.retain('t', '1');
  while (acknowledgements.length > 0) {
    vi.advanceTimersByTime(40_000);
    acknowledgements.shift()();
  }
  vi.advanceTimersByTime(600_000);
  expect(errors).toEqual([]);
  link.retain('t', '2');
  vi.advanceTimersByTime(45_000);
  expect(errors).toEqual(['it acknowledges nothing']);
});

test.each([true, false])('the log warns unless our status comes back: %s', (comesBack) => {
  const { client, warn } = linkToSlowBroker();
  if (comesBack) client.emit('message', 'gorelik/status', Buffer.from('online'), { retain: false });
  vi.advanceTimersByTime(20_000);
  expect(warn).toHaveBeenCalledTimes(comesBack ? 0 : 1);
});
