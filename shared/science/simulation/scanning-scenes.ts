import { clamp } from '../dsp/statistics.js';
import { radians } from '../physics/geometry.js';
import type { Place, Scene } from './scene.js';
import type { Volume } from './volume.js';

export interface Wind {
  speedMps: number;
  /** Clockwise from north. */
  fromDeg: number;
}

export interface ShowerOptions {
  /** The wind at a height above the antenna. The showers drift with that at the ground. */
  windAt?: (heightM: number) => Wind;
  /** Roughly the shares of the area that have rain, and that have an echo of the ground. */
  wetShare?: number;
  groundShare?: number;
}

/** A marine radar of 24 turns a minute, tilted up a little. */
const MARINE: Scene['settings'] = {
  detector: 'log',
  prfHz: 2100,
  wavelengthM: 0.032,
  gateCount: 24,
  firstGateM: 300,
  gateSpacingM: 75,
  elevationDeg: 4,
  beamWidthDeg: 2,
  dbzAt1km: 5,
  rotationDps: 144,
};
const RAIN = { dbz: 22, spanDb: 16, cellM: 900, medianDiameterMm: 1.25, turbulenceMps: 0.9 };
const GROUND = { db: 24, spanDb: 20, patchM: 250 };
const GUSTS = { spanMps: 1.5, cellM: 400 };

export const lowWindAt = (): Wind => ({ speedMps: 9, fromDeg: 250 });
/** It grows and veers with height. */
export const veeringWindAt = (heightM: number): Wind => ({
  speedMps: 5 + heightM / 400,
  fromDeg: 220 + heightM / 60,
});

/** The part of the wind that blows away from the radar. */
export function windAlongMps({ speedMps, fromDeg }: Wind, { azimuthDeg = 0 }: Place): number {
  return -speedMps * Math.cos(radians(azimuthDeg - fromDeg));
}

/** Showers that drift over patches of ground, as a marine radar sees them. */
export function rotatingScene(options: ShowerOptions = {}): Scene {
  const { windAt = lowWindAt, wetShare = 0.8, groundShare = 0.35 } = options;
  const { speedMps, fromDeg } = windAt(0);
  const upwindMps = [speedMps * Math.sin(radians(fromDeg)), speedMps * Math.cos(radians(fromDeg))];
  const volumeAt = (place: Place): Volume => {
    const { rangeM, heightM, timeS, azimuthDeg = 0 } = place;
    const [eastM, northM] = [rangeM * Math.sin(radians(azimuthDeg)), rangeM * Math.cos(radians(azimuthDeg))];
    const [x, y] = [eastM + upwindMps[0] * timeS, northM + upwindMps[1] * timeS];
    const shower =
      0.75 * hills(x / RAIN.cellM, y / RAIN.cellM, 1) +
      0.25 * hills((3 * x) / RAIN.cellM, (3 * y) / RAIN.cellM, 2);
    const wet = depthOf(shower, wetShare);
    const land = hills(eastM / GROUND.patchM, northM / GROUND.patchM, 3);
    const dbz = RAIN.dbz + RAIN.spanDb * (shower - 0.5);
    const power = (wet * 10 ** ((dbz - (MARINE.dbzAt1km ?? 0)) / 10)) / (Math.max(rangeM, 1) / 1000) ** 2;
    const groundDb =
      GROUND.db + GROUND.spanDb * (hills(eastM / GROUND.patchM, northM / GROUND.patchM, 4) - 0.5);
    return {
      precipitation: wet > 0 ? [{ power, medianDiameterMm: RAIN.medianDiameterMm, shape: 2, melted: 1 }] : [],
      referencePower: depthOf(land, groundShare) > 0 ? 10 ** (groundDb / 10) : 0,
      windMps:
        windAlongMps(windAt(heightM), place) +
        GUSTS.spanMps * (hills(x / GUSTS.cellM, y / GUSTS.cellM, 5) - 0.5),
      turbulenceMps: RAIN.turbulenceMps,
    };
  };
  return { settings: MARINE, antenna: { wobble: 0.005 }, volumeAt };
}

/** 0 outside the highest `share` of a landscape of `hills`, and 1 from a little way inside it. */
function depthOf(height: number, share: number): number {
  if (share <= 0 || share >= 1) return clamp(share, 0, 1);
  // The heights are spread nearly as a logistic distribution is.
  const edge = 0.5 + 0.12 * Math.log((1 - share) / share);
  return clamp((height - edge) / 0.06, 0, 1);
}

/** A smooth landscape without end, between 0 and 1, with a random height at each whole x and y. */
function hills(x: number, y: number, kind: number): number {
  const [column, row] = [Math.floor(x), Math.floor(y)];
  const [east, north] = [eased(x - column), eased(y - row)];
  const south = (1 - east) * heightAt(column, row, kind) + east * heightAt(column + 1, row, kind);
  const above = (1 - east) * heightAt(column, row + 1, kind) + east * heightAt(column + 1, row + 1, kind);
  return (1 - north) * south + north * above;
}

const eased = (share: number): number => share * share * (3 - 2 * share);

function heightAt(column: number, row: number, kind: number): number {
  let bits = Math.imul(column, 0x27d4eb2d) ^ Math.imul(row, 0x165667b1) ^ Math.imul(kind, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}
