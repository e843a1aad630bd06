import { correctionAt, setupOf } from '../../shared/inputs/radar/correction.js';
import type {
  Dwell,
  DwellSpectra,
  GainCorrection,
  GaugeCalibration,
  PulseBlock,
} from '../../shared/pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../../shared/pipeline/messages/validate.js';

/**
 * Stamps data with the correction that their radar's gauge has given for their time. It lies beside the settings
 * and not among them, so a new one closes no dwell and begins no stream.
 */
export class Corrections {
  private readonly byRadar = new Map<string, GainCorrection[]>();

  add({ radar, corrections }: GaugeCalibration): void {
    if (corrections.length > 0) this.byRadar.set(radar, corrections);
    else this.byRadar.delete(radar);
  }

  stampBlock(block: PulseBlock): PulseBlock {
    return { ...block, correctionDb: this.at(block, timeOfPulse(block, block.firstPulse)) };
  }

  stampDwell({ dwell, spectra }: DwellSpectra): DwellSpectra {
    return { dwell: { ...dwell, correctionDb: this.at(dwell, dwell.timeUs) }, spectra };
  }

  private at({ radar, settings }: Pick<Dwell, 'radar' | 'settings'>, timeUs: number): number | null {
    const corrections = this.byRadar.get(radar);
    return corrections ? correctionAt(corrections, setupOf(settings), timeUs) : null;
  }
}
