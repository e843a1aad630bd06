import type { Density } from './density.js';

/** What a spectrum says about the scatterers' velocities, before it is summed up. */
export interface Retrieval {
  /**
   * What the density's axis means. signed: velocity, positive away from the radar. magnitude: velocity
   * with an unknown sign, chosen so that the mean is positive. relative: velocity from an unknown origin.
   */
  axis: 'signed' | 'magnitude' | 'relative';
  /** In one piece, even where the spectrum wraps round the Nyquist limit. Noise may leave weights below 0. */
  density: Density;
  /** Cells to either side that must be averaged before the shape can be trusted. */
  smoothingCells: number;
  /** The variance that the spectral window has added to the density. */
  blurMps2: number;
  speedSdMps: number;
  widthSdMps: number;
}
