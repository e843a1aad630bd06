import { isDeepStrictEqual } from 'node:util';
import type { WavFormat } from '../../../shared/inputs/recordings/wav/format.js';
import { layoutOf, type WavLayout } from '../../../shared/inputs/recordings/wav/layout.js';
import { WavStream } from '../../../shared/inputs/recordings/wav/stream.js';
import { resolveDescription } from '../../../shared/inputs/radar/resolve.js';
import { type EdgeConfig, keyOf } from '../config.js';
import { BlockMaker } from './block-maker.js';
import type { ByteSource } from './bytes.js';
import { liveSource } from './live.js';
import type { Source } from './source.js';

/** What arecord says when the card's buffer has run over, and it goes on. */
const OVERRUN = /overrun!+(?: \(at least (\d+(?:[.,]\d+)?) ms)?/;
/** Some versions state an absurd length, and after a longer gap counting no longer tells the time. */
const MAX_OVERRUN_S = 5;
/** A card never falls silent, so its program has hung, as it may when the card is pulled out. */
const STALL_MS = 15_000;
/** Only for checking the other settings before a header has come. */
const ANY_RATE_HZ = 48_000;

/** Reads a CW module's sound as a WAV stream, whose header gives the sample rate and the channels. */
export function wavSource({ description }: EdgeConfig, bytes: ByteSource): Source {
  resolveDescription({ prfHz: ANY_RATE_HZ }, description, () => null, keyOf);
  return liveSource(bytes, STALL_MS, ({ metrics }, warn) => {
    const stream = new WavStream();
    let open: { format: WavFormat; layout: WavLayout; blocks: BlockMaker } | undefined;
    let lostS = 0;
    return {
      hear(line) {
        const overrun = OVERRUN.exec(line);
        if (overrun)
          lostS += Number(overrun.at(1)?.replace(',', '.') ?? Infinity) / 1000 + (bytes.bufferS ?? 0);
      },
      *push(chunk, isPause) {
        for (const { format, frames } of stream.push(chunk)) {
          if (!open || !isDeepStrictEqual(open.format, format)) {
            if (open) yield* open.blocks.endStream();
            const layout = layoutOf(format, description, keyOf);
            const { radar, settings } = resolveDescription(layout.claims, description, () => null, keyOf);
            const blocks = new BlockMaker(
              { radar, settings, sampleFormat: layout.sampleFormat },
              metrics,
              warn,
            );
            open = { format, layout, blocks };
          }
          const advance = lostS > MAX_OVERRUN_S ? null : 1 + Math.ceil(lostS * format.rateHz);
          lostS = 0;
          yield* open.blocks.add([{ samples: open.layout.convert(frames), advance }]);
        }
        if (open) yield* isPause ? open.blocks.endStream() : open.blocks.add([]);
      },
      *end() {
        if (open) yield* open.blocks.endStream();
      },
    };
  });
}
