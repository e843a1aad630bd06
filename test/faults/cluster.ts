import assert from 'node:assert/strict';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { createKafka } from '../../shared/pipeline/kafka/client.js';
import { SERVICE_NAMES } from '../../shared/pipeline/stages.js';
import { createLogger } from '../../shared/system/logger.js';
import { eventually, launch } from '../support/processes.js';

/** The first is also the controller, so a fault must spare it. */
export async function startThreeBrokers() {
  const first = await startLocalBroker(undefined, {
    'offsets.topic.replication.factor': '3',
    'offsets.topic.num.partitions': '3',
    'broker.session.timeout.ms': '6000',
    'broker.heartbeat.interval.ms': '500',
  });
  return [first, ...(await Promise.all([first.join(2), first.join(3)]))];
}

/** The worst that a kill can do to the stages after it: all that the dead stage wrote comes again. */
export async function forgetCommits(access, stage, input) {
  const admin = createKafka(access, createLogger('silent')).admin();
  await eventually(() =>
    admin.resetOffsets({ groupId: `gorelik.${stage}`, topic: `gorelik.${input}`, earliest: true }),
  );
  await admin.disconnect();
}

/** One process for each service. */
export function startServices(flags) {
  const start = (name) => (running[name] = launch('service', name, ...flags));
  const running = {};
  SERVICE_NAMES.forEach(start);
  const all = () => Object.values(running);
  const ready = () => Promise.all(all().map((service) => service.ready()));
  return {
    running,
    ready,
    ingestUrl: () => running.ingest.ingestUrl(),
    async restart(name, signal, meanwhile) {
      assert.equal(await running[name].stop(signal), signal === 'SIGTERM' ? 0 : null);
      await meanwhile?.();
      await start(name).ready();
    },
    async idle() {
      await ready();
      for (const service of all())
        await eventually(async () => assert.equal(await service.metric('gorelik_consumer_lag_messages'), 0));
    },
    stop: (signal) => Promise.all(all().map((service) => service.stop(signal))),
  };
}
