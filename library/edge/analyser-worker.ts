// The other end of an AnalyserThread.
import { on } from 'node:events';
import { type MessagePort, parentPort } from 'node:worker_threads';
import type { PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { Analysing } from './analysis.js';

const port = parentPort as MessagePort;
const analysing = new Analysing();
for await (const [block] of on(port, 'message') as AsyncIterable<[PulseBlock | null]>) {
  if (block)
    block.samples = Buffer.from(block.samples.buffer, block.samples.byteOffset, block.samples.length);
  port.postMessage(await analysing.take(block));
}
