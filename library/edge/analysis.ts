import type { Analysis } from '../../services/edge/analyser.js';
import { savedAfter } from '../../services/spectra/dwell-assembler.js';
import { spectraStage } from '../../services/spectra/index.js';
import { messageOf } from '../../shared/system/errors.js';
import { parcelOfDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import type { DwellSpectra, PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { type RadarWorker, releasedBy, resultsOf } from '../../shared/pipeline/runtime/stage.js';

interface Run {
  stream: string;
  worker: RadarWorker<PulseBlock, DwellSpectra>;
  /** Where the last dwell ended. */
  closedTo: number;
  /** Pulses that have come, and are in no parcel yet. */
  heldPulses: number;
}

/** The server's own spectra stage over one edge's blocks, one call at a time. */
export class Analysing {
  private run: Run | null = null;

  /** Null closes the open dwell. */
  async take(block: PulseBlock | null): Promise<Analysis> {
    const analysis: Analysis = { parcels: [], openFrom: null };
    if (this.run && this.run.stream !== block?.stream) await this.collect(this.run, null, analysis);
    if (!block) return analysis;
    const run = (this.run = this.run?.stream === block.stream ? this.run : startRun(block));
    run.heldPulses += pulseCountOf(block);
    await this.collect(run, block, analysis);
    if (this.run === run && run.worker.holder?.held().length)
      analysis.openFrom = { stream: run.stream, pulse: run.closedTo };
    else run.heldPulses = 0;
    return analysis;
  }

  private async collect(run: Run, block: PulseBlock | null, analysis: Analysis): Promise<void> {
    const dwells: DwellSpectra[] = [];
    const pack = (): void => {
      for (const message of dwells) {
        const { firstPulse, pulseSpan, pulsesReceived, sector } = message.dwell;
        analysis.parcels.push(parcelOfDwell(message));
        run.closedTo = (sector?.scanFirstPulse ?? firstPulse) + pulseSpan;
        run.heldPulses -= pulsesReceived;
      }
    };
    try {
      await (
        block ? resultsOf(run.worker, block, dwells) : releasedBy(run.worker, undefined, dwells)
      ).finally(pack);
    } catch (error) {
      // As with a dead letter, one dwell must not stop the radar.
      analysis.failure = {
        pulses: run.heldPulses + (analysis.failure?.pulses ?? 0),
        cause: messageOf(error),
      };
      this.run = null;
    }
  }
}

/** A file may be taken up in its middle. What came before was sent by an earlier run, and is not lost pulses. */
function startRun({ radar, stream, firstPulse }: PulseBlock): Run {
  const worker = spectraStage().forRadar(savedAfter(stream, firstPulse), radar);
  return { stream, worker, closedTo: firstPulse, heldPulses: 0 };
}
