import type { Database } from '../../shared/database/database.js';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import { GorelikError, messageOf } from '../../shared/system/errors.js';
import { clientOptionsOf, type MqttAccess } from '../../shared/system/mqtt.js';
import { secretOf } from '../../shared/system/secrets.js';
import { alertsFeed, readFiringAlerts } from './alerts.js';
import { Link } from './link.js';
import { observationsFeed } from './observations.js';
import { MAX_RADARS, type Outlet, RetainingReader } from './reader.js';
import { windsFeed } from './winds.js';

export interface MqttOptions {
  mqttUrl?: string;
  mqttUser?: string;
  mqttCa?: string;
  mqttCert?: string;
  mqttKey?: string;
  mqttPrefix: string;
  /** Or `none`. */
  mqttDiscovery: string;
}

const PASSWORD = 'GORELIK_MQTT_PASSWORD';

/** Throws at a mistake in the settings. */
export function accessOf(options: MqttOptions): MqttAccess {
  const { mqttUrl: url, mqttUser: user, mqttCa: ca, mqttCert: cert, mqttKey: key } = options;
  if (!url) throw new GorelikError('bad_argument', 'the service mqtt needs --mqtt-url');
  if (options.mqttPrefix === options.mqttDiscovery)
    throw new GorelikError(
      'bad_argument',
      "--mqtt-prefix must differ from --mqtt-discovery, whose status is Home Assistant's",
    );
  const nameOf = (setting: string): string => (setting === 'password' ? PASSWORD : `--mqtt-${setting}`);
  const access = { url, user, ca, cert, key, password: () => secretOf(PASSWORD), nameOf };
  clientOptionsOf(access);
  return access;
}

/**
 * Keeps each radar's weather, wind and alerts retained on an MQTT broker, with Home Assistant's discovery.
 * `isAlone` says that no other service shares the process, whose readiness a broker must not spoil. `database` is for
 * a transport that keeps no log, where only that knows which alerts fired before the service first ran.
 */
export async function startMqtt(
  context: ServiceContext,
  options: MqttOptions,
  isAlone: boolean,
  database?: Database,
): Promise<Service> {
  const { transport, metrics } = context;
  const access = accessOf(options);
  const logger = context.logger.child({ service: 'mqtt' });
  const prefixes = {
    own: options.mqttPrefix,
    discovery: options.mqttDiscovery === 'none' ? null : options.mqttDiscovery,
  };
  const partitionOf = (await transport.partitionerOf?.(alertsFeed.topic.name)) ?? (() => 0);
  const firing = await (database && readFiringAlerts(database))?.catch((error: unknown) => {
    logger.warn({ cause: messageOf(error) }, 'cannot read which alerts were firing before this start');
  });
  // First, so that nothing is shown against a control from before this start.
  const controls = new ControlsAndReports();
  const following = await controls.follow('mqtt', context);
  const link = new Link(access, prefixes, { metrics, logger });
  const outlet: Outlet = { link, prefixes, metrics, logger, controlOf: (radar) => controls.controlOf(radar) };

  const shownMs = new Map<string, number>();
  const onShown = (radar: string, nowMs: number): void => {
    if (shownMs.size >= MAX_RADARS && !shownMs.has(radar)) shownMs.clear();
    shownMs.set(radar, nowMs);
  };
  /** Only the reader of a radar's alerts can say that it has none. Its weather may be another replica's. */
  const radarsOf = (partition: number): [string, number][] =>
    [
      ...shownMs,
      ...[...controls.reports].map(([radar, { receivedUs }]): [string, number] => [radar, receivedUs / 1000]),
    ].filter(([radar]) => partitionOf(radar) === partition);

  const subscription = await transport
    .subscribe({
      group: 'mqtt',
      topics: [alertsFeed, observationsFeed, windsFeed].map(({ topic }) => topic.name),
      isOutside: true,
      needsEveryRun: true,
      reportLag: (lag) => metrics.watchLag('mqtt', lag),
      open(topic, partition, committed) {
        if (topic === windsFeed.topic.name) return new RetainingReader(windsFeed, committed, outlet);
        if (topic === observationsFeed.topic.name)
          return new RetainingReader(observationsFeed, committed, outlet, { onShown });
        const unmentioned = { state: [], radars: () => radarsOf(partition) };
        const reader = new RetainingReader(alertsFeed, committed, outlet, { unmentioned });
        if (!committed) for (const alert of firing ?? []) reader.recall(alert);
        return reader;
      },
      crashed: (error) => {
        context.crashed('mqtt', error);
      },
    })
    .catch((error: unknown) => {
      link.stop();
      throw error;
    });
  return {
    name: 'mqtt',
    isReady: () => subscription.isReady() && (link.isConnected || !isAlone),
    async stop() {
      await Promise.all([subscription.stop(), following.stop()]);
      link.stop();
    },
  };
}
