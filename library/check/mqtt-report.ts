import { setTimeout as sleep } from 'node:timers/promises';
import { type MqttConfig, type SensorName, sensorsOf } from '../../services/edge/mqtt/config.js';
import { listenToSensors } from '../../services/edge/mqtt/listen.js';
import { RETAINED, UNITS } from '../../services/edge/mqtt/payload.js';
import { createLogger } from '../../shared/system/logger.js';
import { formatTime } from '../../shared/system/time.js';
import type { Report } from './report.js';

/** What an edge's sensors say on their broker within so many seconds. Silence is no problem: many speak once an hour. */
export async function reportOnMqtt(mqtt: MqttConfig, folder: string, seconds: number): Promise<Report> {
  const [values, reasons] = [new Map<SensorName, string>(), new Map<SensorName, string>()];
  const link: { fault: string | null } = { fault: `no answer within ${seconds} s` };
  const stop = listenToSensors(mqtt, folder, {
    logger: createLogger('silent'),
    onLink: (fault) => (link.fault = fault),
    onHeard(name, heard) {
      if ('value' in heard) {
        const time = formatTime(heard.timeUs - (heard.timeUs % 1e6));
        values.set(name, `${Number(heard.value.toFixed(2))} ${UNITS[name]} at ${time}`);
      } else if (heard.reason !== null) reasons.set(name, heard.reason);
    },
  });
  await sleep(1000 * seconds);
  stop();
  if (link.fault !== null) return { facts: [], problems: [`cannot use the MQTT broker: ${link.fault}`] };
  const report: Report = { facts: [], problems: [] };
  for (const [name, { topic }] of sensorsOf(mqtt)) {
    const [value, reason] = [values.get(name), reasons.get(name)];
    if (!value && reason && reason !== RETAINED) report.problems.push(`mqtt.${name}: ${reason}`);
    else
      report.facts.push([
        'mqtt',
        `${name}: ${value ?? reason ?? `no value on ${topic} within ${seconds} s`}`,
      ]);
  }
  return report;
}
