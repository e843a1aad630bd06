import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Analyser, Analysis } from '../../services/edge/analyser.js';
import { GorelikError, messageOf } from '../../shared/system/errors.js';
import type { PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';

/** A dwell takes far longer to measure than a digitizer's buffer lasts, so that is done on a thread of its own. */
export class AnalyserThread implements Analyser {
  private readonly worker = new Worker(new URL('analyser-worker.js', import.meta.url));
  private readonly replies = on(this.worker, 'message');

  async close(): Promise<void> {
    await this.worker.terminate();
  }

  async take(block: PulseBlock | null): Promise<Analysis> {
    this.worker.postMessage(block);
    try {
      const [analysis] = (await this.replies.next()).value as [Analysis];
      // A Buffer comes out of another thread as a plain array of bytes.
      for (const parcel of analysis.parcels) parcel.body = Buffer.from(parcel.body);
      return analysis;
    } catch (cause) {
      throw new GorelikError('unavailable', `the thread that forms spectra has failed: ${messageOf(cause)}`, {
        cause,
      });
    }
  }
}
