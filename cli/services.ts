import { loadStage } from '../library/stage-code.js';
import type { Database } from '../shared/database/database.js';
import { GorelikError } from '../shared/system/errors.js';
import {
  ALL_SERVICES,
  type ServiceName,
  SERVICES,
  type StageEntry,
  stagesUpTo,
  TOPICS_IN_USE,
} from '../shared/pipeline/stages.js';
import { hostServices, type ServiceStarter } from '../shared/pipeline/runtime/host.js';
import { paceGarbageCollection } from '../shared/system/garbage.js';
import { tlsOf } from '../shared/system/listen.js';
import { createLogger } from '../shared/system/logger.js';
import type { Service, ServiceContext } from '../shared/pipeline/runtime/service.js';
import { stageOfStep } from '../shared/pipeline/runtime/stage-of-step.js';
import { startStage } from '../shared/pipeline/runtime/start-stage.js';
import { databaseOf, kafkaOf } from './connections.js';
import { commitAfterCutDwells, wasLeftByFirstRelease } from '../library/cut-dwells.js';
import { isSmall, type ServeOptions } from './serve-options.js';

export type RunOptions = ServeOptions & { metricsPort: number };
export type DatabaseOpener = (context: ServiceContext) => Promise<Database>;
type Starter = (context: ServiceContext, database: DatabaseOpener) => Promise<Service>;

/** What `serve` runs. Without Kafka, no outside program could read a stage's topic. */
export function allServices({ brokers, mqttUrl }: ServeOptions): ServiceName[] {
  const needed = [...TOPICS_IN_USE, ...(mqttUrl ? ['observations'] : [])].flatMap(stagesUpTo);
  return [...(mqttUrl ? ALL_SERVICES : SERVICES)]
    .filter((service) => !!brokers || !('writes' in service) || needed.includes(service))
    .map(({ name }) => name);
}

async function starterOfStage(stage: StageEntry): Promise<ServiceStarter> {
  const code = await loadStage(stage);
  return 'start' in code ? code.start : (context) => startStage(stageOfStep(stage, code.step), context);
}

/** A process loads only the services that it runs. Each loader also finds mistakes in its settings. */
function loadersFor(
  options: ServeOptions,
  database: DatabaseOpener,
  isAlone: boolean,
  onConsole?: (url: string) => void,
): Record<Exclude<ServiceName, StageEntry['name']>, () => Promise<ServiceStarter>> {
  return {
    async ingest() {
      const { checkExposure, startIngest } = await import('../services/ingest/index.js');
      checkExposure(options);
      return (context) => startIngest(context, options);
    },
    async alerting() {
      const { readAlertingConfig } = await import('../services/alerting/config.js');
      const { startAlerting } = await import('../services/alerting/index.js');
      const config = await readAlertingConfig(options.alerts);
      return (context) => startAlerting(context, config);
    },
    async storage() {
      const { startStorage } = await import('../services/storage/index.js');
      return async (context) => startStorage(context, await database(context), options);
    },
    async console() {
      const { consolePassword, startConsole } = await import('../services/console/index.js');
      consolePassword(options);
      return async (context) => {
        const service = await startConsole(context, await database(context), options);
        onConsole?.(service.url);
        return service;
      };
    },
    async mqtt() {
      const { accessOf, startMqtt } = await import('../services/mqtt/index.js');
      accessOf(options);
      return async (context) =>
        startMqtt(context, options, isAlone, options.brokers ? undefined : await database(context));
    },
  };
}

/** Finds the mistakes in the settings that a start would, and starts nothing. */
export async function checkServices(names: ServiceName[], options: ServeOptions): Promise<void> {
  const loaders = loadersFor(options, () => Promise.reject(new Error('nothing is started')), false);
  for (const service of ALL_SERVICES)
    if (names.includes(service.name) && !('writes' in service)) await loaders[service.name]();
  if (options.brokers) kafkaOf(options, 'a service');
  databaseOf(options);
  tlsOf(options);
}

/** Runs until SIGINT or SIGTERM. Each of `services` is a name, or the starter of one that has none. */
export async function runServices(
  services: (ServiceName | Starter)[],
  options: RunOptions,
  onConsole?: (url: string) => void,
): Promise<void> {
  const mayHaveCutDwells = services.length > 1 && !options.brokers && wasLeftByFirstRelease(options.dataDir);
  // The embedded database can be opened only once, so the services share it.
  let opening: Promise<Database> | undefined;
  const database: DatabaseOpener = async (context) => {
    const { openOrKeepTrying, waitForDatabase } = await import('../shared/database/open.js');
    // Alerts must not wait for the database.
    const open = services.includes('alerting') && !mayHaveCutDwells ? openOrKeepTrying : waitForDatabase;
    return (opening ??= open(databaseOf(options), context.logger, (error) => {
      context.crashed('storage', error);
    }));
  };
  const loaders = loadersFor(options, database, services.length === 1, onConsole);
  const load = async (name: ServiceName): Promise<ServiceStarter> => {
    const [service] = ALL_SERVICES.filter((each) => each.name === name);
    const start = await ('writes' in service ? starterOfStage(service) : loaders[service.name]());
    if (name !== 'spectra' || !mayHaveCutDwells) return start;
    return async (context) =>
      start({ ...context, firstCommit: await commitAfterCutDwells(await database(context)) });
  };
  const starters: ServiceStarter[] = [];
  for (const service of services)
    starters.push(
      typeof service === 'string' ? await load(service) : (context) => service(context, database),
    );
  // The console alone needs no Kafka, and no single service has a journal.
  const hasMessages = services.some((service) => service !== 'console');
  if (hasMessages && options.schemaRegistry && !options.brokers)
    throw new GorelikError('bad_argument', '--schema-registry needs --brokers');
  paceGarbageCollection({ isSmall: isSmall(options) });
  await hostServices(starters, {
    kafka: options.brokers && hasMessages ? kafkaOf(options, 'a service') : null,
    dataDir: services.length > 1 ? options.dataDir : null,
    metrics: { host: options.metricsHost, port: options.metricsPort },
    silenceMs: 1000 * options.silenceS,
    logger: createLogger(options.logLevel),
    afterStop: async () => (await opening?.catch(() => undefined))?.close(),
  });
}
