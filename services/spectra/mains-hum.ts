import { nextPowerOfTwo } from '../../shared/science/dsp/fft.js';
import { clamp, modulo, quantile } from '../../shared/science/dsp/statistics.js';
import type { RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { byLane, LANES, type Loops, momentsOfLanes, type SampleMoments } from './loops/loops.js';
import { MAINS_HZ, MAINS_TOLERANCE } from './mains.js';

const HARMONICS = 6;
/** A line is hum if it stands this far above the median around it. Chance never does. */
const PROMINENCE = 40;
const BACKGROUND_LINES = 24;
const OVERSAMPLING = 4;
const LEAST_SIZE = 16;
const OUTLIER_SD = 5;
/** The sum of this many gates shows hum that is tens of times too weak to show in one of them. */
const ENOUGH_GATES = 256;
/** Legendre's polynomials over the dwell. The second and third take up a drift of the frequency. */
const ENVELOPES = [
  () => 1,
  (x: number) => Math.sqrt(3) * x,
  (x: number) => (Math.sqrt(5) * (3 * x * x - 1)) / 2,
];

/**
 * Finds mains hum and takes it out. At 3 cm, 50 Hz passes for snow at 0.8 m/s. But hum keeps its phase
 * for the whole dwell and in every gate, so in the sum of the gates it is a line far sharper than weather.
 */
export class MainsHum {
  /** Orthogonal, each with a mean square of 1/2. */
  private waves: Float32Array[] = [];

  constructor(
    private readonly loops: Loops,
    private readonly settings: RadarSettings,
  ) {}

  /** Adds the gates that the loops hold, given their moments by channel. Of many gates, an even spread is taken. */
  add(firstGate: number, moments: SampleMoments[][]): void {
    const { loops } = this;
    const { gateCount } = this.settings;
    if ((firstGate / LANES) % Math.ceil(gateCount / ENOUGH_GATES) !== 0) return;
    for (let channel = 0; channel < moments.length; channel++) {
      const lanes = moments[channel];
      const sds = byLane((lane) =>
        firstGate + lane < gateCount && lanes[lane].variance < Infinity ? Math.sqrt(lanes[lane].variance) : 0,
      );
      const centres = byLane((lane) => lanes[lane].mean);
      const weights = byLane((lane) => 1 / sds[lane]);
      const limits = byLane((lane) => OUTLIER_SD * sds[lane]);
      loops.gather(loops.channels[channel], { centres, weights, limits }, loops.totals.common);
    }
  }

  /** Call once, after every gate has been added. Says whether there is hum. */
  search(): boolean {
    const { common } = this.loops.totals;
    const pulses = common.length;
    const size = Math.max(LEAST_SIZE, nextPowerOfTwo(OVERSAMPLING * pulses));
    const powerAt = this.loops.transform(common, size);
    const binsPerLine = Math.round(size / pulses);

    const found: number[] = [];
    for (const frequencyHz of MAINS_HZ.flatMap((hz) =>
      Array.from({ length: HARMONICS }, (_, index) => hz * (index + 1)),
    )) {
      const nominal = (frequencyHz / this.settings.prfHz) * size;
      const reach = Math.min(nominal * MAINS_TOLERANCE + 1, size / 2);
      let peak = Math.round(nominal);
      for (let bin = Math.floor(nominal - reach), highest = powerAt(peak); bin <= nominal + reach; bin++) {
        const power = powerAt(bin);
        if (!(power > highest)) continue;
        peak = bin;
        highest = power;
      }
      const around = Array.from({ length: 2 * BACKGROUND_LINES + 1 }, (_, line) =>
        powerAt(peak + (line - BACKGROUND_LINES) * binsPerLine),
      );
      const [below, at, above] = [peak - 1, peak, peak + 1].map((bin) => Math.log(powerAt(bin)));
      if (!(at >= Math.max(below, above) && powerAt(peak) > PROMINENCE * quantile(around, 0.5))) continue;
      const exact = modulo(peak + clamp((below - above) / (2 * (below - 2 * at + above)), -0.5, 0.5), size);
      const folded = Math.min(exact, size - exact);
      // A harmonic may alias onto another, or onto an edge of the band, where it is no separate wave.
      if ([0, size / 2, ...found].every((other) => Math.abs(other - folded) > 2 * binsPerLine))
        found.push(folded);
    }
    this.waves = found.flatMap((bin) =>
      ENVELOPES.flatMap((envelope) =>
        [Math.cos, Math.sin].map((wave) =>
          new Float32Array(pulses).map(
            (_, pulse) => envelope((2 * pulse + 1) / pulses - 1) * wave((2 * Math.PI * bin * pulse) / size),
          ),
        ),
      ),
    );
    return found.length > 0;
  }

  /** Subtracts the hum from the series that the loops hold, and says which lanes had a noticeable amount. */
  remove(): boolean[] {
    const { loops, waves } = this;
    const isHummed = byLane(() => false);
    for (const series of waves.length > 0 ? loops.channels : []) {
      const moments = momentsOfLanes(loops, series);
      const centres = moments.map(({ mean }) => mean);
      const removedVariance = byLane(() => 0);
      for (const wave of waves) {
        const amplitudes = loops
          .project(series, centres, wave)
          .map((total, lane) => (2 * total) / moments[lane].count);
        loops.subtract(series, amplitudes, wave);
        amplitudes.forEach((amplitude, lane) => (removedVariance[lane] += amplitude ** 2 / 2));
      }
      moments.forEach(({ variance, count }, lane) => {
        isHummed[lane] ||= removedVariance[lane] > (3 * waves.length * variance) / count;
      });
    }
    return isHummed;
  }
}
