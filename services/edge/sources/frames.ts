import { GorelikError } from '../../../shared/system/errors.js';
import { resolveDescription } from '../../../shared/inputs/radar/resolve.js';
import { bytesPerPulse } from '../../../shared/inputs/radar/samples.js';
import { Antenna, checkAntennaFields, claimsOfAntenna } from '../antenna/index.js';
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
  const resolved = resolveDescription(
    { gateCount: selector.count, ...claimsOfAntenna(layout, description) },
    description,
    () => null,
    keyOf,
  );
  const { radar, settings: stated } = resolved;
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

  checkAntennaFields(layout, framer.frameBytes);

  return liveSource(bytes, Infinity, ({ metrics, onArrival }, warn) => {
    skipped = (count) => {
      metrics.skippedBytes.inc(count);
      warn('skipped bytes that are in no frame; if that goes on, check frames', {
        frameBytes: framer.frameBytes,
      });
    };
    const antenna = new Antenna(layout, { ...resolved, statedDps: description.rotationDps ?? null }, warn);
    const blocks = new BlockMaker(header, metrics, warn, (pulse, whole) => {
      antenna.see(pulse, whole);
    });
    function* blocksOf(chunk: Buffer, isPause: boolean) {
      const frames = framer.push(chunk, isPause);
      yield* blocks.add(
        frames.map((frame) => ({ ...frame, samples: selector.pick(frame.samples, gateBytes) })),
      );
      if (isPause) yield* blocks.endStream();
    }
    function* push(chunk: Buffer, isPause: boolean) {
      for (const block of blocksOf(chunk, isPause)) {
        onArrival?.(block);
        yield* antenna.pass(block);
      }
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
