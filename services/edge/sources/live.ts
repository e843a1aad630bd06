import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { GorelikError, messageOf } from '../../../shared/system/errors.js';
import type { PulseBlock } from '../../../shared/pipeline/messages/messages.generated.js';
import type { Warn } from './block-maker.js';
import type { ByteSource } from './bytes.js';
import type { Source, SourceContext } from './source.js';

const TICK_MS = 100;
/** After this long without a byte the digitizer has paused, and counting no longer tells the time. */
const PAUSE_MS = 5000;
const WARN_EVERY_MS = 60_000;
const MAX_REMEMBERED_WARNINGS = 100;
const ENDED = 'the source has ended; opening it again';

/** Makes blocks of one run of a source. */
export interface Decoder {
  /** The chunk is empty where only time has passed. */
  push(chunk: Buffer, isPause: boolean): Iterable<PulseBlock>;
  end(): Iterable<PulseBlock>;
  /** A line that the source's program has said. */
  hear?: (line: string) => void;
}

/** Decodes a source of bytes, and opens it again whenever it ends or has been silent for `stallMs`. */
export function liveSource(
  bytes: ByteSource,
  stallMs: number,
  createDecoder: (context: SourceContext, warn: Warn) => Decoder,
): Source {
  return async function* (context) {
    const { signal, logger } = context;
    const saidMs = new Map<string, number>();
    const isNews = (message: string): boolean => {
      if (performance.now() - (saidMs.get(message) ?? -Infinity) < WARN_EVERY_MS) return false;
      if (saidMs.size >= MAX_REMEMBERED_WARNINGS) saidMs.clear();
      saidMs.set(message, performance.now());
      return true;
    };
    let hasFailed = false;
    const warn: Warn = (message, details) => {
      if (isNews(message)) logger.warn(details, message);
      const { cause, said }: { cause?: string; said?: string } = details;
      // The end of a command that has failed says less than its failure.
      if (!(hasFailed && message === ENDED))
        context.onFault?.([message, cause ?? said].filter(Boolean).join(': '));
      hasFailed = said !== undefined;
    };
    const isStopped = (): boolean => signal.aborted;
    while (!isStopped()) {
      const decoder = createDecoder(context, warn);
      const openedMs = performance.now();
      let heardMs = openedMs;
      let lastLine = '';
      // A program whose device is gone says the same every second.
      const stream = () =>
        bytes.open({
          says(line) {
            decoder.hear?.((lastLine = line));
            if (isNews(line)) logger.info({ line }, 'the command says');
          },
          fails: (code) => {
            warn('the command failed', { code, said: lastLine });
          },
        });
      try {
        for await (const chunk of withTicks(stream(), signal)) {
          if (chunk) heardMs = performance.now();
          const silentMs = performance.now() - heardMs;
          yield* decoder.push(chunk ?? Buffer.alloc(0), silentMs > PAUSE_MS);
          if (silentMs > stallMs && bytes.reopenAfterMs)
            throw new Error(`nothing came for ${stallMs / 1000} s`);
        }
        if (bytes.reopenAfterMs !== null && !isStopped()) warn(ENDED, {});
      } catch (error) {
        if (bytes.reopenAfterMs === null) {
          yield* decoder.end();
          throw new GorelikError('unavailable', `cannot read the source: ${messageOf(error)}`);
        }
        warn('cannot read the source; trying again', { cause: messageOf(error) });
        await sleep(TICK_MS);
      }
      yield* decoder.end();
      if (bytes.reopenAfterMs === null) return;
      // The pause is for a source that ends at once. One that has run loses no more than it must.
      const pauseMs = Math.max(0, openedMs + bytes.reopenAfterMs - performance.now());
      await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
    }
  };
}

/** The stream's chunks, and null whenever none has come for a tick. */
async function* withTicks(stream: Readable, signal: AbortSignal): AsyncGenerator<Buffer | null> {
  let wake = (): void => undefined;
  for (const event of ['readable', 'end', 'close', 'error'])
    stream.on(event, () => {
      wake();
    });
  try {
    for (;;) {
      const chunk = stream.read() as Buffer | null;
      if (chunk) yield chunk;
      if (signal.aborted) return;
      if (chunk) continue;
      if (stream.errored) throw stream.errored;
      if (!stream.readable) return;
      const isTick = await new Promise<boolean>((resolve) => {
        const timer = setTimeout(resolve, TICK_MS, true);
        wake = () => {
          clearTimeout(timer);
          resolve(false);
        };
      });
      if (isTick) yield null;
    }
  } finally {
    stream.destroy();
  }
}
