// The references for the kernel's readings of a spectrum, with a model and without: written plainly, in doubles.
import { dot, maximum, mean, sum } from '../../dsp/statistics.js';
import { HANN_BINS_PER_VALUE } from '../../dsp/welch.js';
import type { FreeBins, Outline, OutlineRules } from './fit.js';
import type { Fluctuations } from './whittle.js';
import { humpsOf } from './cells.plain.js';

export function outlineOf(
  data: Fluctuations,
  rules: OutlineRules,
  maxHumps: number,
  fadedBins: number,
): Outline {
  const { size, averages } = data;
  const power = Float64Array.from(data.power);
  const quarters = [0, 1, 2, 3].map((index) =>
    mean(power.subarray(1 + (index * size) / 8).subarray(0, size / 8)),
  );
  const floor = Math.min(...quarters) * (1 + Math.sqrt((8 * HANN_BINS_PER_VALUE) / (averages * size)));
  const reach = Math.min(Math.ceil(rules.smoothAverages / averages), size / 2);
  const offsets = Array.from({ length: 2 * reach + 1 }, (_, index) => index - reach);
  const mirroredAt = (bin: number): number => power[Math.min(Math.abs(bin), size - bin)];
  const smooth = power.map((_, bin) => mean(offsets.map((offset) => mirroredAt(bin + offset))) - floor);
  const threshold = Math.min((rules.echoSd * floor) / Math.sqrt(averages * (reach + 1)), maximum(smooth) / 2);
  const echo = power.map((value, bin) => (smooth[bin] > threshold ? Math.max(0, value - floor) : 0));
  const bothSides = echo.map((value, bin) => (bin % (size / 2) === 0 ? value : 2 * value));
  const area = sum(bothSides);
  const faded = (values: Float64Array) =>
    values.map((value, bin) =>
      bin < 4 * fadedBins ? value * (1.001 - Math.exp(-((bin / fadedBins) ** 2))) : value,
    );
  return {
    floor,
    area,
    spread: Math.sqrt(sum(bothSides.map((value, bin) => value * bin * bin)) / area),
    humps: humpsOf(
      faded(smooth.map((level) => (level > threshold ? level : 0))),
      faded(echo),
      rules.humps,
      maxHumps,
    ),
  };
}

/** `spectrum` and `floor` are the model's. */
export function freeBinsOf(
  { power }: Fluctuations,
  spectrum: Float64Array,
  floor: number,
  share: number,
): FreeBins {
  const echo = spectrum.map((value) => value - floor);
  const free = power.filter((value, bin) => echo[bin] < share * Math.min(value, spectrum[bin]));
  return { count: free.length, meanPower: mean(free), lowestEcho: Math.min(...echo), meanEcho: mean(echo) };
}

export function gainOfEcho({ power, skirt }: Fluctuations, spectrum: Float64Array, floor: number): number {
  const [seen, echo] = [power, spectrum].map((values) =>
    spectrum.map((value, bin) => (values[bin] - floor) / (value + skirt)),
  );
  return dot(seen, echo) / dot(echo, echo);
}
