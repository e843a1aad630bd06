import { GorelikError } from '../../../shared/system/errors.js';
import { resolveDescription } from '../../../shared/inputs/radar/resolve.js';
import { bytesPerPulse } from '../../../shared/inputs/radar/samples.js';
import { type EdgeConfig, keyOf } from '../config.js';
import { Framer } from '../framer.js';
import { Selector } from '../selector.js';
import { BlockMaker } from './block-maker.js';
import type { ByteSource } from './bytes.js';
import { liveSource } from './live.js';
import type { Source } from './source.js';

const MAX_GAP_S = 60;

/** Turns raw frames of the declared layout into blocks. */
export function frameSource(config: EdgeConfig, bytes: ByteSource): Source {
  const { frames: layout, description } = config;
  if (!layout)
    throw new GorelikError(
      'bad_settings',
      `frames is missing: a ${config.source.type} source needs its sample_format and gates`,
    );
  const selector = new Selector(config.select, layout.gates);
  const { radar, settings: stated } = resolveDescription(
    { gateCount: selector.count },
    description,
    () => null,
    keyOf,
  );
  const header = {
    radar,
    settings: { ...stated, ...selector.geometry(stated) },
    sampleFormat: layout.sample_format,
  };
  const gateBytes = bytesPerPulse(stated, layout.sample_format) / selector.count;
  let skipped: (bytes: number) => void = () => undefined;
  const framer = new Framer(layout, gateBytes * layout.gates, MAX_GAP_S * stated.prfHz, (count) => {
    skipped(count);
  });

  return liveSource(bytes, Infinity, ({ metrics }, warn) => {
    skipped = (count) => {
      metrics.skippedBytes.inc(count);
      warn('skipped bytes that are in no frame; if that goes on, check frames', {
        frameBytes: framer.frameBytes,
      });
    };
    const blocks = new BlockMaker(header, metrics, warn);
    function* push(chunk: Buffer, isPause: boolean) {
      const frames = framer.push(chunk, isPause);
      yield* blocks.add(
        frames.map(({ samples, advance }) => ({ samples: selector.pick(samples, gateBytes), advance })),
      );
      if (isPause) yield* blocks.endStream();
    }
    return {
      push,
      *end() {
        yield* push(Buffer.alloc(0), true);
        framer.reset();
      },
    };
  });
}
