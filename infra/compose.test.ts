import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../shared/package-root.js';

test("one service builds gorelik's image, and none asks a registry for it", () => {
  const { services } = parse(readFileSync(packagePath('docker-compose.yml'), 'utf8'), { merge: true });
  const ours = Object.values(services).filter(({ image }) => image.startsWith('gorelik:'));
  expect(ours.filter(({ build }) => build)).toHaveLength(1);
  expect(new Set(ours.map(({ image, pull_policy }) => `${image} ${pull_policy}`))).toEqual(
    new Set([`${ours[0].image} never`]),
  );
});
