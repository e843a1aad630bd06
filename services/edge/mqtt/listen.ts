import { resolve } from 'node:path';
import type { Logger } from '../../../shared/system/logger.js';
import { clientOptionsOf, keepConnected, type MqttAccess } from '../../../shared/system/mqtt.js';
import { readSecret, secretOf } from '../../../shared/system/secrets.js';
import { type MqttConfig, type SensorName, sensorsOf } from './config.js';
import { hear, type Heard } from './payload.js';

/** The return code of a subscription that the broker refuses. */
const REFUSED = 128;
const PASSWORD = 'GORELIK_MQTT_PASSWORD';

export interface SensorListener {
  logger: Logger;
  onHeard(name: SensorName, heard: Heard, nowUs: number): void;
  /** With null once it is connected. */
  onLink(fault: string | null): void;
}

/** Throws at a mistake in the settings. Paths start from `folder`. */
export function accessOf({ url, user, ...mqtt }: MqttConfig, folder: string): MqttAccess {
  const [passwordFile, ca, cert, key] = [mqtt.password_file, mqtt.ca_file, mqtt.cert_file, mqtt.key_file].map(
    (path) => path && resolve(folder, path),
  );
  const access: MqttAccess = {
    url,
    user,
    ca,
    cert,
    key,
    password: () => (passwordFile ? readSecret(passwordFile) : secretOf(PASSWORD)),
    nameOf: (setting) =>
      setting === 'password' && !passwordFile && secretOf(PASSWORD)
        ? PASSWORD
        : `mqtt.${setting}${setting === 'url' || setting === 'user' ? '' : '_file'}`,
  };
  clientOptionsOf(access);
  return access;
}

/** Follows the sensors' topics through any outage. Returns what ends that. */
export function listenToSensors(mqtt: MqttConfig, folder: string, listener: SensorListener): () => void {
  const sensors = sensorsOf(mqtt);
  let lastUs = 0;
  return keepConnected(accessOf(mqtt, folder), {
    logger: listener.logger,
    onDown: (cause) => {
      listener.onLink(cause);
    },
    onConnect(client) {
      listener.onLink(null);
      client.on('message', (topic, payload, { retain }) => {
        // Two messages within a millisecond are two readings.
        const nowUs = (lastUs = Math.floor(lastUs / 1000) === Date.now() ? lastUs + 1 : 1000 * Date.now());
        for (const [name, sensor] of sensors)
          if (sensor.topic === topic)
            listener.onHeard(name, hear(name, sensor, payload, retain, nowUs), nowUs);
      });
      for (const topic of new Set(sensors.map(([, sensor]) => sensor.topic)))
        client.subscribe(topic, { qos: 1 }, (_, __, answer) => {
          if (answer?.granted[0] !== REFUSED) return;
          for (const [name] of sensors.filter(([, sensor]) => sensor.topic === topic))
            listener.onHeard(
              name,
              { reason: 'the broker does not let us read its topic' },
              1000 * Date.now(),
            );
        });
    },
  });
}
