import { PRESENT } from '../../shared/results/observations/present.js';
import { VERSION } from '../../shared/system/version.js';
import type { Retained } from './feed.js';
import { type Names, statusTopicOf } from './names.js';

/** One of a device's entities in Home Assistant. `settings` has the keys of its MQTT integration. */
export interface Entity {
  platform: 'sensor' | 'binary_sensor';
  /** Unique within the device, and part of the entity's lasting id. */
  key: string;
  /** The last level of the topic that it reads. */
  reads: 'observation' | 'wind' | 'alerts';
  settings: { name: string } & Record<string, unknown>;
}

/** A sensor of one key of the JSON. A null there renders as None, which Home Assistant shows as unknown. */
export function sensor(reads: Entity['reads'], key: string, name: string, settings: object = {}): Entity {
  return {
    platform: 'sensor',
    key,
    reads,
    settings: { name, value_template: `{{ value_json.${key} }}`, ...settings },
  };
}

export function measurement(deviceClass: string, unit: string, decimals: number): object {
  return {
    device_class: deviceClass,
    state_class: 'measurement',
    unit_of_measurement: unit,
    suggested_display_precision: decimals,
  };
}

/** A message for each entity, so that each feed can send its own. */
export function discoveryOf(entities: Entity[], { radar, base, deviceId, prefixes }: Names): Retained {
  if (prefixes.discovery === null) return {};
  const { own, discovery } = prefixes;
  const messages = entities.map(({ platform, key, reads, settings }): [string, string] => {
    const topic = `${base}/${reads}`;
    // An alert stands until it is resolved, and matters most when the radar is silent.
    const ages = reads !== 'alerts';
    const config = {
      ...settings,
      unique_id: `${deviceId}__${key}`,
      state_topic: topic,
      ...(reads === 'alerts' && { json_attributes_topic: topic }),
      // Alone it would not do, since a retained message starts its count again.
      ...(ages && { expire_after: PRESENT.behindS }),
      availability: [own, ...(ages ? [topic] : [])].map((each) => ({ topic: statusTopicOf(each) })),
      availability_mode: 'all',
      device: { identifiers: [deviceId], name: radar, manufacturer: 'gorelik', model: 'Precipitation radar' },
      origin: { name: 'gorelik', sw_version: VERSION },
    };
    return [`${discovery}/${platform}/${deviceId}/${key}/config`, JSON.stringify(config)];
  });
  return Object.fromEntries(messages);
}
