import { channelCount } from '../../../shared/inputs/radar/samples.js';
import type { RadarSettings } from '../../../shared/pipeline/messages/messages.generated.js';
import { fft } from '../../../shared/science/dsp/fft.js';
import { hannWindow } from '../../../shared/science/dsp/welch.js';
import type { Aligner } from './alignment.js';
import type { Flaw, RecentPulses } from './recent-pulses.js';

/** At a rate that differs by more than this share, the ground passes too differently for the same map to serve. */
const SAME_RATE = 0.12;

/** An azimuth on which a window is centred at every turn. */
export interface Site {
  /** Channel after channel, the mean of its windows so far: the ground's echo, over the level of all else. */
  map: Float32Array | null;
  /** By gate, the variances of its windows, summed. */
  variance: Float64Array | null;
  passes: number;
  rotationDps: number;
  lastPulse: number;
}

/**
 * What one sector has gathered in a scan. Each window is taken less the mean of the earlier turns' and scaled as in
 * Welford's running variance. That gives exactly the spectra about the mean of all turns, and no pulse need be kept.
 */
export class SectorSums {
  readonly sites: Site[] = [];
  pulsesReceived = 0;
  hasLostPulses = false;
  /** Windows that were compared with a map; and the sums over them of the rate, and of 1 / the passes in the map. */
  windows = 0;
  rotationDps = 0;
  mapNoise = 0;
  /** Samples that were searched for clipping, in each channel. */
  samples = 0;
  /** The periodograms' sum, gate after gate, in the order of the transform. */
  readonly power: Float64Array;
  /** By gate, summed over the windows: their variance and its square, and their map and its square. */
  readonly variance: Float64Array;
  readonly varianceSquared: Float64Array;
  readonly level: Float64Array;
  readonly levelSquared: Float64Array;
  /** By gate: what `varianceSquared` would be if each site had the same variance at every turn. */
  readonly evenSquared: Float64Array;
  /** By channel: the largest magnitude, and the samples that have it. */
  readonly peak: Float32Array;
  readonly atPeak: Uint32Array;
  /** By gate: the samples that were mended, and the bursts that could not be. */
  readonly flaws: Record<Flaw, Uint32Array>;
  private readonly size: number;
  private readonly isIq: boolean;

  constructor(
    settings: RadarSettings,
    readonly firstPulse: number,
  ) {
    const { gateCount, windowPulses } = settings;
    this.size = windowPulses;
    this.isIq = settings.detector === 'iq';
    // Real gates are transformed in pairs, so there is room for one more.
    const gates = gateCount + 1;
    this.power = new Float64Array(gates * (this.isIq ? windowPulses : windowPulses / 2 + 1));
    this.variance = new Float64Array(gates);
    this.varianceSquared = new Float64Array(gates);
    this.level = new Float64Array(gates);
    this.levelSquared = new Float64Array(gates);
    this.evenSquared = new Float64Array(gates);
    this.peak = new Float32Array(channelCount(settings));
    this.atPeak = new Uint32Array(channelCount(settings));
    this.flaws = {
      interference: new Uint32Array(gateCount),
      invalid: new Uint32Array(gateCount),
      burst: new Uint32Array(gateCount),
    };
  }

  /** Adds the window that begins at pulse `first`, or as near to it as meets the map. */
  addPass(site: Site, recent: RecentPulses, aligner: Aligner, first: number, rotationDps: number): void {
    if (Math.abs(rotationDps / site.rotationDps - 1) > SAME_RATE) this.retire(site);
    const { size } = this;
    const { channels, values } = recent;
    const start = site.map ? first + aligner.shiftOnto(site.map, first) : first;
    const map = (site.map ??= new Float32Array(channels * size));
    const ofSite = (site.variance ??= new Float64Array(this.variance.length));
    const passes = ++site.passes;
    site.rotationDps += (rotationDps - site.rotationDps) / passes;
    const rows = Int32Array.from({ length: size }, (_, at) => recent.slotOf(start + at) * channels);
    const taper = hannWindow(size).weights.map((weight) => weight * Math.sqrt(1 - 1 / passes));
    const [input, output] = [new Float64Array(2 * size), new Float64Array(2 * size)];
    for (let channel = 0; channel < channels; channel++) {
      this.takeOffMap(values, rows, channel, map, 1 / passes, taper, input);
      if (passes === 1 || (channel % 2 === 0 && channel + 1 < channels)) continue;
      fft(input, output);
      if (this.isIq) this.addField(output, channel >> 1, ofSite);
      else this.addPair(output, channel & ~1, ofSite);
    }
    this.samples += size;
    if (passes === 1) return;
    this.windows++;
    this.rotationDps += rotationDps;
  }

