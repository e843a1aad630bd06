import { processReadings } from '../../library/pipeline.js';
import { fullRow } from '../../shared/results/gates/gate-rows.js';
import { settingsSchema } from '../../shared/pipeline/messages/settings.js';
import { bytesPerPulse, pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { DIGITIZERS } from '../../shared/science/simulation/digitizer.js';
import { simulateField } from '../../shared/science/simulation/simulate.js';

export const START_US = Date.UTC(2026, 0, 15, 12) * 1000;

export const rain = (power = 100, medianDiameterMm = 1.3) => ({
  power,
  medianDiameterMm,
  shape: 2,
  melted: 1,
});
export const snow = (power = 100) => ({ power, medianDiameterMm: 1.2, shape: 1, melted: 0 });

/** A vertical X-band radar, unless `overrides` say otherwise. */
export function settingsOf(overrides = {}) {
  const { dbPerCount, zeroCounts } = DIGITIZERS[overrides.detector ?? 'square'];
  const beam = { gateCount: 1, firstGateM: 100, gateSpacingM: 5, elevationDeg: 90 };
  return settingsSchema.parse({
    detector: 'square',
    prfHz: 2000,
    wavelengthM: 0.032,
    dbPerCount,
    zeroCounts,
    ...beam,
    ...overrides,
  });
}

/** The complex field of one volume to a gate: I and Q of each gate, pulse after pulse. */
export function fieldOf(
  volumes,
  settings,
  { seed = 1, method = 'spectral', pulses = settings.dwellPulses } = {},
) {
  const hops = simulateField({ settings, volumeAt: ({ gate }) => volumes[gate] }, { seed, method });
  const field = new Float64Array(2 * pulses * settings.gateCount);
  for (let filled = 0; filled < field.length;) {
    const hop = hops.next().value.subarray(0, field.length - filled);
    field.set(hop, filled);
    filled += hop.length;
  }
  return field;
}

export function blockOf(samples, settings, overrides = {}) {
  const header = {
    radar: 'test',
    stream: 'one',
    firstPulse: 0,
    clockPulse: 0,
    clockTimeUs: START_US,
    last: true,
  };
  const bytes = Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength);
  return {
    ...header,
    settings,
    sampleFormat: DIGITIZERS[settings.detector].sampleFormat,
    samples: bytes,
    ...overrides,
  };
}

/** The same pulses in smaller blocks, which start at the given pulses. */
export function cut(block, at) {
  const edges = [0, ...at.toSorted((a, b) => a - b), pulseCountOf(block)];
  const pulseBytes = bytesPerPulse(block.settings, block.sampleFormat);
  return edges.slice(1).map((to, index) => ({
    ...block,
    firstPulse: block.firstPulse + edges[index],
    last: block.last && index === at.length,
    samples: block.samples.subarray(edges[index] * pulseBytes, to * pulseBytes),
  }));
}

export async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

export const profilesOf = (blocks) => collect(processReadings(blocks));

export function rowsOf(profiles) {
  return profiles.flatMap((profile) => profile.signals.signal.map((_, gate) => fullRow(profile, gate)));
}

/** One dwell's rows for these volumes. `inField` and `inSamples` may spoil the echo in place, `inBlocks` by its result. */
export async function observe(
  volumes,
  overrides = {},
  { inField, inSamples, inBlocks = (block) => [block], ...simulation } = {},
) {
  const settings = settingsOf({ ...overrides, gateCount: volumes.length });
  const field = fieldOf(volumes, settings, simulation);
  inField?.(field, settings);
  const samples = DIGITIZERS[settings.detector].digitize(field);
  inSamples?.(samples, settings);
  return rowsOf(await profilesOf(inBlocks(blockOf(samples, settings))));
}
