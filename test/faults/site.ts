// A server with its database, its webhook and perhaps Kafka, all of which a trial can trouble.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../shared/system/package-root.js';
import { createDatabase } from '../support/database.js';
import { createLink } from '../support/link.js';
import { eventually, FREE_PORTS, scratchFolder, start, uniqueName } from '../support/processes.js';
import { startReceiver } from '../support/receiver.js';
import { differences, storedRows } from './stored.js';
import { RULES } from './trials.js';

export const WITH_WRONG_CLOCK = {
  NODE_OPTIONS: `--require ${JSON.stringify(packagePath('test', 'faults', 'wrong-clock.cjs'))}`,
};

/** `brokers` is left out for a server without Kafka. `onEnd` takes what clears up, and runs the last first. */
export async function startSite({ postgres, brokers, onEnd }) {
  const folder = scratchFolder(onEnd);
  const [database, hook] = await Promise.all([createDatabase(postgres), startReceiver()]);
  onEnd(database.drop);
  onEnd(hook.close);
  const { port, hostname } = new URL(database.url);
  const link = await createLink(port || 5432, hostname);
  onEnd(link.close);
  const rules = [...RULES, { name: 'silent', when: 'silent', hold_s: 900 }];
  const receivers = [{ name: 'hook', type: 'webhook', url: hook.url }];
  writeFileSync(join(folder, 'alerts.yaml'), JSON.stringify({ rules, receivers }));
  const prefix = uniqueName();
  const url = Object.assign(new URL(database.url), { hostname: '127.0.0.1', port: link.port }).href;
  const flags = [
    ...['--data-dir', folder, '--alerts', join(folder, 'alerts.yaml'), '--database-url', url, ...FREE_PORTS],
    ...['--silence-s', '900'],
    ...(brokers ? ['--brokers', brokers, '--topic-prefix', prefix, '--partitions', '2'] : []),
  ];
  const launch = () => start(['serve', ...flags], WITH_WRONG_CLOCK);
  const site = {
    brokers,
    prefix,
    link,
    server: launch(),
    ingestUrl: () => site.server.ingestUrl(),
    async kill() {
      await site.server.stop('SIGKILL');
      site.server = launch();
      await site.server.logged('running');
    },
    /** What the webhook has heard, each change once. */
    told: () =>
      [
        ...new Set(
          hook.posts.map(
            ({ body }) => `told ${body.radar} ${body.rule} ${body.started} ${body.state} ${body.time}`,
          ),
        ),
      ].sort(),
    /** All that was stored and told. With Kafka no stop drains the stages, so it first waits for what is `expected`. */
    async outcome(expected = []) {
      const read = async () => [...(await storedRows(database)), ...site.told()];
      await site.server.ready();
      await eventually(async () => {
        assert.equal(await site.server.metric('gorelik_consumer_lag_messages'), 0);
        if (brokers) assert.deepEqual(differences(expected, await read()).missing, []);
      }).catch(() => undefined);
      assert.equal(await site.server.stop(), 0);
      return read();
    },
  };
  onEnd(() => site.server.stop('SIGKILL'));
  await site.server.ready();
  return site;
}
