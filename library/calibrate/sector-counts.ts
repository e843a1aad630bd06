import { azimuthOfPulse } from '../../shared/inputs/radar/pointing.js';
import { channelCount, swapToHost, viewAsSamples } from '../../shared/inputs/radar/samples.js';
import type { PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { mean } from '../../shared/science/dsp/statistics.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { MIN_PULSES } from './histogram.js';

/** Over a wider sector, or a longer time, the rain's own level changes enough to pass for a steeper law. */
const SECTOR_DEG = 6;
/** Of each sector, this many gates are followed at a time, which bounds memory. */
const GATES = 48;
/** In even rain, the means of this many parts of a run, by azimuth or by time, hold about this share of its variance. */
const PATTERN = { parts: 8, mostShare: 0.03 };
const PARTS_BY_TIME = new Uint8Array(MIN_PULSES).map((_, at) => (at * PATTERN.parts) / MIN_PULSES);

interface Open {
  gates: number[];
  counts: Float64Array[];
  parts: Uint8Array;
  pulses: number;
}

/** One gate's counts in one sector, turn after turn. */
export interface SectorGate {
  counts: Float64Array;
  /** Counts follow no one distribution where their level changes: along the azimuth, as the ground's does, or in time. */
  changes: 'in azimuth' | 'in time' | null;
}

/** Gathers a rotating antenna's pulses into runs that each come from one place, as a staring radar's gates do. */
export class SectorCounts {
  private readonly sectors = new Map<number, Open>();
  private readonly random = seededRandom(2);

  /** Yields the runs that the block completes. */
  *add(block: PulseBlock): Generator<SectorGate> {
    const bytes = Buffer.from(new Uint8Array(block.samples).buffer);
    swapToHost(bytes, block.sampleFormat);
    const samples = viewAsSamples(bytes, block.sampleFormat);
    const channels = channelCount(block.settings);
    for (let at = 0, pulse = block.firstPulse; at < samples.length; at += channels, pulse++) {
      const place = azimuthOfPulse(block, pulse) / SECTOR_DEG;
      if (Number.isNaN(place)) continue;
      const sector = Math.floor(place);
      const open = this.sectors.get(sector) ?? this.begin(channels);
      this.sectors.set(sector, open);
      open.gates.forEach((gate, index) => (open.counts[index][open.pulses] = samples[at + gate]));
      open.parts[open.pulses++] = (place - sector) * PATTERN.parts;
      if (open.pulses < MIN_PULSES) continue;
      this.sectors.delete(sector);
      for (const counts of open.counts) {
        const [inAzimuth, inTime] = [open.parts, PARTS_BY_TIME].map((parts) => patternShare(counts, parts));
        const isEven = inAzimuth + inTime <= 2 * PATTERN.mostShare;
        yield { counts, changes: isEven ? null : inAzimuth > inTime ? 'in azimuth' : 'in time' };
      }
    }
  }

  private begin(gateCount: number): Open {
    const count = Math.min(GATES, gateCount);
    const offset = this.random.uniform();
    const gates = Array.from({ length: count }, (_, at) => Math.floor(((at + offset) * gateCount) / count));
    const counts = gates.map(() => new Float64Array(MIN_PULSES));
    return { gates, counts, parts: new Uint8Array(MIN_PULSES), pulses: 0 };
  }
}

function patternShare(counts: Float64Array, parts: Uint8Array): number {
  const centre = mean(counts);
  const [totals, sizes] = [new Float64Array(PATTERN.parts), new Float64Array(PATTERN.parts)];
  let squares = 0;
  counts.forEach((value, at) => {
    totals[parts[at]] += value - centre;
    sizes[parts[at]]++;
    squares += (value - centre) ** 2;
  });
  return totals.reduce((share, total, part) => share + (total ** 2 / sizes[part] / squares || 0), 0);
}
