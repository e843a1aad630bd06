// The other end of a ThreadLane.
import { on } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { type Batch, pagesOf } from './batches.js';
import { loadSteps, type Product, render } from './steps.js';

const port = parentPort as MessagePort;
const messages = on(port, 'message');
const receive = async (): Promise<unknown> => ((await messages.next()).value as unknown[])[0];
const { retrieve, judge } = await loadSteps();

for (;;) {
  const batch = (await receive()) as Batch;
  const dwells = retrieve(batch);
  const pages = pagesOf(batch);
  port.postMessage(pages, pages);
  const { profiles, saved } = judge(dwells, await receive());
  port.postMessage(saved);
  port.postMessage(render(profiles, workerData as Product));
}
