import { degreesBetween, onCircle, partOfBlock, STILL_DEG } from '../../../shared/inputs/radar/pointing.js';
import { pulseCountOf } from '../../../shared/inputs/radar/samples.js';
import type { PulseBlock, RadarSettings } from '../../../shared/pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../../../shared/pipeline/messages/validate.js';
import { clamp } from '../../../shared/science/dsp/statistics.js';
import type { Warn } from '../sources/block-maker.js';
import { medianAngle } from './angle-fit.js';
import { type Follower, slicePulsesOf } from './follower.js';
import { angleReader, type EncoderKeys } from './keys.js';

/** About half a second. */
const LEAST_REST_SLICES = 8;
const RESTLESS_S = 30;
/** An encoder's error may put the zenith this far beyond 90 degrees. */
const PAST_ZENITH_DEG = 1;

type Beam = Partial<Pick<RadarSettings, 'azimuthDeg' | 'elevationDeg'>>;

interface Axis {
  key: keyof Beam;
  angleOf: (frame: Buffer) => number;
  toleranceDeg: number;
  /** Angles of earlier rests, so that a beam has the same in each cycle. */
  known: number[];
}

export interface RestOptions {
  prfHz: number;
  offsetDeg: number;
  /** Whether the pulses of a move are not counted, so that they are not taken for lost ones. */
  closesGaps: boolean;
  warn: Warn;
}

/** Keeps the pulses during which the encoders stand still, and puts their angles into the settings. */
export class RestFollower implements Follower {
  private readonly axes: Axis[];
  private readonly slicePulses: number;
  /** By axis, of the slice that is being seen. */
  private slice: { from: number; angles: number[][] } | null = null;
  /** The slices since the antenna last moved, while they are too few for a rest. */
  private candidate: { from: number; medians: number[] }[] = [];
  private readonly rests: { from: number; to: number; beam: Beam }[] = [];
  private restingAt: number[] | null = null;
  private restedTo = 0;
  private applied: { rest: object; to: number } | null = null;
  private uncounted = 0;

  constructor(
    encoders: Record<keyof Beam, EncoderKeys | undefined>,
    private readonly options: RestOptions,
  ) {
    this.slicePulses = slicePulsesOf(options.prfHz);
    this.axes = (['azimuthDeg', 'elevationDeg'] as const).flatMap((key) => {
      const keys = encoders[key];
      // A count may flicker between two neighbours.
      return keys
        ? [
            {
              key,
              angleOf: angleReader(keys),
              toleranceDeg: Math.max(STILL_DEG, 540 / keys.counts),
              known: [],
            },
          ]
        : [];
    });
  }

  see(pulse: number, frame: Buffer): void {
    const from = pulse - (pulse % this.slicePulses);
    if (this.slice?.from !== from) this.closeSlice();
    const { angles } = (this.slice ??= { from, angles: this.axes.map(() => []) });
    this.axes.forEach(({ angleOf }, axis) => {
      const degrees = angleOf(frame);
      if (!Number.isNaN(degrees)) angles[axis].push(degrees);
    });
  }

  settle(isEnd: boolean): number {
    if (isEnd) this.closeSlice();
    return this.restingAt
      ? this.rests[this.rests.length - 1].to
      : (this.candidate.at(0)?.from ?? this.slice?.from ?? 0);
  }

  *apply(block: PulseBlock): Generator<PulseBlock> {
    while (this.rests.length > 1 && this.rests[0].to <= block.firstPulse) this.rests.shift();
    for (const rest of this.rests) {
      const from = Math.max(rest.from, block.firstPulse);
      const to = Math.min(rest.to, block.firstPulse + pulseCountOf(block));
      if (from >= to) continue;
      const part = { ...partOfBlock(block, from, to), settings: { ...block.settings, ...rest.beam } };
      if (rest !== this.applied?.rest) this.uncounted += from - (this.applied?.to ?? 0);
      this.applied = { rest, to };
      const firstPulse = from - this.uncounted;
      yield this.options.closesGaps
        ? { ...part, firstPulse, clockPulse: firstPulse, clockTimeUs: timeOfPulse(block, from) }
        : part;
    }
  }

  private closeSlice(): void {
    if (!this.slice) return;
    const { from, angles } = this.slice;
    this.slice = null;
    const medians = angles.map((each) => (each.length > 0 ? medianAngle(each) : NaN));
    const isNear = (others: number[]): boolean =>
      this.axes.every(
        ({ toleranceDeg }, axis) => Math.abs(degreesBetween(others[axis], medians[axis])) <= toleranceDeg,
      );
    // The first slice of a rest and its last may hold part of a move, so both are left out.
    if (this.restingAt && isNear(this.restingAt)) {
      this.rests[this.rests.length - 1].to = this.restedTo = from;
      return;
    }
    this.restingAt = null;
    this.candidate = [
      ...this.candidate.slice(this.candidate.findLastIndex((each) => !isNear(each.medians)) + 1),
      { from, medians },
    ];
    if (this.candidate.length >= LEAST_REST_SLICES) this.beginRest(from);
    if (from - this.restedTo > RESTLESS_S * this.options.prfHz)
      this.options.warn(
        'the antenna does not come to rest at a possible angle, so nothing is sent; check the encoders in frames',
        {},
      );
  }

  private beginRest(to: number): void {
    const [, ...slices] = this.candidate.splice(0);
    const angles = this.axes.map((_, axis) => medianAngle(slices.map(({ medians }) => medians[axis])));
    const beam: Beam = {};
    this.axes.forEach(({ key, known, toleranceDeg }, axis) => {
      const earlier = known.find((each) => Math.abs(degreesBetween(each, angles[axis])) <= toleranceDeg);
      if (earlier === undefined) known.push(angles[axis]);
      const degrees = (earlier ?? angles[axis]) + (key === 'azimuthDeg' ? this.options.offsetDeg : 0);
      const rounded =
        Math.round(100 * (key === 'azimuthDeg' ? onCircle(degrees) : degreesBetween(0, degrees))) / 100;
      beam[key] = rounded;
    });
    if (Math.abs(beam.elevationDeg ?? 0) > 90 + PAST_ZENITH_DEG) return;
    if (beam.elevationDeg) beam.elevationDeg = clamp(beam.elevationDeg, -90, 90);
    this.rests.push({ from: slices[0].from, to, beam });
    this.restingAt = angles;
  }
}
