import { maximum } from '../../science/dsp/statistics.js';
import type { DwellProfile } from '../../pipeline/messages/messages.generated.js';

/** Enough for the height of a plot, and for the fastest rain. */
const SHOWN = { bins: 96, fastestMps: 12, faintest: 1e-5 };

export interface SpeedLevels {
  /** Whether the speeds are differences between scatterers. */
  is_relative: boolean;
  /** Bin k reaches from k steps to k + 1. */
  step_mps: number;
  power_db: number[];
}

/** A one-gate radar's spectrum by speed, over its noise. Null for any other radar, or where nothing was measured. */
export function speedLevelsOf(profile: DwellProfile | null): SpeedLevels | null {
  if (profile?.dwell.settings.gateCount !== 1 || profile.signals.signal[0] === 'undetermined') return null;
  const { spectra, signals } = profile;
  const { kind, binMps, binCount } = spectra;
  const reachMps = binMps * (kind === 'doppler' ? binCount / 2 : binCount - 1);
  const stepMps = Math.max(binMps, Math.min(SHOWN.fastestMps, reachMps) / SHOWN.bins);
  const levels = new Float64Array(Math.min(SHOWN.bins, Math.round(reachMps / stepMps)));
  const { startMps, cellMps, excess } = echoOf(profile);
  excess.forEach((power, cell) => {
    // Each cell is shared between the bins that it overlaps.
    const centre = Math.abs(startMps + cell * cellMps) / stepMps;
    const [low, high] = [Math.max(0, centre - cellMps / stepMps / 2), centre + cellMps / stepMps / 2];
    for (let bin = Math.floor(low); bin < Math.min(high, levels.length); bin++)
      levels[bin] += (power * (Math.min(high, bin + 1) - Math.max(low, bin))) / (high - low);
  });
  const floor = (signals.floor[0] * (kind === 'doppler' ? 2 : 1) * stepMps) / binMps;
  const noise = Math.max(floor || 0, SHOWN.faintest * maximum(levels), 1e-30);
  return {
    is_relative: kind === 'fluctuation',
    step_mps: Number(stepMps.toPrecision(6)),
    power_db: Array.from(levels, (level) => Math.round(10 * Math.log10(1 + Math.max(0, level) / noise))),
  };
}

/** A module's noise rises toward rest, where it would look like snow, so its w(v) is shown. */
function echoOf({ spectra, signals, velocities }: DwellProfile) {
  const { kind, binMps, binCount, power } = spectra;
  if (spectra.window !== 'module')
    return {
      startMps: kind === 'doppler' ? (-binMps * binCount) / 2 : 0,
      cellMps: binMps,
      excess: power.map((value) => value - (signals.floor[0] || 0)),
    };
  const { startMps = 0, stepMps = binMps, p = new Float32Array() } = velocities.absolute[0] ?? {};
  const share = signals.scattererPower[0] / spectra.meanPower[0];
  return { startMps, cellMps: stepMps, excess: p.map((value) => share * value) };
}
