import { concatMap, ignoreElements, pipe } from 'rxjs';
import type { RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { scanLengthS } from '../../shared/results/scans/scans.js';
import { answers, type Database } from '../../shared/database/database.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import { GorelikError, messageOf } from '../../shared/system/errors.js';
import type { DwellProfile } from '../../shared/pipeline/messages/messages.generated.js';
import {
  lazily,
  type RadarMessage,
  radarOf,
  type Topic,
  TOPICS,
} from '../../shared/pipeline/messages/topics.js';
import type { Metrics } from '../../shared/pipeline/runtime/metrics.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Stage } from '../../shared/pipeline/runtime/stage.js';
import { startStage } from '../../shared/pipeline/runtime/start-stage.js';
import { Chores } from './chores.js';
import { dropExpired, isClockBelieved, type Retention } from './days.js';
import { LevelSums } from './levels.js';
import { readWeatherNow } from './observations.js';
import { Calibrations, type GaugeOptions } from './gauge/calibrations.js';
import { compareWithGauges } from './gauge/compare.js';
import { storeGaugeReport } from './gauge/tables.js';
import { Relay } from './relay.js';
import { Store } from './store.js';
import { summariseChanges } from './summaries.js';

const UPKEEP_MS = 30_000;

/** A topic, and what is done with each of its messages. That may be done twice. */
function sink<Message extends RadarMessage>(
  topic: Topic<Message>,
  write: (message: Message) => Promise<void>,
) {
  const explained = async (message: RadarMessage): Promise<void> => {
    try {
      await write(message as Message);
    } catch (cause) {
      // SQLSTATE classes 22 and 23 blame the values. Anything else may pass, so the message waits.
      const isMessageAtFault = /^2[23]/.test(String((cause as { code?: unknown }).code));
      throw new GorelikError(
        isMessageAtFault ? 'bad_message' : 'unavailable',
        `the database refused: ${messageOf(cause)}`,
        { cause },
      );
    }
  };
  return { topic: topic as Topic<RadarMessage>, operator: pipe(concatMap(explained), ignoreElements()) };
}

/** Storage writes finished dwells, winds and alerts to the database, and keeps it tidy. */
export async function startStorage(
  context: ServiceContext,
  database: Database,
  options: Retention & GaugeOptions,
): Promise<Service> {
  const store = new Store(database);
  const relay = new Relay(context, database);
  const writtenAhead = new WeakSet<DwellProfile>();
  const writeAhead = async (messages: RadarMessage[]): Promise<void> => {
    const profiles = messages.filter((message): message is DwellProfile => 'dwell' in message);
    for (const radar of new Set(profiles.map(radarOf))) {
      const own = profiles.filter((profile) => radarOf(profile) === radar);
      // What is not written here is tried by itself, which finds the cause and the message at fault.
      if (own.length > 1 && (await store.newProfiles(own).catch(() => false)))
        for (const profile of own) writtenAhead.add(profile);
    }
  };
  const sinks = [
    sink(lazily(TOPICS.profiles), async (profile) => {
      if (!writtenAhead.has(profile) && !(await store.profile(profile))) relay.noteUnstored(profile.dwell);
      else if (!relay.isRetired(profile.dwell.radar)) {
        context.metrics.countDwell(profile);
        context.metrics.showPowers(profile);
      }
    }),
    sink(TOPICS.winds, async (wind) => {
      if ((await store.wind(wind)) && !relay.isRetired(wind.radar)) context.metrics.winds.note(wind);
    }),
    sink(TOPICS.alerts, (alert) => store.alert(alert)),
    sink(TOPICS.gauges, (report) => database.transaction((session) => storeGaugeReport(session, report))),
  ];
  const stage: Stage<RadarMessage, never> = {
    name: 'storage',
    inputs: sinks.map(({ topic }) => topic),
    output: null,
    mayLag: true,
    forRadar: (_, __, name) => sinks.filter(({ topic }) => topic.name === name)[0],
  };
  const chores = new Chores(context.logger);
  const following = await relay.start(chores);
  const service = await startStage(stage, context, writeAhead);

  let expiry = { atMs: performance.now(), isBelieved: true };
  const expire = async (): Promise<void> => {
    const atMs = performance.now();
    const isBelieved = await isClockBelieved(database, (atMs - expiry.atMs) / 1000);
    if (expiry.isBelieved && !isBelieved)
      context.logger.warn(
        { service: 'storage' },
        "the database's clock is over a day ahead of when storage last ran; nothing expires until it has run so for a day",
      );
    expiry = { atMs, isBelieved };
    if (isBelieved) await dropExpired(database, options);
  };
  const calibrations = new Calibrations(context, database, relay.latest.calibrations, options);
  const sums = new LevelSums();
  chores.repeat(UPKEEP_MS, 'cannot summarise or expire', async (signal) => {
    await recallRadars(database, context.metrics);
    await summariseChanges(database, signal, UPKEEP_MS, sums);
    context.metrics.weather.set(await readWeatherNow(database));
    await expire();
    await compareWithGauges(database, signal);
    await calibrations.passOn();
  });
  return {
    name: service.name,
    isReady: async () => (await service.isReady()) && answers(database),
    async stop() {
      await Promise.all([service.stop(), chores.stop(), following.stop()]);
    },
  };
}

/** A radar that was silent before storage started must still look stale to Prometheus. */
async function recallRadars(database: Database, metrics: Metrics): Promise<void> {
  const radars = await database.transaction((session) =>
    session.query<{ radar: string; us: number; settings: RadarSettings; is_retired: boolean }>(
      `SELECT radar, ${microsecondsOf('least(time, written_at)')} AS us, settings, retired_at IS NOT NULL AS is_retired
       FROM radars LEFT JOIN radar_lifecycle USING (radar) ORDER BY time DESC`,
    ),
  );
  const inService = radars.filter((row) => !row.is_retired);
  for (const { radar, us, settings } of inService)
    metrics.recallDwell(radar, us + 1e6 * scanLengthS(settings));
  metrics.radars.set({ state: 'in_service' }, inService.length);
  metrics.radars.set({ state: 'retired' }, radars.length - inService.length);
}
