import { isDeepStrictEqual } from 'node:util';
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
import { AntennaSurvey } from '../antenna/survey.js';

/** The start of a file or a source. */
export interface Sample {
  /** Of the first dwell, or the first record. A rotating antenna's are given as if it stared. */
  readings: Reading[];
  pulses: DwellPulses | null;
  /** By the computer's clock, or by a file's own time stamps. */
  measuredPrfHz: number | null;
  skippedBytes: number;
  antenna: AntennaSurvey | null;
}

const MIN_TIMED_S = 1;
const JUDGED_PULSES = 16_384;

export async function sampleFile(
  path: string,
  description: Description,
  warn: (message: string) => void,
): Promise<Sample> {
  const sampler = new Sampler();
  for await (const reading of readRecording(path, { description, warn })) {
    if ('samples' in reading) sampler.mark(reading, reading.clockPulse, reading.clockTimeUs / 1e6);
    if (sampler.add(reading)) break;
  }
  return sampler.finish(`${path} holds no pulses`, 0);
}

export async function sampleSource(config: EdgeConfig, seconds: number): Promise<Sample> {
  const metrics = createEdgeMetrics();
  const sampler = new Sampler();
  const signal = AbortSignal.timeout(1000 * seconds);
  const isLive = config.source.type !== 'folder' && config.source.type !== 'simulator';
  const onArrival = (block: PulseBlock): void => {
    if (!block.last) sampler.mark(block, block.firstPulse + pulseCountOf(block), performance.now() / 1000);
  };
  for await (const reading of createSource(config)({
    onArrival,
    signal,
    logger: createLogger('warn'),
    metrics,
    stateFolder: null,
  })) {
    if (isLive && !config.frames && 'samples' in reading) onArrival(reading);
    if (sampler.add(reading) && !isLive) break;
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
  private timed: Pick<PulseBlock, 'stream' | 'settings'> | undefined;
  private antenna: AntennaSurvey | null = null;

  /** A stepping antenna's pulses are not counted while it moves, so only the first beam is timed. */
  mark({ stream, settings }: PulseBlock, pulse: number, timeS: number): void {
    this.timed ??= { stream, settings };
    if (isDeepStrictEqual(this.timed, { stream, settings })) this.marks.push([pulse, timeS]);
    else this.timed.stream = '';
  }

  /** Says whether there is enough. */
  add(reading: Reading): boolean {
    if (!('samples' in reading)) return this.readings.push(reading) > 0;
    if (!this.pulses) {
      const staring = asIfStaring(reading);
      this.readings.push(staring);
      this.pulses = [...this.assembler.add(staring)].find((dwell) => 'pages' in dwell) ?? null;
    }
    (this.antenna ??= new AntennaSurvey(reading)).add(reading);
    return this.pulses !== null && this.antenna.isFull;
  }

  finish(ifEmpty: string, skippedBytes: number): Sample {
    if (this.readings.length === 0) throw new GorelikError('unavailable', ifEmpty);
    const pulses = this.pulses ?? this.assembler.closeEarly().find((dwell) => 'pages' in dwell) ?? null;
    const [first, last] = [this.marks.at(0), this.marks.at(-1)];
    const measuredPrfHz =
      first && last && last[1] - first[1] >= MIN_TIMED_S ? (last[0] - first[0]) / (last[1] - first[1]) : null;
    return { readings: this.readings, pulses, measuredPrfHz, skippedBytes, antenna: this.antenna };
  }
}

/** A scan keeps no pulses, and the digitizer is judged by them. */
function asIfStaring(block: PulseBlock): PulseBlock {
  if (!block.settings.sectorDeg) return block;
  const dwellPulses = Math.max(2 * block.settings.windowPulses, JUDGED_PULSES);
  const settings = { ...block.settings, sectorDeg: null, rotationDps: null, dwellPulses };
  return { ...block, settings, pointing: null };
}
