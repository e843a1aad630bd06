import fc from 'fast-check';
import { expect, test } from 'vitest';
import { portableKernel } from '../../../shared/science/kernel/load.js';
import { SAMPLE_FORMAT_SYMBOLS } from '../../../shared/pipeline/messages/messages.generated.js';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { PlainLoops } from './loops.plain.js';
import { blockOf, settingsOf } from '../../../test/support/radar.js';
import { DwellAssembler } from '../dwell-assembler.js';
import { measureDwell } from '../measure-dwell.js';
import { KernelLoops } from './kernel.js';
import { portableSpectraKernel, spectraKernel } from './spectra-kernel.js';

const withKernel = (pulses) => measureDwell(pulses, (held) => new KernelLoops(spectraKernel(), held));
const withFftJs = (pulses) => measureDwell(pulses, (held) => new PlainLoops(held));

function write(bytes, format, index, value) {
  const bits = Number(/\d+/.exec(format)[0]);
  const kind = { u: 'Uint', i: 'Int', f: 'Float' }[format[0]];
  const view = new DataView(bytes.buffer);
  view[`set${kind}${bits}`](
    (index * bits) / 8,
    format[0] === 'f' ? value : Math.round(value),
    format.endsWith('le'),
  );
}

/** A tone in noise, stronger and faster from gate to gate, with whichever faults are asked for. */
function dwellOf({
  seed,
  format,
  detector,
  gateCount,
  windowPulses,
  windows,
  extraPulses,
  iqReversed,
  slope,
  faults,
}) {
  const random = seededRandom(seed);
  const bits = Number(/\d+/.exec(format)[0]);
  const fullScale =
    format[0] === 'f' ? 10 ** random.between(detector === 'log' ? 0 : -6, 6) : 2 ** (bits - 1) - 1;
  const zeroCounts = format[0] === 'u' ? 2 ** (bits - 1) : 0;
  const dwellPulses = windows * windowPulses + extraPulses;
  const dbPerCount = detector === 'log' ? (slope * 40) / fullScale : null;
  const settings = settingsOf({
    detector,
    gateCount,
    windowPulses,
    dwellPulses,
    zeroCounts,
    dbPerCount,
    iqReversed,
  });
  const parts = detector === 'iq' ? 2 : 1;
  const bytes = new Uint8Array((dwellPulses * gateCount * parts * bits) / 8);
  for (let pulse = 0, index = 0; pulse < dwellPulses; pulse++) {
    const gain = faults.includes('uneven') ? random.between(0.85, 1.15) : 1;
    const growth = faults.includes('trend') ? 0.5 + pulse / dwellPulses : 1;
    const hum = faults.includes('hum') ? 0.7 * Math.sin((2 * Math.PI * 50 * pulse) / settings.prfHz) : 0;
    const spike = faults.includes('spikes') && pulse % 301 === 7 ? 12 : 0;
    for (let gate = 0; gate < gateCount; gate++) {
      const phase = 0.37 * (gate + 1) * pulse;
      const noise = () => random.between(-0.5, 0.5);
      const i = gain * growth * (2 + Math.cos(phase) + noise()) + hum + spike;
      const q = gain * growth * (Math.sin(phase) + noise());
      const power = (i * i + q * q) / 400;
      const counts = {
        iq: [(fullScale * i) / 20, (fullScale * q) / 20],
        square: [fullScale * power],
        linear: [fullScale * Math.sqrt(power)],
        log: [Math.max(-40, 10 * Math.log10(power) + 10) / dbPerCount],
      }[detector];
      const isInvalid = faults.includes('invalid') && format[0] === 'f' && (pulse + 50 * gate) % 700 < gate;
      for (const value of counts)
        write(bytes, format, index++, isInvalid ? [NaN, Infinity][gate % 2] : zeroCounts + value);
    }
  }
  const pulseBytes = bytes.length / dwellPulses;
  const lost = faults.includes('lost')
    ? [Math.floor(dwellPulses / 3), Math.floor(dwellPulses / 3) + 5]
    : [9, 9];
  const assembler = new DwellAssembler();
  return [
    [0, lost[0]],
    [lost[1], dwellPulses],
  ].flatMap(([from, to]) => [
    ...assembler.add(
      blockOf(bytes.subarray(from * pulseBytes, to * pulseBytes), settings, {
        sampleFormat: format,
        firstPulse: from,
        last: from > 0,
      }),
    ),
  ])[0];
}

const cases = fc.record({
  seed: fc.nat(),
  format: fc.constantFrom(...SAMPLE_FORMAT_SYMBOLS),
  detector: fc.constantFrom('square', 'linear', 'log', 'iq'),
  gateCount: fc.integer({ min: 1, max: 11 }),
  windowPulses: fc.constantFrom(32, 64, 128, 256, 512),
  windows: fc.integer({ min: 3, max: 20 }),
  extraPulses: fc.nat(40),
  iqReversed: fc.boolean(),
  slope: fc.constantFrom(1, -1),
  faults: fc.subarray(['spikes', 'lost', 'hum', 'uneven', 'trend', 'invalid']),
});