  /** Adds a site's map to the sums, and lets it begin anew. */
  retire(site: Site): void {
    const { map, variance, passes } = site;
    Object.assign(site, { map: null, variance: null, passes: 0 });
    if (!map || passes === 1) return;
    variance?.forEach((total, gate) => (this.evenSquared[gate] += (total * total) / (passes - 1)));
    const { size, level, levelSquared } = this;
    const weights = hannWindow(size).weights.map((weight) => (passes - 1) * size * weight * weight);
    for (let channel = 0; channel < map.length / size; channel++) {
      const gate = this.isIq ? channel >> 1 : channel;
      for (let at = 0; at < size; at++) {
        const value = map[channel * size + at];
        level[gate] += weights[at] * value;
        levelSquared[gate] += weights[at] * value * value;
      }
    }
    this.mapNoise += (passes - 1) / passes;
  }

  /** Leaves one channel's tapered window in the real or the imaginary part of `input`, and moves its map on. */
  private takeOffMap(
    values: Float32Array,
    rows: Int32Array,
    channel: number,
    map: Float32Array,
    share: number,
    taper: Float64Array,
    input: Float64Array,
  ): void {
    const { size } = this;
    const [offset, part] = [channel * size, channel & 1];
    let peak = this.peak[channel];
    for (let at = 0; at < size; at++) {
      const value = values[rows[at] + channel];
      const deviation = value - map[offset + at];
      map[offset + at] += share * deviation;
      input[2 * at + part] = taper[at] * deviation;
      if (Math.abs(value) < peak) continue;
      this.atPeak[channel] = Math.abs(value) > peak ? 1 : this.atPeak[channel] + 1;
      peak = Math.abs(value);
    }
    this.peak[channel] = peak;
  }

  private addField(transform: Float64Array, gate: number, ofSite: Float64Array): void {
    const { size, power } = this;
    let total = 0;
    for (let bin = 0; bin < size; bin++) {
      const value = transform[2 * bin] * transform[2 * bin] + transform[2 * bin + 1] * transform[2 * bin + 1];
      power[gate * size + bin] += value;
      total += value;
    }
    this.addVariance(gate, total, ofSite);
  }

  /** Two real series are the even and the odd part of one transform. */
  private addPair(transform: Float64Array, gate: number, ofSite: Float64Array): void {
    const { size, power } = this;
    const bins = size / 2 + 1;
    let firstTotal = 0;
    let secondTotal = 0;
    for (let bin = 0; bin < bins; bin++) {
      const mirror = -bin & (size - 1);
      const re = transform[2 * bin] / 2;
      const im = transform[2 * bin + 1] / 2;
      const mirrorRe = transform[2 * mirror] / 2;
      const mirrorIm = transform[2 * mirror + 1] / 2;
      const first = (re + mirrorRe) * (re + mirrorRe) + (im - mirrorIm) * (im - mirrorIm);
      const second = (re - mirrorRe) * (re - mirrorRe) + (im + mirrorIm) * (im + mirrorIm);
      power[gate * bins + bin] += first;
      power[(gate + 1) * bins + bin] += second;
      const sides = mirror === bin ? 1 : 2;
      firstTotal += sides * first;
      secondTotal += sides * second;
    }
    this.addVariance(gate, firstTotal, ofSite);
    this.addVariance(gate + 1, secondTotal, ofSite);
  }

  private addVariance(gate: number, variance: number, ofSite: Float64Array): void {
    ofSite[gate] += variance;
    this.variance[gate] += variance;
    this.varianceSquared[gate] += variance * variance;
  }
}
