import { fft } from '../../../shared/science/dsp/fft.js';
import { modulo, momentsOf, sum } from '../../../shared/science/dsp/statistics.js';
import { nyquistMps, rangeOfGateM } from '../../../shared/science/physics/geometry.js';
import { blockOf, settingsOf } from '../../support/radar.js';

/** A vertical radar of 3.2 cm that records only power. Its noise is that of −20 dBZ at 1 km. */
export const radarOf = (beam) => settingsOf({ dbzAt1km: -20, ...beam });

/** An echo is a reflectivity, and the weights of its velocities in bins from `startMps`. */
export function truthOfEcho({ weights, startMps, stepMps }) {
  const speeds = weights.map((weight, bin) => weight * Math.abs(startMps + bin * stepMps));
  return {
    speedMps: sum(speeds) / sum(weights),
    // A bin is filled evenly, which adds to the variance.
    widthMps: Math.hypot(momentsOf(weights, startMps, stepMps).sd, stepMps / Math.sqrt(12)),
  };
}

export const snrOf = ({ dbz }, settings, gate) =>
  10 ** ((dbz - settings.dbzAt1km) / 10) / (rangeOfGateM(settings, gate) / 1000) ** 2;

/** The power in each line of a transform as long as the dwell. */
function linesOf({ weights, startMps, stepMps }, power, settings) {
  const lines = new Float64Array(settings.dwellPulses);
  const lineAt = (bin) => Math.round(((startMps + bin * stepMps) * lines.length) / 2 / nyquistMps(settings));
  const total = sum(weights);
  weights.forEach((weight, bin) => {
    const [from, to] = [lineAt(bin - 0.5), lineAt(bin + 0.5)];
    for (let line = from; line < to; line++)
      lines[modulo(line, lines.length)] += (power * weight) / total / (to - from);
  });
  return lines;
}

/**
 * One dwell of pulses with these echoes, one to a gate, or null for noise alone. In a mixed signal each echo has a
 * reference of 1 to 10 times its own power.
 */
export function pulsesOfEchoes(echoes, settings, signal, random) {
  const { dwellPulses, gateCount } = settings;
  const powers = new Float32Array(dwellPulses * gateCount);
  const [drawn, field] = [0, 1].map(() => new Float64Array(2 * dwellPulses));
  echoes.forEach((echo, gate) => {
    const power = echo ? snrOf(echo, settings, gate) : 0;
    const lines = echo && linesOf(echo, power, settings);
    for (let at = 0; at < drawn.length; at++)
      drawn[at] = Math.sqrt(((lines?.[at >> 1] ?? 0) + 1 / dwellPulses) / 2) * random.normal();
    fft(drawn, field);
    const reference = signal === 'mixed' ? Math.sqrt(power * 10 ** random.uniform()) : 0;
    for (let pulse = 0; pulse < dwellPulses; pulse++)
      powers[pulse * gateCount + gate] = (field[2 * pulse] + reference) ** 2 + field[2 * pulse + 1] ** 2;
  });
  return blockOf(powers, settings);
}
