import { floats } from '../../../shared/science/dsp/floats.js';
import { type AirState, TURBULENCE_SD_SHARE } from '../air-states.js';
import type { EchoMoments } from '../echo-moments.js';
import { type RainExports, weatherKernel } from '../kernel.js';
import {
  ANY_MOTION_VARIANCE,
  INTERCEPT,
  LEAST_MIXED,
  MISFIT,
  MOST_MISFIT,
  MOST_SCATTER_SHARE,
  NEGLIGIBLE,
  SD_PER_WIDTH_SHARE,
} from './beliefs.js';
import { type Rain, SIZES } from './rains.js';

/** A reflectivity that is corrected for attenuation. NaN without a calibration. */
export interface Reflectivity {
  dbz: number;
  sdDb: number;
}

/** Means and standard deviations over the rains that may be falling, and the airs that they may fall in. */
export interface Weighing {
  /**
   * Each size's share of the echo. A rain counts the less, the more water it needs for the echo, by the root. That
   * makes the mixture's rate the geometric mean of theirs.
   */
  shares: Float64Array;
  /** In still air at sea level. */
  fallMps: number;
  fallSdMps: number;
  logDiameterSd: number;
  logRateSd: number;
  /** Along the beam, away from the radar. Without a mean speed it is 0, and as uncertain as any air's. */
  airMps: number;
  airSdMps: number;
  turbulenceMps: number;
}

let loaded: RainWeigher | undefined;

export function rainWeigher(): RainWeigher {
  return (loaded ??= new RainWeigher(weatherKernel()));
}

export class RainWeigher {
  /** The tables that the kernel holds. */
  private rains: Rain[] | null = null;
  private airs: AirState[] | null = null;
  private readonly mixed: Float32Array;
  private readonly spreads: Float32Array;
  private readonly air: Float32Array;

  constructor(private readonly kernel: RainExports) {
    const { buffer } = kernel.memory;
    this.mixed = new Float32Array(buffer, kernel.MIXED_SHARES.value, SIZES.count);
    this.spreads = new Float32Array(buffer, kernel.SPREADS.value, 4);
    this.air = new Float32Array(buffer, kernel.AIR_FOUND.value, 3);
    const { kurtosis, kurtosisShare, ofAir, anyShape } = MISFIT;
    kernel.setShapeRules(kurtosis, kurtosisShare, ofAir.skewness, ofAir.kurtosis, anyShape, NEGLIGIBLE);
  }

  /**
   * Bayes's rule over every rain in every state of the air, with whatever the echo has of reflectivity, mean, width,
   * skewness and kurtosis. The air's motion shifts a spectrum and leaves its shape, so it is what remains of the
   * mean. Null if nothing fits.
   */
  weigh(rains: Rain[], airs: AirState[], echo: EchoMoments, { dbz, sdDb }: Reflectivity): Weighing | null {
    const { kernel, spreads, air } = this;
    if (rains !== this.rains) this.handInRains(rains);
    if (airs !== this.airs) this.handInAirs(airs);
    const hasMean = !Number.isNaN(echo.meanMps);
    const ofMean = hasMean ? echo.meanSdMps ** 2 + MISFIT.meanMps ** 2 : Infinity;
    kernel.setMotion(echo.alongBeam, echo.widthMps, echo.widthSdMps ** 2, hasMean ? echo.meanMps : 0, ofMean);
    kernel.weighReflectivity(dbz, sdDb, INTERCEPT.miscalibrated.height, INTERCEPT.miscalibrated.sdDb);
    const widthShare = echo.widthSdMps / echo.widthMps;
    const scatterShare = Math.min(MOST_SCATTER_SHARE, widthShare);
    const candidates = kernel.weighShape(
      echo.skewness - MISFIT.skewnessBias,
      MISFIT.skewness ** 2 + (SD_PER_WIDTH_SHARE.skewness * scatterShare) ** 2,
      echo.kurtosis,
      (SD_PER_WIDTH_SHARE.kurtosis * scatterShare) ** 2,
      4 * (MISFIT.widthShare ** 2 + widthShare ** 2),
      hasMean ? airs[0].motionVariance + ANY_MOTION_VARIANCE : Infinity,
    );
    if (!kernel.weighAirs(MISFIT.widthShare, MOST_MISFIT)) return null;
    kernel.mixRains(Math.min(LEAST_MIXED, 0.5 / candidates));
    kernel.findSpreads();
    return {
      shares: this.mixedShares(),
      fallMps: spreads[0],
      fallSdMps: spreads[1],
      logDiameterSd: spreads[2],
      logRateSd: spreads[3],
      airMps: air[0],
      airSdMps: air[1],
      turbulenceMps: air[2],
    };
  }

  private mixedShares(): Float64Array {
    const { mixed } = this;
    let total = 0;
    for (let size = 0; size < SIZES.count; size++) total += mixed[size];
    const shares = floats(SIZES.count);
    for (let size = 0, scale = 1 / total; size < SIZES.count; size++) shares[size] = scale * mixed[size];
    return shares;
  }

  private handInRains(rains: Rain[]): void {
    const memory = new Float32Array(this.kernel.memory.buffer);
    rains.forEach((rain, index) => {
      const address = this.kernel.setRain(
        index,
        rain.prior,
        rain.meanMps,
        rain.variance,
        rain.thirdCumulant,
        rain.fourthCumulant,
        rain.usualDbz,
        rain.dbzSd,
        rain.logDiameter,
        rain.logRate,
        rain.echoShares.length,
      );
      memory.set(rain.echoShares, address / 4);
    });
    this.rains = rains;
  }

  private handInAirs(airs: AirState[]): void {
    airs.forEach(({ prior, motionVariance, turbulenceVariance }, index) => {
      this.kernel.setAir(index, prior, motionVariance, turbulenceVariance, TURBULENCE_SD_SHARE);
    });
    this.airs = airs;
  }
}
