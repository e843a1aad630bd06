import type { Echo } from '../../../shared/science/cw/echo.js';
import { quantile } from '../../../shared/science/dsp/statistics.js';
import type { Planes } from './periodograms.js';

/** How a module's two channels differ from an ideal pair, as its echo shows. */
export interface Balance {
  /** The amplitude of Q over that of I. */
  gain: number;
  /** The sine of the angle by which they miss a right angle. */
  skew: number;
  /** The share of the echo that both channels hear. */
  coherence: number;
}

/** Beyond these the second channel is a copy of the first, or is not connected. */
const PAIR = { gain: 4, skew: 0.8, coherence: 0.3 };

export function balanceOf(planes: Planes, { floor, power }: Echo): Balance {
  const [ofI, ofQ, inPhase, inQuadrature] = planes.map((plane, index) => {
    const shares = floor.power.map((noise, bin) => plane[bin] / noise).filter((_, bin) => power[bin] === 0);
    const noiseShare = quantile(shares, 0.5) || 0;
    let total = 0;
    for (let bin = 1; bin < power.length; bin++) {
      const excess = plane[bin] - noiseShare * floor.power[bin];
      // Scatterers that move opposite ways must not cancel.
      if (power[bin] !== 0) total += index === 3 ? Math.abs(excess) : excess;
    }
    return total;
  });
  const product = Math.sqrt(ofI * ofQ);
  return {
    gain: Math.sqrt(Math.max(ofQ, 0) / Math.max(ofI, 0)),
    skew: inPhase / product,
    coherence: Math.hypot(inPhase, inQuadrature) / product,
  };
}

export function isPair({ gain, skew, coherence }: Balance): boolean {
  return gain < PAIR.gain && gain > 1 / PAIR.gain && Math.abs(skew) < PAIR.skew && coherence > PAIR.coherence;
}

/**
 * The Doppler spectrum of a pair whose Q has been made as strong as I and square to it. Its two sides add
 * up to the power of I, so that a calibration holds with one channel or with both.
 */
export function dopplerOf([ofI, ofQ, inPhase, inQuadrature]: Planes, balance: Balance, isReversed: boolean) {
  const { gain, skew } = balance;
  const rest = ofI.length - 1;
  const power = new Float64Array(2 * rest);
  for (let bin = 0; bin <= rest; bin++) {
    const squaredQ =
      (ofQ[bin] / gain ** 2 - (2 * skew * inPhase[bin]) / gain + skew ** 2 * ofI[bin]) / (1 - skew ** 2);
    const both = (ofI[bin] + squaredQ) / 4;
    // Q leads I where the phasor turns clockwise, which is motion away from the radar.
    const away =
      bin === 0 ? 0 : ((isReversed ? -1 : 1) * inQuadrature[bin]) / (2 * gain * Math.sqrt(1 - skew ** 2));
    power[rest - bin] = Math.max(both - away, 0);
    if (bin < rest) power[rest + bin] = Math.max(both + away, 0);
  }
  return power;
}
