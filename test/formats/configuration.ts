import { z } from 'zod';
import { alertingSchema, readAlertingConfig } from '../../services/alerting/config.js';
import { edgeSchema, readEdgeConfig } from '../../services/edge/config.js';
import { mqttSchema } from '../../services/edge/mqtt/config.js';

/** The kinds of file that users write, and the pages that have their examples. */
export const CONFIGURATIONS = {
  edge: { schema: edgeSchema, read: readEdgeConfig, pages: ['edge', 'guide-marine'] },
  mqtt: { schema: mqttSchema, read: readEdgeConfig, pages: ['mqtt'] },
  alerts: { schema: alertingSchema, read: readAlertingConfig, pages: ['alerts'] },
};

/** Every key that a kind of file takes, and every choice of value, each with the keys above it. */
export function wordsOf(schema) {
  const walk = (node, path) => [
    ...[node.const ?? [], node.enum ?? []].flat().map((value) => `${path}=${value}`),
    ...Object.entries(node.properties ?? {}).flatMap(([key, inner]) => [
      `${path}.${key}`,
      ...walk(inner, `${path}.${key}`),
    ]),
    ...[node.items ?? [], node.oneOf ?? [], node.anyOf ?? []].flat().flatMap((inner) => walk(inner, path)),
  ];
  return [...new Set(walk(z.toJSONSchema(schema, { io: 'input' }), ''))].sort();
}

/** What a file means, defaults included, wherever it lies. */
export async function meaningOf(kind, folder, name) {
  const meaning = await CONFIGURATIONS[kind].read(`${folder}/${name}`);
  return JSON.parse(JSON.stringify(meaning).replaceAll(JSON.stringify(folder).slice(1, -1), '.'));
}
