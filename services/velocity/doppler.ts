import { modulo, rotated, smoothCircular, sum } from '../../shared/science/dsp/statistics.js';
import { HANN_VARIANCE_BINS2 } from '../../shared/science/dsp/welch.js';
import { averagingOfGate, echoOfGate } from '../../shared/results/gates/gate-spectrum.js';
import type { DwellSignals } from '../../shared/pipeline/messages/messages.generated.js';
import { type Density, momentsOfDensity, trimmed } from './density.js';
import type { Retrieval } from './retrieval.js';

/** w(v) is the Doppler spectrum above its floor. The zero-velocity line was taken out with the mean. */
export function densityOfDoppler({ spectra, signals }: DwellSignals, gate: number): Density | null {
  const echo = echoOfGate(spectra, gate, signals.floor[gate]);
  if (!(sum(echo) > 0)) return null;
  const cut = quietestBin(echo);
  return trimmed({ firstBin: cut - echo.length / 2, stepMps: spectra.binMps, weights: rotated(echo, cut) });
}

export function retrieveFromDoppler(
  { spectra, signals }: DwellSignals,
  gate: number,
  density: Density,
): Retrieval {
  const averaging = averagingOfGate(spectra, gate);
  const floor = signals.floor[gate];
  const size = spectra.binCount;
  const { total, mean, sd } = momentsOfDensity(density);
  // The whole echo moves by a turn of the band, so that its mean is within the Nyquist limits.
  const turns = Math.round(mean / spectra.binMps / size);

  // Each bin scatters in proportion to its own power, noise included.
  const scatter = averaging.binsPerValue / (averaging.averages + 1) / total ** 2;
  let ofMean = 0;
  let ofVariance = 0;
  for (let index = 0; index < density.weights.length; index++) {
    if (density.weights[index] === 0) continue;
    const squaredOffset = ((density.firstBin + index) * spectra.binMps - mean) ** 2;
    const binVariance = scatter * (density.weights[index] + floor) ** 2;
    ofMean += binVariance * squaredOffset;
    ofVariance += binVariance * (squaredOffset - sd ** 2) ** 2;
  }
  const blurMps2 = spectra.window === 'hann' ? HANN_VARIANCE_BINS2 * spectra.binMps ** 2 : 0;
  const varianceSd = Math.sqrt(ofVariance);
  return {
    axis: 'signed',
    density: turns === 0 ? density : { ...density, firstBin: density.firstBin - turns * size },
    smoothingCells: Math.min(Math.ceil((40 * averaging.binsPerValue) / averaging.averages), size >> 5),
    blurMps2,
    speedSdMps: Math.sqrt(ofMean),
    widthSdMps: varianceSd / (2 * Math.sqrt(Math.max(sd ** 2 - blurMps2, varianceSd))),
  };
}

/** Where to cut the circle: amid the longest stretch without echo, or else where the echo is weakest. */
function quietestBin(echo: Float64Array): number {
  const size = echo.length;
  const longest = { end: 0, bins: 0 };
  for (let bin = 0, bins = 0; bin < 2 * size; bin++) {
    bins = echo[bin < size ? bin : bin - size] === 0 ? bins + 1 : 0;
    if (bins <= longest.bins) continue;
    longest.end = bin;
    longest.bins = bins;
  }
  if (longest.bins > 0) return modulo(longest.end - (longest.bins >> 1), size);
  const smooth = smoothCircular(echo, size >> 4);
  return smooth.indexOf(Math.min(...smooth));
}
