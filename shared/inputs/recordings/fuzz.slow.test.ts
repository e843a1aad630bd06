import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { specimens, tryDamage } from '../../../test/fuzz/damage.js';
import { scratchFolder } from '../../../test/support/processes.js';

const path = join(scratchFolder(afterAll), 'specimen');

// `npm run fuzz` goes on from here, under caps on time and memory.
test.each(Object.entries(specimens()))('a damaged %s gives a result or a refusal', async (_, specimen) => {
  await specimen[1](path, specimen[0]);
  const outcomes = new Set();
  for (let seed = 1; seed <= 120; seed++) outcomes.add(await tryDamage(specimen, seed, path));
  expect(outcomes).toEqual(new Set([true, false]));
});
