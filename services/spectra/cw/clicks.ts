import { FASTEST_RAIN_MPS } from '../../../shared/science/cw/humps.js';
import { fft } from '../../../shared/science/dsp/fft.js';
import { type Frame, type Framing, spellsOf, transformerOf, usualPower } from './frames.js';
import type { Sound } from './samples.js';

/** No frame keeps more than this many times the median power of a bin. One value in 1,000 of a hiss has more. */
const CEILING = 10;
/** With no hump to go by, clicks are sparse particles if they have this share at the speeds of weather, and far less beyond. */
const SPARSE = { slowestMps: 0.5, leastShare: 0.1, overFaster: 2 };

const ceilingsOf = (spell: Frame[]): Float64Array => usualPower(spell, 0.5).map((median) => CEILING * median);

/** Of the power that the ceiling leaves in the bins that `counts`, the share that stands at it. */
export function clickShareOf(frames: Frame[], framing: Framing, counts: (bin: number) => boolean): number {
  let [kept, limited] = [0, 0];
  for (const spell of spellsOf(frames, framing))
    ceilingsOf(spell).forEach((ceiling, bin) => {
      if (!counts(bin)) return;
      for (const { power } of spell) {
        kept += Math.min(power[bin], ceiling);
        if (power[bin] > ceiling) limited += ceiling;
      }
    });
  return limited / kept || 0;
}

/** Whether particles are heard one by one. An electrical click is as loud at speeds that none of them has. */
export function hasSparseClicks(frames: Frame[], framing: Framing): boolean {
  const [first, last] = [SPARSE.slowestMps, FASTEST_RAIN_MPS].map((speedMps) => speedMps / framing.stepMps);
  const share = clickShareOf(frames, framing, (bin) => bin > first && bin <= last);
  return (
    share > SPARSE.leastShare &&
    share > SPARSE.overFaster * clickShareOf(frames, framing, (bin) => bin > last)
  );
}

/**
 * Turns down the clicks of near particles. Power falls with the fourth power of range, so without this a
 * dwell's spectrum is that of the two or three drops that came closest.
 */
export function withClicksLimited(sound: Sound, frames: Frame[], framing: Framing): Sound {
  const { weights, size, bins } = framing;
  const channels = sound.channels.map((channel) => channel.slice());
  const transform = transformerOf(sound, framing);
  const [surplus, backward] = [new Float64Array(2 * size), new Float64Array(2 * size)];
  for (const spell of spellsOf(frames, framing)) {
    const ceilings = ceilingsOf(spell);
    for (const { start, power } of spell) {
      let lines: Float64Array | undefined;
      for (let bin = 1; bin < bins; bin++) {
        if (!(power[bin] > ceilings[bin])) continue;
        if (!lines) surplus.fill(0);
        lines ??= transform(start);
        const share = 1 - Math.sqrt(ceilings[bin] / power[bin]);
        // With its frequencies mirrored, the forward transform is the inverse one.
        for (let part = 0; part < 2; part++) {
          surplus[2 * bin + part] = share * lines[2 * (size - bin) + part];
          surplus[2 * (size - bin) + part] = share * lines[2 * bin + part];
        }
      }
      if (!lines) continue;
      fft(surplus, backward);
      channels.forEach((channel, part) => {
        for (let at = 0; at < weights.length; at++)
          channel[start + at] -= (weights[at] * backward[2 * at + part]) / size;
      });
    }
  }
  return { ...sound, channels };
}
