import { floats, shortFloats } from '../../dsp/floats.js';
import type { Moments } from '../../dsp/statistics.js';
import type { Distribution } from '../../../pipeline/messages/messages.generated.js';
import type { VelocityGrid } from '../../physics/forward-model.js';
import type { Hump, HumpRules } from './fit.js';
import { type EchoKernel, echoKernel } from './kernel.js';

/** Copies up to 8,192 weights into the kernel. */
export function cellsOf({ weights, firstBin, stepMps }: VelocityGrid, kernel = echoKernel()): KernelCells {
  kernel.values.set(weights);
  return new KernelCells(kernel, weights.length, firstBin, stepMps);
}

/** Weights by velocity, which are changed in place. They last only until the kernel is given other work. */
export class KernelCells {
  constructor(
    private readonly kernel: EchoKernel,
    private count: number,
    private firstBin: number,
    private stepMps: number,
  ) {}

  moments(): Moments {
    const { kernel, firstBin, stepMps } = this;
    const { found } = kernel;
    kernel.exports.findMoments(this.count);
    return {
      total: found[0],
      mean: (firstBin + found[1]) * stepMps,
      sd: found[2] * stepMps,
      skewness: found[3],
    };
  }

  /** The cells that are left when each tail has lost up to this share. */
  body(tailShare: number): { start: number; end: number } {
    const { exports, found } = this.kernel;
    exports.findBody(this.count, tailShare);
    return { start: found[0] | 0, end: found[1] | 0 };
  }

  /** Cuts at the deepest valleys, once `smoothingCells` to either side are averaged. What is below 0 becomes 0. */
  humps(smoothingCells: number, { valleyDepth, minShare }: HumpRules, maxHumps: number): Hump[] {
    const { exports, found } = this.kernel;
    const count = exports.findHumps(this.count, smoothingCells, valleyDepth, minShare, maxHumps);
    return foundHumps(found, count, this.firstBin, this.stepMps);
  }

  /** Into the density of the magnitude of velocity. */
  fold(): this {
    const { count, firstBin } = this;
    if (firstBin >= 0) return this;
    this.firstBin = Math.max(0, 1 - firstBin - count);
    this.count = Math.max(1 - firstBin, firstBin + count) - this.firstBin;
    // Wholly below 0, it is only turned round.
    this.kernel.exports.fold(count, Math.min(-firstBin, count - 1), this.count);
    return this;
  }

  /** Into W: the density of the magnitude of the difference between two scatterers' velocities. */
  toDifferences(): this {
    this.kernel.exports.autocorrelate(this.count);
    // Every other difference has two signs.
    this.kernel.values[0] /= 2;
    this.firstBin = 0;
    return this;
  }

  /** Into cells twice as wide. An odd cell is shared between its neighbours, which keeps the mean. */
  coarsen(): this {
    const { count, firstBin } = this;
    this.kernel.exports.coarsen(count, -(firstBin & 1));
    this.firstBin = firstBin >> 1;
    this.count = ((firstBin + count) >> 1) - this.firstBin + 1;
    this.stepMps *= 2;
    return this;
  }

  toGrid(tailShare: number): VelocityGrid {
    const { start, end } = this.body(tailShare);
    const weights = floats(end - start);
    weights.set(this.kernel.values.subarray(start, end));
    return { firstBin: this.firstBin + start, stepMps: this.stepMps, weights };
  }

  /** It sums to 1. What noise has left below 0 counts as nothing. */
  toDistribution(tailShare: number): Distribution {
    const { kernel, stepMps } = this;
    kernel.exports.keepPositive(this.count);
    const { start, end } = this.body(tailShare);
    kernel.exports.normalise(start, end);
    const p = shortFloats(end - start);
    for (let bin = 0, { values } = kernel; bin < p.length; bin++) p[bin] = values[bin];
    return { startMps: (this.firstBin + start) * stepMps, stepMps, p };
  }
}

/** What the kernel's `splitAtValleys` has listed, for cells that lie at `firstBin × step` and on. */
export function foundHumps(found: Float32Array, count: number, firstBin: number, step: number): Hump[] {
  const humps = [];
  for (let at = 0; at < 8 * count; at += 8) {
    const start = found[at + 4] | 0;
    const mean = (firstBin + start + found[at + 1]) * step;
    humps.push({
      total: found[at],
      mean,
      sd: found[at + 2] * step,
      skewness: found[at + 3],
      start,
      end: found[at + 5] | 0,
    });
  }
  return humps;
}
