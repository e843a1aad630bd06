import { byGate, raised, toColumns } from '../../../shared/pipeline/messages/columns.js';
import type { Dwell, Spectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { nyquistMps } from '../../../shared/science/physics/geometry.js';
import { MAX_BLANKED_SHARE, NOT_MEASURED } from '../measure-gates.js';
import { isBeyondLaw } from '../receiver.js';
import type { SectorSums } from './sector-sums.js';

/** With fewer passes, what repeats cannot be told from what does not. */
const MIN_TURNS = 4;
/** Windows that overlap by half are worth this share of as many independent ones. */
const OVERLAP_WORTH = 0.9;
/** Fewer spikes than this in a gate are the rare peaks of its own noise. */
const LEAST_SPIKES = 4;
/** Samples pile up at a digitizer's limit. Fewer than this at the scan's highest value are chance. */
const LEAST_CLIPPED = 12;
/** I and Q clip at -32768 and at 32767. */
const AT_LIMIT = 0.99;
/**
 * Even the edge of a shower stays for several turns. A bird or a burst of another radar's pulses is there for one,
 * and counts for a little more, since it spoils the map of those after it.
 */
const PASSING_TURNS = 1.5;

/** The passes in each of a sector's maps; where they differ, their harmonic mean. */
export const turnsOf = ({ windows, mapNoise }: SectorSums): number =>
  windows > 0 ? Math.round(windows / mapNoise) : 0;

/**
 * A sector's spectra and moments, which are those of a staring radar whose reference is the sector's mean ground.
 * `limit` is the largest magnitude in the whole scan.
 */
export function spectraOfSector(sums: SectorSums, dwell: Dwell, limit: number): Spectra {
  const { settings, pulsesReceived } = dwell;
  const size = settings.windowPulses;
  const isIq = settings.detector === 'iq';
  const binCount = isIq ? size : size / 2 + 1;
  const looks = settings.receiver?.samplesAveraged ?? 1;
  const { windows, flaws } = sums;
  const turns = turnsOf(sums);
  const hasTurns = turns >= MIN_TURNS;
  const isPassing = (gate: number): boolean =>
    ((turns - 1) * sums.evenSquared[gate]) / sums.varianceSquared[gate] < PASSING_TURNS;
  const power = new Float32Array(settings.gateCount * binCount).fill(NaN);

  const measure = (gate: number): typeof NOT_MEASURED | null => {
    const variance = sums.variance[gate] / windows;
    // A mean over a few turns still holds some of what does not repeat.
    const repeated = sums.levelSquared[gate] / windows - (variance * sums.mapNoise) / windows;
    const meanPower = isIq ? repeated + variance : sums.level[gate] / windows;
    const unit = isIq ? meanPower : meanPower ** 2;
    const blankedShare = (flaws.interference[gate] + flaws.invalid[gate]) / pulsesReceived;
    const isAlive = variance > 1e-12 * unit && meanPower > 1e-35 && meanPower < 1e35;
    if (!(hasTurns && isAlive && blankedShare <= MAX_BLANKED_SHARE)) return null;
    for (let bin = 0; bin < binCount; bin++) {
      // A positive frequency is motion toward the radar, and velocity counts positive away from it.
      const from = isIq ? (size / 2 - bin) & (size - 1) : bin;
      power[gate * binCount + bin] = (looks * sums.power[gate * binCount + from]) / (windows * unit);
    }
    // The windows on strong ground outweigh the others.
    const worth = sums.variance[gate] ** 2 / sums.varianceSquared[gate] / windows;
    return {
      averages: Math.max(1, OVERLAP_WORTH * worth * windows),
      pulsesUsed: Math.max(1, Math.min(pulsesReceived, Math.round((windows * size) / 2))),
      meanPower,
      relativeVariance: isIq ? NaN : (looks * variance) / unit,
      trendVariance: isIq ? 0 : Math.max(0, repeated / unit - 1),
      steadyPower: isIq ? Math.max(0, repeated / unit) : NaN,
      blankedShare,
    };
  };

  const moments = byGate(settings, measure);
  const gates = moments.map((measured, gate) => {
    let clipped = 0;
    for (const channel of isIq ? [2 * gate, 2 * gate + 1] : [gate])
      if (sums.peak[channel] >= (isIq ? AT_LIMIT : 1) * limit) clipped += sums.atPeak[channel];
    const clippedShare = clipped < LEAST_CLIPPED ? 0 : Math.min(1, clipped / sums.samples);
    const flags = raised({
      no_data: !measured,
      short_dwell: !hasTurns || dwell.pulseSpan < settings.dwellPulses,
      lost_pulses: sums.hasLostPulses,
      invalid_samples: flaws.invalid[gate] > 0,
      interference: flaws.interference[gate] >= LEAST_SPIKES,
      clipping: clippedShare > 0,
      not_weather: !!measured && (isPassing(gate) || flaws.burst[gate] > 0),
      beyond_calibration: !!measured && isBeyondLaw(settings, measured),
    });
    return { clippedShare, flags };
  });
  return {
    kind: isIq ? 'doppler' : 'fluctuation',
    window: 'hann',
    binCount,
    binMps: (2 * nyquistMps(settings)) / size,
    power,
    noiseRemoved: false,
    pulseJitter: 0,
    samplesAveraged: looks,
    ...toColumns(gates),
    ...toColumns(moments.map((measured) => measured ?? NOT_MEASURED)),
  };
}
