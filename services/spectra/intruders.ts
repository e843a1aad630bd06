import { modulo, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { HANN_BINS_PER_VALUE, independentAverages, layWindows } from '../../shared/science/dsp/welch.js';
import { evidenceOfHump, whiteLevel } from '../../shared/science/kernel/echo/noise.js';
import type { RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { detectsPower, MAX_WINDOW_PULSES } from '../../shared/pipeline/messages/settings.js';
import { nyquistMps } from '../../shared/science/physics/geometry.js';
import { coarsened, cutLines, hannResponse, type Line, mayHoldLine } from './lines.js';
import { LANES, type Loops, pairsOf, type Series } from './loops/loops.js';
import type { GateMeter, GateMoments, Survey } from './measure-gates.js';
import { correlatedPulsesOf, showsPassingBody } from './passing-body.js';

/** Long windows fit this many times into the dwell, and are of no use below this length. */
const FINE = { fitting: 4, minPulses: 1024 };
/** A line at one frequency in this many of the gates is the receiver's. */
const COMMON = { share: 0.12, gates: 3, withinBins: 2 };
/** Lines of more than this share of a gate's echo leave beats with it that cannot be taken out. */
const HARMFUL_SHARE = { own: 0.02, common: 0.1 };
/** Even wide rain leaves this share of the bins to the noise. */
const FLOOR_QUANTILE = 0.2;
/** As in the classifier, less a margin. */
const ECHO_NATS = 10;

interface Sighting {
  isPassing: boolean;
  lines: Line[];
}

/** Finds the echoes that are not volumes of scatterers, and takes lines out of the spectra that the meter holds. */
export class Intruders {
  private readonly sightings = new Map<number, Sighting>();
  private readonly isDoppler: boolean;
  private readonly fineSize: number;
  /** Where each frequency, in bins from zero, lies in a gate's published spectrum. */
  private readonly places: Int32Array;
  private readonly circle: Float64Array;
  private readonly fine: Float64Array;
  /** Those of the long windows. */
  private readonly windows: { starts: number[]; averages: number };
  private spurBins: number[] = [];

  constructor(
    private readonly loops: Loops,
    private readonly meter: GateMeter,
    private readonly settings: RadarSettings,
  ) {
    this.isDoppler = settings.detector === 'iq';
    const fitting = 2 ** Math.floor(Math.log2(loops.pulseSpan / FINE.fitting));
    this.fineSize = Math.min(MAX_WINDOW_PULSES, fitting);
    const size = settings.windowPulses;
    this.places = new Int32Array(size).map((_, bin) =>
      this.isDoppler ? (size + size / 2 - bin) % size : Math.min(bin, size - bin),
    );
    const starts = this.fineSize >= FINE.minPulses ? layWindows([[0, loops.pulseSpan]], this.fineSize) : [];
    this.windows = {
      starts: pairsOf(starts, this.isDoppler),
      averages: starts.length > 0 ? independentAverages(starts, this.fineSize) : 0,
    };
    this.circle = new Float64Array(size);
    this.fine = new Float64Array(Math.max(1, this.fineSize));
  }

  /** Call when the meter has just measured these gates, so that the loops still hold them, centred. */
  examine(firstGate: number, measured: (GateMoments | null)[], { parts }: Survey): void {
    const { settings, fineSize, isDoppler } = this;
    const size = settings.windowPulses;
    if (!isDoppler && !detectsPower(settings.detector)) return;
    let fine: Series | undefined;
    for (let lane = 0; lane < measured.length; lane++) {
      const moments = measured[lane];
      const gate = firstGate + lane;
      this.sightings.delete(gate);
      if (!moments) continue;
      const power = this.meter.powerOf(gate);
      const looks = settings.receiver?.samplesAveraged ?? 1;
      const isPassing = showsPassingBody(parts, lane, looks, correlatedPulsesOf(power, !isDoppler));
      const isSuspect =
        fineSize >= Math.max(FINE.minPulses, size) &&
        (this.spurBins.length > 0 ||
          moments.trendVariance > 0 ||
          mayHoldLine(power, this.places, moments.averages));
      const lines = isSuspect ? this.takeLinesOut(gate, (fine ??= this.fineSpectra())) : [];
      if (!isDoppler && lines.length > 0)
        moments.relativeVariance = Math.max(0, moments.relativeVariance - powerOf(lines));
      if (isPassing || lines.length > 0) this.sightings.set(gate, { isPassing, lines });
    }
  }

  /**
   * Call when all gates have been examined. Says whether the receiver has spurs. Every gate must then be
   * measured and examined again, since a spur that hides in a gate's echo still bends it.
   */
  findSpurs(): boolean {
    if (this.sightings.size < COMMON.gates) return false;
    const gatesByBin = new Int32Array(this.fineSize);
    for (const { lines } of this.sightings.values()) for (const { bin } of lines) gatesByBin[bin]++;
    const enough = Math.max(COMMON.gates, COMMON.share * this.settings.gateCount);
    this.spurBins = [...gatesByBin.keys()].filter((bin) => {
      if (gatesByBin[bin] === 0) return false;
      const near = gatesByBin.subarray(bin - COMMON.withinBins, bin + COMMON.withinBins + 1);
      return sum(near) >= enough && near.indexOf(Math.max(...near)) === COMMON.withinBins;
    });
    return this.spurBins.length > 0;
  }

  /** A spur moves all gates together, and so passes for this much variance of the pulses' power. */
  jitterOfSpurs(): number {
    const looks = this.settings.receiver?.samplesAveraged ?? 1;
    const parts = this.spurBins.map((bin) => {
      const powers = [...this.sightings.values()].map(
        ({ lines }) => lines.find((line) => line.bin === bin)?.power ?? 0,
      );
      // That is measured by jumps from two neighbours, which white jitter passes with 1.5 times its variance.
      return (quantile(powers, 0.5) * (1 - Math.cos((2 * Math.PI * bin) / this.fineSize)) ** 2) / 1.5;
    });
    return this.isDoppler ? 0 : sum(parts) / looks;
  }

  /** Call once for each gate, after all have been examined. */
  judge(gate: number, moments: GateMoments | null): { isNotWeather: boolean; hasSpur: boolean } {
    const sighting = this.sightings.get(gate);
    if (!sighting || !moments) return { isNotWeather: false, hasSpur: false };
    const common = sighting.lines.filter(({ bin }) => this.spurBins.includes(bin));
    const own = sighting.lines.filter((line) => !common.includes(line));
    const { detector, receiver } = this.settings;
    if (detector === 'log' || receiver) this.takeSidebandsOut(gate, common, moments);
    const power = this.circleOf(gate);
    const averaging = { averages: moments.averages, binsPerValue: HANN_BINS_PER_VALUE };
    const hasEcho =
      evidenceOfHump(this.isDoppler ? power : power.subarray(1, power.length / 2), averaging) > ECHO_NATS;
    const echo = hasEcho ? sum(power) - power.length * whiteLevel(power, moments.averages) : 0;
    // In I/Q a spur only adds to the echo.
    const isSpoilt = hasEcho && !this.isDoppler && powerOf(common) > HARMFUL_SHARE.common * echo;
    return {
      isNotWeather: sighting.isPassing || powerOf(own) > HARMFUL_SHARE.own * echo || isSpoilt,
      hasSpur: sighting.lines.length > 0,
    };
  }

  private fineSpectra(): Series {
    const [real, imaginary = real] = this.loops.channels;
    return this.loops.sumPeriodograms(real, imaginary, this.windows.starts, this.fineSize);
  }

  private takeLinesOut(gate: number, summed: Series): Line[] {
    const { fine, fineSize, isDoppler } = this;
    const power = this.circleOf(gate);
    takeLane(summed, gate % LANES, isDoppler, sum(power), fine);
    const echo = sum(power) - power.length * quantile(power, FLOOR_QUANTILE);
    const lines = cutLines(
      fine,
      this.windows.averages,
      (2 * nyquistMps(this.settings)) / fineSize,
      this.spurBins,
      echo,
    );
    if (lines.length === 0) return lines;
    const size = power.length;
    const cleaned = power.map((value, bin) => {
      const offsetOf = (line: Line): number =>
        modulo((line.bin * size) / fineSize - bin + size / 2, size) - size / 2;
      // A line lies anywhere within its fine bin, so the nulls of the response are not relied on.
      const leak = sum(
        lines.map(
          (line) => line.power * hannResponse(Math.max(0, Math.round(Math.abs(offsetOf(line))) - 0.5)),
        ),
      );
      return leak > 0.02 * value ? coarsened(fine, size, bin) : value;
    });
    this.store(gate, cleaned);
    return lines;
  }

  /** A spur in a log amplifier's video multiplies the power, and so sets a copy of the spectrum beside each line. */
  private takeSidebandsOut(gate: number, lines: Line[], moments: GateMoments): void {
    const power = this.circleOf(gate);
    const size = power.length;
    const looks = this.settings.receiver?.samplesAveraged ?? 1;
    const gain = 1 + sum(lines.map((line) => line.power / looks));
    const floor = whiteLevel(power, moments.averages);
    const echoAt = (place: number): number => {
      const [bin, along] = [Math.floor(place), place - Math.floor(place)];
      return (1 - along) * power[modulo(bin, size)] + along * power[modulo(bin + 1, size)] - floor;
    };
    const cleaned = power.map((value, bin) => {
      const copies = lines.map(
        (line) => (line.power / looks) * echoAt(bin - (line.bin * size) / this.fineSize),
      );
      return Math.max(value - sum(copies), Math.min(value, floor)) - floor + floor / gain;
    });
    this.store(
      gate,
      cleaned.map((value) => Math.max(value, 0)),
    );
    moments.relativeVariance /= gain;
  }

  /** A gate's spectrum from zero frequency round to zero, until the next call. */
  private circleOf(gate: number): Float64Array {
    const { circle, places } = this;
    const { power, binCount } = this.meter;
    for (let bin = 0; bin < circle.length; bin++) circle[bin] = power[gate * binCount + places[bin]];
    return circle;
  }

  private store(gate: number, circle: Float64Array): void {
    const { power, binCount } = this.meter;
    circle.forEach((value, bin) => (power[gate * binCount + this.places[bin]] = value));
  }
}

function powerOf(lines: Line[]): number {
  return sum(lines.map((line) => line.power));
}

/** Fills `fine` with one lane's periodograms, scaled to this total. */
function takeLane(summed: Series, lane: number, isDoppler: boolean, total: number, fine: Float64Array): void {
  const last = fine.length - 1;
  // The cross term of two real windows cancels between bins k and -k.
  for (let bin = 0; bin <= last; bin++)
    fine[bin] = summed[LANES * bin + lane] + (isDoppler ? 0 : summed[LANES * (-bin & last) + lane]);
  const scale = total / sum(fine);
  for (let bin = 0; bin <= last; bin++) fine[bin] *= scale;
}
