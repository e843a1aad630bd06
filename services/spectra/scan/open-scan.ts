import { advancedTo, partOfBlock, pointingAt } from '../../../shared/inputs/radar/pointing.js';
import { channelCount, pulseCountOf } from '../../../shared/inputs/radar/samples.js';
import type {
  Dwell,
  DwellSpectra,
  PulseBlock,
} from '../../../shared/pipeline/messages/messages.generated.js';
import { maximum } from '../../../shared/science/dsp/statistics.js';
import { linearSamples, type ToLinear } from './linear-samples.js';
import { spectraOfSector, turnsOf } from './sector-spectra.js';
import { Turns } from './turns.js';

/** Pulses that come after a gap wait for it to be filled, until this many seconds of them have come. */
const WAIT_S = 2;
/** So many are made linear at a time, which stay in the processor's cache. */
const CHUNK_PULSES = 32;

/**
 * One scan of a rotating antenna, from its pulses to the spectra of its sectors.
 *
 * The ground's echo against azimuth is the same at every turn, and the weather's is new. So short windows are laid
 * on the same azimuths turn after turn, and their mean over the turns is taken out (sector-sums.ts). What is left is
 * eq. 8 of Gorelik and Melnichuk (1961): the scatterers' beats with each other, and with the ground.
 */
export class OpenScan {
  private readonly turns: Turns;
  private readonly toLinear: ToLinear;
  /** Blocks that came early, in order. */
  private readonly early: PulseBlock[] = [];

  constructor(
    { settings, sampleFormat }: PulseBlock,
    private readonly sectorDeg: number,
    private nextPulse: number,
  ) {
    this.turns = new Turns(settings, sectorDeg);
    this.toLinear = linearSamples(settings, sampleFormat);
  }

  /** Takes pulses that it has not had before. */
  add(block: PulseBlock): void {
    const { early } = this;
    if (block.firstPulse < this.nextPulse) return;
    if (block.firstPulse === this.nextPulse) this.follow(block);
    else {
      early.push({ ...block, samples: Buffer.from(block.samples) });
      early.sort((a, b) => a.firstPulse - b.firstPulse);
    }
    const hasWaited = (): boolean =>
      early[early.length - 1].firstPulse - early[0].firstPulse > WAIT_S * block.settings.prfHz;
    while (early.length > 0 && (early[0].firstPulse === this.nextPulse || hasWaited()))
      this.follow(early.splice(0, 1)[0]);
  }

  /** The least share of the circle in which the radar sends: all but a blanked arc, and the sectors that it may cut. */
  sentShare(): number {
    const count = Math.round(360 / this.sectorDeg);
    const isReached = (sector: number): boolean => !!this.turns.sectors[(sector + count) % count];
    const whole = Array.from({ length: count }, (_, at) => [at - 1, at, at + 1].every(isReached));
    return whole.filter(Boolean).length / count;
  }

  /** One message for each sector that a pulse reached. `scan` describes them all together. */
  close(scan: Dwell): DwellSpectra[] {
    for (const block of this.early.splice(0)) this.follow(block);
    this.turns.endRun();
    const reached = this.turns.sectors.flatMap((sums, sector) => (sums ? { sums, sector } : []));
    const limit = maximum(reached.map(({ sums }) => maximum(sums.peak)));
    return reached.map(({ sums, sector }, index) => {
      for (const site of sums.sites) sums.retire(site);
      const dwell = {
        ...scan,
        firstPulse: sums.firstPulse,
        pulsesReceived: sums.pulsesReceived,
        settings: { ...scan.settings, azimuthDeg: (sector + 0.5) * this.sectorDeg },
        sector: {
          scanFirstPulse: scan.firstPulse,
          index,
          count: reached.length,
          turns: turnsOf(sums),
          rotationDps:
            sums.windows > 0 ? sums.rotationDps / sums.windows : (sums.sites.at(0)?.rotationDps ?? 0),
        },
      };
      return { dwell, spectra: spectraOfSector(sums, dwell, limit) };
    });
  }

  private follow(block: PulseBlock): void {
    const { settings } = block;
    const channels = channelCount(settings);
    this.nextPulse = block.firstPulse + pulseCountOf(block);
    for (let from = block.firstPulse; from < this.nextPulse; from += CHUNK_PULSES) {
      const to = Math.min(from + CHUNK_PULSES, this.nextPulse);
      const values = this.toLinear(partOfBlock(block, from, to).samples);
      for (let pulse = from, at = 0; pulse < to; pulse++, at += channels) {
        const pointing = pointingAt(block, pulse);
        const azimuthDeg = advancedTo(pointing, pulse, settings.prfHz);
        this.turns.add(pulse, values.subarray(at, at + channels), azimuthDeg, pointing.rotationDps);
      }
    }
  }
}
