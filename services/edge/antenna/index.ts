import type { Description } from '../../../shared/inputs/radar/description.js';
import { isWithin, partOfBlock, partsWhere } from '../../../shared/inputs/radar/pointing.js';
import type { Claims, Resolved } from '../../../shared/inputs/radar/resolve.js';
import { bytesPerPulse, pulseCountOf } from '../../../shared/inputs/radar/samples.js';
import type { PulseBlock } from '../../../shared/pipeline/messages/messages.generated.js';
import { GorelikError } from '../../../shared/system/errors.js';
import type { Warn } from '../sources/block-maker.js';
import { EncoderFollower } from './encoder.js';
import type { Follower } from './follower.js';
import { HeadingFollower } from './heading.js';
import { type AntennaKeys, bytesOfField } from './keys.js';
import { RestFollower } from './rests.js';

/** A whole turn is held in memory until its end is marked. */
const LEAST_MARKED_DPS = 12;
/** With fewer gates, real samples may all be equal. */
const LEAST_GATES_TO_BE_EMPTY = 8;

/** What the frames add to the radar's description. Throws if the two do not go together. */
export function claimsOfAntenna(keys: AntennaKeys, description: Description): Claims {
  const { azimuth, elevation, heading, stepping, blanked_deg } = keys;
  const hasPointing = !!(azimuth ?? heading) && !stepping;
  const faults: [unknown, string][] = [
    [azimuth && heading, 'give frames.azimuth or frames.heading, not both'],
    [stepping && !(azimuth ?? elevation), 'frames.stepping needs frames.azimuth or frames.elevation'],
    [
      stepping && (heading ?? description.rotationDps),
      'a stepping antenna has no frames.heading or rotation_dps',
    ],
    [
      (azimuth ?? heading) && description.azimuthDeg != null,
      'the frames give the azimuth, so give azimuth_offset_deg and not azimuth_deg',
    ],
    [elevation && description.elevationDeg !== undefined, 'give frames.elevation or elevation_deg, not both'],
    [
      heading && !(Math.abs(description.rotationDps ?? 0) >= LEAST_MARKED_DPS),
      `frames.heading needs rotation_dps, of ${LEAST_MARKED_DPS} or more, for the sense and the rough rate; 144 is 24 turns a minute, clockwise`,
    ],
    [
      hasPointing && description.rotationDps === 0,
      'rotation_dps is 0; for an antenna that rests, give frames.stepping',
    ],
    [
      blanked_deg && !hasPointing,
      'frames.blanked_deg needs frames.azimuth or frames.heading, and a rotating antenna',
    ],
    [
      heading?.skips_blanked && (!blanked_deg || isWithin(0, blanked_deg)),
      'frames.heading.skips_blanked needs a frames.blanked_deg that does not hold the mark',
    ],
  ];
  const fault = faults.find(([holds]) => holds)?.[1];
  if (fault) throw new GorelikError('bad_settings', fault);
  return { hasPointing, ...(elevation && { elevationDeg: 0 }) };
}

export function checkAntennaFields({ azimuth, elevation, heading }: AntennaKeys, frameBytes: number): void {
  for (const [name, keys] of Object.entries({ azimuth, elevation, heading })) {
    if (!keys) continue;
    const bytes = 'format' in keys ? bytesOfField(keys) : 1;
    if (keys.offset_bytes + bytes > frameBytes)
      throw new GorelikError(
        'bad_settings',
        `frames.${name} must lie within the frame's ${frameBytes} bytes`,
      );
    const most = 'format' in keys ? 2 ** Math.min(keys.bits ?? 32, 8 * bytes) : 0;
    if (name === 'azimuth' && 'counts' in keys && keys.counts > most)
      throw new GorelikError(
        'bad_settings',
        `frames.azimuth.counts must be at most ${most}, which is all that its field holds`,
      );
  }
}

/** Holds a source's blocks back until it is known where the antenna pointed, and then says so in them. */
export class Antenna {
  private followers: Follower[];
  private readonly held: PulseBlock[] = [];
  private lastGiven: PulseBlock | null = null;

  constructor(
    private readonly keys: AntennaKeys,
    private readonly radar: Resolved & { statedDps: number | null },
    private readonly warn: Warn,
  ) {
    this.followers = this.newFollowers();
  }

  see(pulse: number, frame: Buffer): void {
    for (const follower of this.followers) follower.see(pulse, frame);
  }

  *pass(block: PulseBlock): Generator<PulseBlock> {
    if (this.followers.length === 0 && !block.settings.sectorDeg) {
      yield block;
      return;
    }
    const { held, followers } = this;
    if (block.samples.length > 0) held.push({ ...block, last: false });
    const settledTo = Math.min(...followers.map((follower) => follower.settle(block.last)));
    while (held.length > 0 && (block.last || endOf(held[0]) <= settledTo)) {
      const parts = followers.reduce(
        (all, follower) => all.flatMap((part) => [...follower.apply(part)]),
        held.splice(0, 1).flatMap(withoutEmptyPulses),
      );
      for (const part of parts) yield (this.lastGiven = part);
    }
    if (!block.last) return;
    const { lastGiven } = this;
    [this.followers, this.lastGiven] = [this.newFollowers(), null];
    if (lastGiven) yield { ...partOfBlock(lastGiven, endOf(lastGiven), endOf(lastGiven)), last: true };
  }

  private newFollowers(): Follower[] {
    const { azimuth, elevation, heading, stepping, blanked_deg: blankedDeg } = this.keys;
    const { settings, azimuthOffsetDeg: offsetDeg, statedDps } = this.radar;
    const options = { prfHz: settings.prfHz, offsetDeg, statedDps, blankedDeg, warn: this.warn };
    const resting = { azimuthDeg: stepping ? azimuth : undefined, elevationDeg: elevation };
    return [
      (resting.azimuthDeg ?? elevation) &&
        new RestFollower(resting, { ...options, closesGaps: !settings.sectorDeg }),
      azimuth && !stepping ? new EncoderFollower(azimuth, options) : undefined,
      heading && new HeadingFollower(heading, options),
    ].filter((follower) => follower !== undefined);
  }
}

const endOf = (block: PulseBlock): number => block.firstPulse + pulseCountOf(block);

/** In a blanked sector some digitizers go on, with one value in every gate. */
function withoutEmptyPulses(block: PulseBlock): PulseBlock[] {
  const { settings, sampleFormat, samples, firstPulse } = block;
  if (!settings.sectorDeg || settings.gateCount < LEAST_GATES_TO_BE_EMPTY) return [block];
  const pulseBytes = bytesPerPulse(settings, sampleFormat);
  const gateBytes = pulseBytes / settings.gateCount;
  return [
    ...partsWhere(block, (pulse) => {
      const [start, end] = [(pulse - firstPulse) * pulseBytes, (pulse - firstPulse + 1) * pulseBytes];
      return samples.compare(samples, start, end - gateBytes, start + gateBytes, end) !== 0;
    }),
  ];
}
