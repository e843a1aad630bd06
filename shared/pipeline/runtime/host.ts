import { GorelikError, messageOf } from '../../system/errors.js';
import { handOverJournal } from '../embedded/hand-over.js';
import type { KafkaOptions } from '../kafka/transport.js';
import { MemoryTransport } from '../embedded/transport.js';
import type { Transport } from '../transport.js';
import { listen } from '../../system/listen.js';
import { lockFolder } from '../../system/lock-folder.js';
import type { Logger } from '../../system/logger.js';
import { VERSION } from '../../system/version.js';
import { createMetrics } from './metrics.js';
import { createProbes } from './probes.js';
import type { Service, ServiceContext } from './service.js';

/** Well inside the 30 s that Kubernetes allows. What is unfinished by then is in Kafka or in the journal. */
const DRAIN_TIMEOUT_MS = 17_000;

interface Life {
  phase: 'starting' | 'running' | 'draining';
  isSignalled?: true;
  crash?: GorelikError;
}

export type ServiceStarter = (context: ServiceContext) => Promise<Service>;

export interface HostOptions {
  /** Null for in-process queues. */
  kafka: KafkaOptions | null;
  /** Where the journal is kept, or was before Kafka took its place; null for a process that has none. */
  dataDir: string | null;
  metrics: { host: string; port: number };
  silenceMs: number;
  logger: Logger;
  /** Closes what the services share, also after a start that failed halfway. */
  afterStop: () => Promise<void>;
}

/**
 * The life of a process that runs services: connect, start, answer probes and scrapes, and drain on
 * SIGINT or SIGTERM. `starters` are in the order of the data's flow. Throws if a service crashes.
 */
export async function hostServices(starters: ServiceStarter[], options: HostOptions): Promise<void> {
  const { logger, silenceMs } = options;
  const metrics = createMetrics();
  metrics.includeProcessMetrics();
  const services: Service[] = [];
  const life: Life = { phase: 'starting' };
  let end = (): void => undefined;
  const ended = new Promise<void>((resolve) => (end = resolve));
  // While it waits for a server there is nothing to drain.
  const onSignal = (): void => {
    if (life.phase === 'starting') process.exit(0);
    life.isSignalled = true;
    end();
  };
  // Not `once`: npm passes on the terminal's signal, so one Ctrl-C arrives twice.
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);

  const probes = createProbes(metrics, () => !life.crash);
  probes.get('/readyz', async (_, reply) => {
    const states = await Promise.all(
      services.map(async (service) => [service.name, await service.isReady()] as const),
    );
    const ready = life.phase === 'running' && !life.crash && states.every(([, isReady]) => isReady);
    return reply
      .code(ready ? 200 : 503)
      .send({ ready, phase: life.phase, services: Object.fromEntries(states) });
  });
  logger.info(
    { url: await listen(probes, options.metrics, '--metrics-port') },
    'metrics and probes are listening',
  );

  let transport: Transport | undefined;
  let unlock: (() => void) | undefined;
  try {
    if (!options.kafka && options.dataDir !== null) unlock = lockFolder(options.dataDir, '--data-dir');
    transport = await connect(options);
    if (options.kafka && options.dataDir) await handOverJournal(options.dataDir, transport, logger);
    const crashed = (service: string, cause: unknown): void => {
      life.crash ??= new GorelikError('unavailable', `${service} has stopped: ${messageOf(cause)}`, {
        cause,
      });
      end();
    };
    // Downstream first, so that an in-process queue exists before anything is sent to it.
    for (const start of starters.toReversed()) {
      services.unshift(await start({ transport, logger, metrics, silenceMs, crashed }));
    }
    void transport.start?.();
    life.phase = 'running';
    logger.info({ version: VERSION, services: services.map(({ name }) => name) }, 'running');
    await ended;
  } finally {
    life.phase = 'draining';
    const watchdog = setTimeout(() => {
      if (life.crash) logger.fatal(life.crash.message);
      else logger.warn('could not drain in time; the next start takes up what is unfinished');
      process.exit(life.isSignalled && !life.crash ? 0 : 1);
    }, DRAIN_TIMEOUT_MS);
    for (const service of services) await service.stop();
    await options.afterStop();
    await transport?.close();
    await probes.close();
    unlock?.();
    // A client that is still trying to reach its server would keep the process alive.
    if (life.isSignalled) watchdog.unref();
    else clearTimeout(watchdog);
    process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
  }
  if (life.crash) throw life.crash;
  logger.info('drained');
}

const refuse = (): Promise<never> => Promise.reject(new Error('this process handles no messages'));
const NO_TRANSPORT: Transport = {
  publish: refuse,
  subscribe: refuse,
  openIntake: refuse,
  close: () => Promise.resolve(),
};

async function connect({ kafka, logger, dataDir }: HostOptions): Promise<Transport> {
  if (!kafka) return dataDir === null ? NO_TRANSPORT : new MemoryTransport(logger, dataDir);
  const { KafkaTransport } = await import('../kafka/transport.js');
  return KafkaTransport.connect(kafka, logger);
}