function expectSame(actual, expected) {
  const { power, binCount, flags, pulseJitter, ...columns } = expected.spectra;
  expect(actual.spectra.flags).toEqual(flags);
  expect(Math.abs(actual.spectra.pulseJitter - pulseJitter)).toBeLessThanOrEqual(1e-3 * pulseJitter);
  const misfit = (a, b, scale) => (Object.is(a, b) ? 0 : Math.abs(a - b) / scale);
  for (const [name, column] of Object.entries(columns).filter(([, value]) => value instanceof Float32Array)) {
    const least = name === 'trendVariance' ? 0.1 : 0;
    const misfits = column.map((value, gate) => misfit(actual.spectra[name][gate], value, value + least));
    expect(Math.max(...misfits), name).toBeLessThan(1e-4);
  }
  flags.forEach((_, gate) => {
    const own = power.subarray(gate * binCount, (gate + 1) * binCount);
    // Every bin within 0.1%, down to 60 dB below the peak.
    const least = 1e-6 * Math.max(...own);
    const misfits = own.map((value, bin) =>
      misfit(actual.spectra.power[gate * binCount + bin], value, value + least),
    );
    expect(Math.max(...misfits)).toBeLessThan(1e-3);
  });
}

test('the kernel measures what fft.js measures, whatever the format, the sizes and the faults', () => {
  const raised = new Set();
  const large = {
    seed: 1,
    format: 'u16le',
    gateCount: 5,
    windows: 4,
    extraPulses: 3,
    iqReversed: false,
    slope: 1,
    faults: [],
  };
  fc.assert(
    fc.property(cases, (given) => {
      const pulses = dwellOf(given);
      const expected = withFftJs(pulses);
      expectSame(withKernel(pulses), expected);
      for (const flag of expected.spectra.flags.flat()) raised.add(flag);
    }),
    {
      seed: 1961,
      numRuns: 200,
      examples: [1024, 2048, 4096].flatMap((windowPulses) =>
        ['log', 'iq'].map((detector) => [{ ...large, windowPulses, detector }]),
      ),
    },
  );
  expect([...raised]).toEqual(
    expect.arrayContaining([
      'interference',
      'lost_pulses',
      'mains_hum',
      'uneven_pulses',
      'non_stationary',
      'invalid_samples',
    ]),
  );
});

test('without SIMD the kernel gives the same bits, and on fft.js the same spectra', () => {
  const [withoutSimd, onFftJs] = [portableKernel('spectra'), portableSpectraKernel()];
  fc.assert(
    fc.property(cases, (given) => {
      const pulses = dwellOf({ ...given, windowPulses: Math.min(128, given.windowPulses) });
      const measure = (kernel) => measureDwell(pulses, (held) => new KernelLoops(kernel, held));
      const expected = withKernel(pulses);
      expect(measure(withoutSimd)).toEqual(expected);
      expectSame(measure(onFftJs), expected);
    }),
    { seed: 1961, numRuns: 25 },
  );
});

test('what the kernel held before leaves no trace in a result', () => {
  fc.assert(
    fc.property(cases, cases, (given, other) => {
      const pulses = dwellOf(given);
      const first = withKernel(pulses);
      withKernel(dwellOf(other));
      expect(withKernel(pulses)).toEqual(first);
    }),
    { seed: 1961, numRuns: 30 },
  );
});

test('a fill value of 1e30 among floats is blanked, and costs the gate nothing', () => {
  const given = { seed: 1, format: 'f32le', detector: 'square', gateCount: 2, windowPulses: 64, windows: 20 };
  const pulses = dwellOf({ ...given, extraPulses: 0, iqReversed: false, slope: 1, faults: [] });
  const clean = withKernel(pulses).spectra;
  new Float32Array(pulses.pages[0])[2 * 640] = 1e30;
  const { flags, meanPower } = withKernel(pulses).spectra;
  expect(flags).toEqual([['interference'], []]);
  expect(meanPower[0] / clean.meanPower[0]).toBeCloseTo(1, 2);
});

test('a measured law is looked up in the kernel as it is worked out in plain JavaScript', () => {
  fc.assert(
    fc.property(cases, (given) => {
      const faults = given.faults.filter((fault) => fault === 'lost' || fault === 'invalid');
      const pulses = dwellOf({ ...given, detector: 'log', faults });
      const { dbPerCount, zeroCounts } = pulses.dwell.settings;
      const stated = [-14, -11, -9, -7, -4];
      const receiver = {
        counts: stated.map((db) => zeroCounts + db / dbPerCount),
        decibels: stated.map((db) => 50 + db + Math.sin(db)),
        samplesAveraged: 2,
      };
      pulses.dwell.settings = { ...pulses.dwell.settings, receiver };
      const [actual, expected] = [withKernel, withFftJs].map((measure) => measure(pulses).spectra);
      expect(Math.abs(10 * Math.log10(expected.meanPower[0]) - 41)).toBeLessThan(3);
      for (const name of ['meanPower', 'relativeVariance', 'pulsesUsed'])
        actual[name].forEach((value, gate) => expect(value / expected[name][gate]).toBeCloseTo(1, 3));
    }),
    { seed: 1961, numRuns: 60 },
  );
});
