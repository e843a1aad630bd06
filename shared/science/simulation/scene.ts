import { z } from 'zod';
import type { RadarSettings } from '../../pipeline/messages/messages.generated.js';
import { numberIn } from '../../pipeline/messages/settings.js';
import { heightOfGateM, rangeOfGateM } from '../physics/geometry.js';
import type { Sight, Volume } from './volume.js';

export interface Place {
  gate: number;
  rangeM: number;
  heightM: number;
  /** From the first pulse. */
  timeS: number;
  /** Clockwise from north, where the beam has an azimuth. */
  azimuthDeg?: number;
}

export interface Antenna {
  /** It steps through these, again and again, and rests for one dwell at each. */
  azimuthsDeg?: number[];
  /** The standard deviation of a rotating antenna's rate from turn to turn, as a share. */
  wobble?: number;
  /** A rotating set sends no pulses from the first azimuth clockwise to the second. */
  blankedDeg?: [number, number];
}

export interface Scene {
  /**
   * `dbzAt1km` is the reflectivity whose echo equals the noise at 1 km. With `rotationDps` the antenna rotates,
   * and the blocks' pointing is true.
   */
  settings: Pick<
    RadarSettings,
    'detector' | 'prfHz' | 'wavelengthM' | 'gateCount' | 'firstGateM' | 'gateSpacingM' | 'elevationDeg'
  > &
    Partial<RadarSettings>;
  antenna?: Antenna;
  volumeAt(place: Place): Volume;
}

const azimuth = numberIn(0, 360, 'degrees');
export const antennaSchema = z.strictObject({
  azimuthsDeg: z.array(azimuth).min(1, 'must list at least one').optional(),
  wobble: numberIn(0, 0.1, '').default(0),
  blankedDeg: z
    .tuple([azimuth, azimuth], { error: 'must be two azimuths' })
    .refine(([from, to]) => Math.abs(to - from) < 360, 'must leave some of the circle')
    .optional(),
});

export function placeOfGate(
  settings: Scene['settings'],
  gate: number,
  timeS: number,
  azimuthDeg = settings.azimuthDeg ?? null,
): Place {
  const [rangeM, heightM] = [rangeOfGateM(settings, gate), heightOfGateM(settings, gate)];
  return azimuthDeg === null
    ? { gate, rangeM, heightM, timeS }
    : { gate, rangeM, heightM, timeS, azimuthDeg };
}

export function sightOfGate(settings: Scene['settings'], gate: number): Sight {
  return {
    elevationDeg: settings.elevationDeg,
    altitudeM: (settings.altitudeM ?? 0) + heightOfGateM(settings, gate),
  };
}
