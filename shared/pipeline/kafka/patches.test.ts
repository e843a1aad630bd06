import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { seededRandom } from '../../science/simulation/random.js';
import { patchKafkajs } from './patches.js';

const require = createRequire(import.meta.url);

/** The bytes of a request to produce these values, from a kafkajs that is loaded afresh. */
function encoderOf(prepare) {
  for (const path of Object.keys(require.cache))
    if (path.includes('/node_modules/kafkajs/')) delete require.cache[path];
  prepare();
  const frame = require('kafkajs/src/protocol/request');
  const produce = require('kafkajs/src/protocol/requests/produce/v7/request');
  return async (clientId, partitions) => {
    const request = produce({ acks: -1, timeout: 1, topicData: [{ topic: 't', partitions }] });
    const encoded = await frame({ correlationId: 1, clientId, request });
    return { size: encoded.size(), first: encoded.buffer, second: encoded.buffer };
  };
}

test('a patched kafkajs sends the same bytes, whatever the sizes', async () => {
  const [plain, patched] = [() => undefined, patchKafkajs].map(encoderOf);
  const random = seededRandom(1);
  const some = (make) => Array.from({ length: 1 + Math.floor(random.between(0, 1.5)) }, make);
  const bytes = () =>
    Buffer.alloc(Math.floor(2 ** random.between(0, 19)) - 1, String(random.uniform()), 'latin1');
  for (let run = 0; run < 200; run++) {
    const partitions = some((_, partition) => ({
      partition,
      messages: some(() => ({ key: bytes(), value: bytes(), timestamp: 1 })),
    }));
    // A long name leaves no room for the header.
    const clientId = 'c'.repeat(run % 4 ? 7 : 2000);
    const [expected, actual] = [await plain(clientId, partitions), await patched(clientId, partitions)];
    expect(actual.size).toBe(expected.size);
    expect([actual.first, actual.second].map((sent) => sent.equals(expected.first))).toEqual([true, true]);
  }
});
