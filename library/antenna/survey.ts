import { advancedTo, degreesBetween, pointingAt, STILL_DEG } from '../../shared/inputs/radar/pointing.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import type { PulseBlock, RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { isModule } from '../../shared/science/detectors.js';
import { EchoPattern, LOOK_S } from './echo-pattern.js';

/** The pointing is looked up this often: under a degree of a marine radar. */
export const SIGHTING_PULSES = 8;

export interface Sighting {
  pulse: number;
  azimuthDeg: number;
  rotationDps: number;
}

/** What the start of a stream shows of its antenna: what the blocks say, and what the echo says. */
export class AntennaSurvey {
  readonly settings: RadarSettings;
  /** Of a rotating antenna. */
  readonly sightings: Sighting[] = [];
  /** The directions that the settings have named, in order. */
  readonly beams: Pick<RadarSettings, 'azimuthDeg' | 'elevationDeg'>[] = [];
  isFull: boolean;
  private readonly pattern: EchoPattern;
  private readonly first: Pick<PulseBlock, 'stream' | 'firstPulse'>;

  constructor(first: PulseBlock) {
    this.settings = first.settings;
    this.first = { stream: first.stream, firstPulse: first.firstPulse };
    this.pattern = new EchoPattern(first);
    this.isFull = isModule(first.settings);
  }

  add(block: PulseBlock): void {
    const { settings, firstPulse } = block;
    if ((this.isFull ||= block.stream !== this.first.stream)) return;
    const beam = { azimuthDeg: settings.azimuthDeg, elevationDeg: settings.elevationDeg };
    const isKnown = this.beams.some(
      (each) =>
        Math.abs(degreesBetween(each.azimuthDeg ?? 0, beam.azimuthDeg ?? 0)) < STILL_DEG &&
        Math.abs(each.elevationDeg - beam.elevationDeg) < STILL_DEG,
    );
    if (!isKnown) this.beams.push(beam);
    if (this.beams.length === 1) this.pattern.add(block);
    const endPulse = firstPulse + pulseCountOf(block);
    for (let pulse = firstPulse; settings.sectorDeg && pulse < endPulse; pulse++) {
      if (pulse % SIGHTING_PULSES) continue;
      const from = pointingAt(block, pulse);
      this.sightings.push({
        pulse,
        azimuthDeg: advancedTo(from, pulse, settings.prfHz),
        rotationDps: from.rotationDps,
      });
    }
    this.isFull = block.last || endPulse - this.first.firstPulse >= LOOK_S * settings.prfHz;
  }

  /** From the first pulse with an azimuth to the last. A heading mark gives none before its first or after its last. */
  get tracked(): Sighting[] {
    const isKnown = ({ azimuthDeg }: Sighting): boolean => !Number.isNaN(azimuthDeg);
    return this.sightings.slice(
      Math.max(0, this.sightings.findIndex(isKnown)),
      this.sightings.findLastIndex(isKnown) + 1,
    );
  }

  /** The share of the tracked pulses that never came. */
  get missingShare(): number {
    const { tracked } = this;
    const span = (tracked.at(-1)?.pulse ?? 0) - (tracked.at(0)?.pulse ?? 0) + SIGHTING_PULSES;
    return tracked.length > 0 ? 1 - (tracked.length * SIGHTING_PULSES) / span : 0;
  }

  /** The rate at which the echo repeats, which has no sense; null if it does not. */
  echoDps(): number | null {
    const periodPulses = this.pattern.periodPulses();
    return periodPulses && (360 * this.settings.prfHz) / periodPulses;
  }
}
