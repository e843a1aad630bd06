import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { givePagesBack } from '../../services/spectra/pages.js';
import { packagePath } from '../../shared/system/package-root.js';
import { type Batch, giveMemoryBack, pagesOf } from './batches.js';
import { type Product, render, type Result, type Steps } from './steps.js';

/** Where batches are worked on, one at a time. */
export interface Lane {
  /** `save` is called as soon as the radar's next batch can go on. */
  run(batch: Batch, saved: Promise<unknown>, save: (saved: unknown) => void): Promise<Result<Product>[]>;
}

export function ownLane({ retrieve, judge }: Steps, product: Product): Lane {
  return {
    async run(batch, before, save) {
      const dwells = retrieve(batch);
      giveMemoryBack(batch);
      const { profiles, saved } = judge(dwells, await before);
      save(saved);
      return render(profiles, product);
    },
  };
}

export class ThreadLane implements Lane {
  private readonly worker: Worker;
  private readonly replies: ReturnType<typeof on>;

  constructor(product: Product) {
    this.worker = new Worker(packagePath('dist', 'library', 'threads', 'worker.js'), { workerData: product });
    this.replies = on(this.worker, 'message');
  }

  async run(batch: Batch, saved: Promise<unknown>, save: (saved: unknown) => void) {
    this.worker.postMessage(batch, pagesOf(batch));
    givePagesBack((await this.reply()) as ArrayBuffer[]);
    this.worker.postMessage(await saved);
    save(await this.reply());
    return (await this.reply()) as Result<Product>[];
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }

  private async reply(): Promise<unknown> {
    return ((await this.replies.next()).value as unknown[])[0];
  }
}
