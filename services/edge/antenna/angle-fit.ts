import { degreesBetween } from '../../../shared/inputs/radar/pointing.js';
import { mean, quantile, sum } from '../../../shared/science/dsp/statistics.js';
import { radians } from '../../../shared/science/physics/geometry.js';

export interface Angle {
  pulse: number;
  degrees: number;
}

export interface Line {
  /** At the pulse that was asked for. */
  degrees: number;
  degPerPulse: number;
  /** The points' standard deviation about it, and the standard error of its middle. */
  scatterDeg: number;
  errorDeg: number;
}

/** The median of a normal scatter's sizes, over its standard deviation. */
const MEDIAN_DEVIATION = 0.6745;
const OUTLIER_DEVIATIONS = 4;
/** Points that lie exactly on a line must not be cast out for rounding. */
const LEAST_OUTLIER_DEG = 1e-6;

export const medianOf = (values: number[]): number => quantile(values, 0.5);

/** The median of angles that lie mostly together, whether or not north is among them. */
export function medianAngle(degrees: number[]): number {
  const [east, north] = [Math.sin, Math.cos].map((part) => sum(degrees.map((each) => part(radians(each)))));
  const centreDeg = Math.atan2(east, north) / radians(1);
  return centreDeg + medianOf(degrees.map((each) => degreesBetween(centreDeg, each)));
}

/** A steady turn through points that span under a turn. Medians find it among wild counts, and least squares finish. */
export function fitTurn(points: Angle[], atPulse: number): Line {
  const half = points.length >> 1;
  const roughSlope = medianOf(
    points
      .slice(half)
      .map(
        ({ pulse, degrees }, at) => degreesBetween(points[at].degrees, degrees) / (pulse - points[at].pulse),
      ),
  );
  const starts = points.map(({ pulse, degrees }) => degrees - roughSlope * (pulse - atPulse));
  const roughDeg = medianAngle(starts);
  const misses = starts.map((degrees, at) => ({
    x: points[at].pulse - atPulse,
    y: degreesBetween(roughDeg, degrees),
  }));
  const scatterDeg = medianOf(misses.map(({ y }) => Math.abs(y))) / MEDIAN_DEVIATION;
  const kept = misses.filter(({ y }) => Math.abs(y) <= OUTLIER_DEVIATIONS * scatterDeg + LEAST_OUTLIER_DEG);
  const [meanX, meanY] = [mean(kept.map(({ x }) => x)), mean(kept.map(({ y }) => y))];
  const slope = sum(kept.map(({ x, y }) => (x - meanX) * y)) / sum(kept.map(({ x }) => (x - meanX) ** 2));
  return {
    degrees: roughDeg + meanY - slope * meanX,
    degPerPulse: roughSlope + slope,
    scatterDeg,
    errorDeg: scatterDeg / Math.sqrt(kept.length),
  };
}
