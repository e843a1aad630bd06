import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTool } from '../../infra/run-tool.js';
import { DwellAssembler } from '../../services/spectra/dwell-assembler.js';
import { KernelLoops } from '../../services/spectra/loops/kernel.js';
import { spectraKernel } from '../../services/spectra/loops/spectra-kernel.js';
import { LANES } from '../../services/spectra/loops/loops.js';
import { fft } from '../../shared/science/dsp/fft.js';
import { hannWindow, layWindows } from '../../shared/science/dsp/welch.js';
import { packagePath } from '../../shared/system/package-root.js';

const SIZE = 256;
/** As in welch.c. */
const SHOWN_BIN = 20;
const ROUNDS = 3;

/** Welch spectra and nothing else, from 16-bit samples that lie pulse after pulse. Each peer's best pass counts. */
export async function benchKernel({ dwell, folder, report }) {
  const { gateCount, dwellPulses } = dwell.settings;
  const [samples, program] = [join(folder, 'dwell'), join(folder, 'welch')];
  writeFileSync(samples, dwell.samples);
  const source = packagePath('test', 'bench', 'welch.c');
  await runTool('gcc', ['-O3', '-march=native', '-ffast-math', source, '-o', program, '-lfftw3f', '-lm']);

  // Two windows go through each transform.
  const starts = layWindows([[0, dwellPulses]], SIZE);
  if (starts.length % 2) starts.push(-1);
  // A linear detector's amplitude is the counts themselves.
  const settings = { ...dwell.settings, detector: 'linear', zeroCounts: 0 };
  const [pulses] = new DwellAssembler().add({ ...dwell, settings });
  const peers = {
    kernel: () => bestOf(10, () => withKernel(pulses, starts)),
    'fft.js': () => bestOf(2, () => withFftJs(dwell, starts)),
    async FFTW() {
      const printed = await runTool(program, [samples, String(gateCount), String(dwellPulses)]);
      const [seconds, ...power] = printed.trim().split('\n').map(Number);
      return { seconds, power };
    },
  };

  const best = {};
  let expected;
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of Object.entries(peers)) {
      const { seconds, power } = await run();
      expected ??= power;
      const scale = power[0] / expected[0];
      if (!expected.every((value, gate) => Math.abs(power[gate] / value / scale - 1) < 1e-3))
        throw new Error(`${name} and the kernel give different spectra`);
      best[name] = Math.min(best[name] ?? Infinity, seconds);
    }
  }
  for (const [name, seconds] of Object.entries(best))
    report(`million samples a second: ${name}`, (gateCount * dwellPulses) / seconds / 1e6);
  report('times as fast as FFTW', best.FFTW / best.kernel, { atLeast: 1.5 });
  report('times as fast as fft.js', best['fft.js'] / best.kernel, { atLeast: 6 });
}

function bestOf(passes, work) {
  const results = Array.from({ length: passes }, () => {
    const startedMs = performance.now();
    return { power: work(), seconds: (performance.now() - startedMs) / 1000 };
  });
  return results.reduce((best, next) => (next.seconds < best.seconds ? next : best));
}

function withKernel(pulses, starts) {
  const loops = new KernelLoops(spectraKernel(), pulses);
  const shown = [];
  for (let first = 0; first < pulses.dwell.settings.gateCount; first += LANES) {
    const scales = loops.read(first, 0);
    const power = loops.sumPeriodograms(loops.amplitudes, loops.amplitudes, starts, SIZE);
    scales.forEach((scale, lane) =>
      shown.push(scale * (power[LANES * SHOWN_BIN + lane] + power[LANES * (SIZE - SHOWN_BIN) + lane])),
    );
  }
  return shown;
}

function withFftJs({ samples, settings: { gateCount, dwellPulses } }, starts) {
  const counts = new Uint16Array(samples.buffer, samples.byteOffset, samples.length / 2);
  const { weights } = hannWindow(SIZE);
  const series = new Float64Array(dwellPulses);
  const [input, output] = [new Float64Array(2 * SIZE), new Float64Array(2 * SIZE)];
  return Array.from({ length: gateCount }, (_, gate) => {
    for (let pulse = 0; pulse < dwellPulses; pulse++) series[pulse] = counts[pulse * gateCount + gate];
    const power = new Float64Array(SIZE);
    for (let pair = 0; pair < starts.length; pair += 2) {
      const [first, second] = [starts[pair], starts[pair + 1]];
      for (let t = 0; t < SIZE; t++) {
        input[2 * t] = series[first + t] * weights[t];
        input[2 * t + 1] = second < 0 ? 0 : series[second + t] * weights[t];
      }
      fft(input, output);
      for (let bin = 0; bin < SIZE; bin++)
        power[bin] += output[2 * bin] * output[2 * bin] + output[2 * bin + 1] * output[2 * bin + 1];
    }
    return power[SHOWN_BIN] + power[SIZE - SHOWN_BIN];
  });
}
