import { z } from 'zod';
import { TEMPERATURE_UNITS } from '../../../shared/inputs/stations/options.js';
import { expecting, oneOf } from '../../../shared/pipeline/messages/settings.js';
import { GorelikError } from '../../../shared/system/errors.js';
import { section } from '../../../shared/system/yaml.js';

/** In the order in which one message's values are taken, so that the air finds its humidity and its road. */
export const SENSOR_NAMES = ['humidity', 'road_temperature', 'temperature', 'rain_counter', 'rain'] as const;
export type SensorName = (typeof SENSOR_NAMES)[number];

const text = (what: string) => z.string(expecting(what)).regex(/^\P{Cc}{1,1000}$/u, expecting(what));
const TOPIC = expecting('one topic, with no + or #, which could mix the readings of two sensors');
const RAIN_UNIT = expecting('mm, cm, in, or the millimetres of one tip');

const sensor = <Unit extends z.ZodType>(unit: Unit) =>
  section({
    topic: z.string(TOPIC).regex(/^[^+#\p{Cc}]{1,1000}$/u, TOPIC),
    path: text('keys with points between, such as BME280.Temperature').optional(),
    unit: unit.optional(),
    match: z
      .record(
        z.string(),
        z.union([z.string(), z.number(), z.boolean()]),
        expecting('keys with values, such as { id: 117 }'),
      )
      .optional(),
    time: text('keys with points between, such as last_seen').optional(),
  }).optional();
const thermometer = sensor(oneOf(TEMPERATURE_UNITS));
const gauge = sensor(
  z.union([z.enum(['mm', 'cm', 'in']), z.number().gt(0, RAIN_UNIT).max(10, RAIN_UNIT)], RAIN_UNIT),
);

export const mqttSchema = section({
  // No message repeats a URL, which may hold a password.
  url: z.string({ error: 'must be a URL such as mqtt://broker' }),
  user: text('text; put a number in quotes').optional(),
  password_file: text('a path').optional(),
  ca_file: text('a path').optional(),
  cert_file: text('a path').optional(),
  key_file: text('a path').optional(),
  temperature: thermometer,
  humidity: sensor(oneOf(['percent', 'fraction'] as const)),
  road_temperature: thermometer,
  rain_counter: gauge,
  rain: gauge,
});

export type MqttConfig = z.infer<typeof mqttSchema>;
export type Sensor = NonNullable<MqttConfig[SensorName]>;

export function sensorsOf(mqtt: MqttConfig): [SensorName, Sensor][] {
  return SENSOR_NAMES.flatMap((name): [SensorName, Sensor][] => (mqtt[name] ? [[name, mqtt[name]]] : []));
}

/** What the schema cannot say. */
export function checkSensors(mqtt: MqttConfig): void {
  const refuse = (reason: string): never => {
    throw new GorelikError('bad_settings', reason);
  };
  const sensors = sensorsOf(mqtt);
  if (sensors.length === 0) refuse(`mqtt needs a sensor: ${SENSOR_NAMES.join(', ')}`);
  if (mqtt.rain && mqtt.rain_counter) refuse('give mqtt.rain or mqtt.rain_counter, not both');
  for (const [name, { topic, path, match, time }] of sensors) {
    if (!mqtt.temperature && (name === 'humidity' || name === 'road_temperature'))
      refuse(`mqtt.${name} needs mqtt.temperature, the air's`);
    if (path === undefined && (match ?? time))
      refuse(`mqtt.${name} needs a path, since match and time look into JSON`);
    if (/^rtl_433\/.*events$/.test(topic) && !match)
      refuse(
        `mqtt.${name} needs match, such as { id: 117 }, since that topic has the neighbours' sensors too`,
      );
  }
}
