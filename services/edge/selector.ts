import { GorelikError } from '../../shared/system/errors.js';
import type { Reading } from '../../shared/inputs/radar/reading.js';
import { bytesPerPulse } from '../../shared/inputs/radar/samples.js';
import type { EdgeConfig } from './config.js';

/** The paper's selector: keeps the chosen range gates, so that the others never cross the link. */
export class Selector {
  readonly count: number;

  constructor(
    private readonly choice: EdgeConfig['select'],
    private readonly sourceGates: number,
  ) {
    const { first, step } = choice;
    this.count = choice.count ?? Math.max(1, Math.ceil((sourceGates - first) / step));
    const last = first + (this.count - 1) * step;
    if (last >= sourceGates)
      throw new GorelikError(
        'bad_settings',
        `select reaches gate ${last}, and the source has gates 0 to ${sourceGates - 1}`,
      );
  }

  /** Where the kept gates lie, given the source's geometry. */
  geometry({ firstGateM, gateSpacingM }: { firstGateM: number; gateSpacingM: number }) {
    const { first, step } = this.choice;
    return {
      gateCount: this.count,
      firstGateM: firstGateM + first * gateSpacingM,
      gateSpacingM: step * gateSpacingM,
    };
  }

  /** The kept gates of whole pulses. A run of one pulse's gates is not copied. */
  pick(pulses: Buffer, gateBytes: number): Buffer {
    const { first, step } = this.choice;
    const [pulseBytes, keptBytes] = [this.sourceGates * gateBytes, this.count * gateBytes];
    const firstByte = first * gateBytes;
    if (step === 1 && pulses.length === pulseBytes) return pulses.subarray(firstByte, firstByte + keptBytes);
    const kept = Buffer.allocUnsafe((pulses.length / pulseBytes) * keptBytes);
    for (let start = firstByte, filled = 0; filled < kept.length; start += pulseBytes) {
      if (step === 1) filled += pulses.copy(kept, filled, start, start + keptBytes);
      else
        for (let from = start, end = filled + keptBytes; filled < end; from += step * gateBytes)
          for (let byte = 0; byte < gateBytes; byte++) kept[filled++] = pulses[from + byte];
    }
    return kept;
  }
}

export function selectGates(reading: Reading, choice: EdgeConfig['select']): Reading {
  const { gateCount, windowPulses } = reading.settings;
  const selector = new Selector(choice, gateCount);
  if (selector.count === gateCount) return reading;
  const settings = { ...reading.settings, ...selector.geometry(reading.settings) };
  if ('samples' in reading)
    return {
      ...reading,
      settings,
      samples: selector.pick(
        reading.samples,
        bytesPerPulse(reading.settings, reading.sampleFormat) / gateCount,
      ),
    };
  const { buffer, byteOffset, byteLength } = reading.power;
  const kept = selector.pick(Buffer.from(buffer, byteOffset, byteLength), 4 * windowPulses);
  return { ...reading, settings, power: new Float32Array(new Uint8Array(kept).buffer) };
}
