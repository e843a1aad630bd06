import type { Parcel } from '../../../shared/inputs/ingest-protocol/body.js';
import { parcelsOfGauge } from '../../../shared/inputs/ingest-protocol/gauge-body.js';
import type { StationReading } from '../../../shared/pipeline/messages/messages.generated.js';
import type { EdgeMetrics } from '../../../shared/pipeline/runtime/metrics.js';
import { messageOf } from '../../../shared/system/errors.js';
import type { Logger } from '../../../shared/system/logger.js';
import { type MqttConfig, type SensorName, sensorsOf } from './config.js';
import { listenToSensors } from './listen.js';
import { SensorReadings, STEP_US } from './readings.js';

export interface MqttStation {
  air: readonly StationReading[];
  stop(): Promise<void>;
}

/** A weather station on a broker. Its gauge goes to the spool, also while the radar is silent. */
export function followMqttStation(
  mqtt: MqttConfig,
  { radar, folder }: { radar: string; folder: string },
  toSpool: (parcel: Parcel) => Promise<void>,
  { logger, metrics }: { logger: Logger; metrics: EdgeMetrics },
): MqttStation {
  const readings = new SensorReadings();
  const said = new Map<SensorName, Set<string>>();
  let spooling: Promise<void> | undefined;
  /** Runs for a step after each reading that is spooled. */
  let pause: NodeJS.Timeout | undefined;

  /** While a full spool makes it wait, the gauge goes on adding up. */
  const spoolGauge = (): void => {
    const reading = spooling ? null : readings.takeGauge();
    clearTimeout(pause);
    pause = (reading ?? spooling) ? setTimeout(spoolGauge, STEP_US / 1000) : undefined;
    if (!reading) return;
    spooling = toSpool(parcelsOfGauge(radar, [reading])[0])
      .catch((error: unknown) => {
        logger.error({ cause: messageOf(error) }, "cannot spool the gauge's reading");
      })
      .finally(() => (spooling = undefined));
  };

  for (const [sensor] of sensorsOf(mqtt)) metrics.lastSensor.set({ sensor }, 0);
  const stopListening = listenToSensors(mqtt, folder, {
    logger,
    onLink(fault) {
      if (fault === null) return;
      spoolGauge();
      readings.noteOutage();
    },
    onHeard(sensor, heard, nowUs) {
      if ('value' in heard) {
        readings.add(sensor, heard, nowUs);
        metrics.lastSensor.set({ sensor }, heard.timeUs / 1e6);
        if (!pause) spoolGauge();
      } else if (heard.reason !== null) {
        // Each kind of trouble is told once, whatever the message that it quotes.
        const [kinds, kind] = [said.get(sensor) ?? new Set<string>(), heard.reason.replace(/".*"/s, '')];
        if (!kinds.has(kind)) logger.warn({ sensor, cause: heard.reason }, 'left out a message from MQTT');
        said.set(sensor, kinds.add(kind));
      }
    },
  });
  return {
    air: readings.air,
    async stop() {
      stopListening();
      await spooling;
      spoolGauge();
      clearTimeout(pause);
      await spooling;
    },
  };
}
