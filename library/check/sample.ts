import type { EdgeConfig } from '../../services/edge/config.js';
import { createSource } from '../../services/edge/sources/index.js';
import { DwellAssembler } from '../../services/spectra/dwell-assembler.js';
import type { DwellPulses } from '../../services/spectra/pages.js';
import { GorelikError } from '../../shared/system/errors.js';
import { readRecording } from '../../shared/inputs/recordings/open.js';
import type { PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import type { Description } from '../../shared/inputs/radar/description.js';
import type { Reading } from '../../shared/inputs/radar/reading.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { createLogger } from '../../shared/system/logger.js';
import { createEdgeMetrics } from '../../shared/pipeline/runtime/metrics.js';

/** The start of a file or a source. */
export interface Sample {
  /** Of the first dwell, or the first record. */
  readings: Reading[];
  pulses: DwellPulses | null;
  /** By the computer's clock, or by a file's own time stamps. */
  measuredPrfHz: number | null;
  skippedBytes: number;
}

const MIN_TIMED_S = 1;

export async function sampleFile(
  path: string,
  description: Description,
  warn: (message: string) => void,
): Promise<Sample> {
  const sampler = new Sampler();
  for await (const reading of readRecording(path, { description, warn })) {
    if (sampler.add(reading, 'samples' in reading ? [reading.clockPulse, reading.clockTimeUs / 1e6] : null))
      break;
  }
  return sampler.finish(`${path} holds no pulses`, 0);
}

export async function sampleSource(config: EdgeConfig, seconds: number): Promise<Sample> {
  const metrics = createEdgeMetrics();
  const sampler = new Sampler();
  const signal = AbortSignal.timeout(1000 * seconds);
  const isLive = config.source.type !== 'folder' && config.source.type !== 'simulator';
  for await (const reading of createSource(config)({
    signal,
    logger: createLogger('warn'),
    metrics,
    stateFolder: null,
  })) {
    const isTimed = isLive && 'samples' in reading && !reading.last;
    const hasEnough = sampler.add(
      reading,
      isTimed ? [reading.firstPulse + pulseCountOf(reading), performance.now() / 1000] : null,
    );
    if (hasEnough && !isLive) break;
  }
  const skippedBytes = (await metrics.skippedBytes.get()).values[0].value;
  const why =
    skippedBytes > 0
      ? `: ${skippedBytes} bytes came, and none fitted frames; check its sizes, sync and counter`
      : '';
  return sampler.finish(`the source gave no pulses in ${seconds} s${why}`, skippedBytes);
}

class Sampler {
  private readonly readings: Reading[] = [];
  private readonly assembler = new DwellAssembler();
  private pulses: DwellPulses | null = null;
  private readonly marks: [pulse: number, timeS: number][] = [];

  /** Says whether there is enough. */
  add(reading: Reading, mark: [pulse: number, timeS: number] | null): boolean {
    if (!('samples' in reading)) return this.readings.push(reading) > 0;
    if (!this.pulses) {
      this.readings.push(reading);
      this.pulses = [...this.assembler.add(reading)].find((dwell) => 'pages' in dwell) ?? null;
    }
    if (mark && reading.stream === (this.readings[0] as PulseBlock).stream) this.marks.push(mark);
    return this.pulses !== null;
  }

  finish(ifEmpty: string, skippedBytes: number): Sample {
    if (this.readings.length === 0) throw new GorelikError('unavailable', ifEmpty);
    const pulses = this.pulses ?? this.assembler.closeEarly().find((dwell) => 'pages' in dwell) ?? null;
    const [first, last] = [this.marks.at(0), this.marks.at(-1)];
    const measuredPrfHz =
      first && last && last[1] - first[1] >= MIN_TIMED_S ? (last[0] - first[0]) / (last[1] - first[1]) : null;
    return { readings: this.readings, pulses, measuredPrfHz, skippedBytes };
  }
}
