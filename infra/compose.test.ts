import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../shared/system/package-root.js';

const { services } = parse(readFileSync(packagePath('docker-compose.yml'), 'utf8'), { merge: true });

test("one service builds gorelik's image, and none asks a registry for it", () => {
  const ours = Object.values(services).filter(({ image }) => image.startsWith('gorelik:'));
  expect(ours.filter(({ build }) => build)).toHaveLength(1);
  expect(new Set(ours.map(({ image, pull_policy }) => `${image} ${pull_policy}`))).toEqual(
    new Set([`${ours[0].image} never`]),
  );
});

test('every health check leaves a slow host time for a first start', () => {
  const checked = Object.entries(services).filter(([, { healthcheck }]) => healthcheck);
  expect(checked.map(([name]) => name)).toContain('postgres');
  for (const [name, { healthcheck }] of checked)
    expect(parseInt(healthcheck.start_period), name).toBeGreaterThanOrEqual(60);
});
