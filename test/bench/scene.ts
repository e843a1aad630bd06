import { measureSpectra } from '../../library/pipeline.js';
import { DIGITIZERS } from '../../shared/science/simulation/digitizer.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { randomVolume } from '../accuracy/trial.js';
import { blockOf, collect, fieldOf, settingsOf } from '../support/radar.js';

/** The rest of the gates hold rain, snow or both, in equal parts, and half of those a reference too. */
const SHARES = { noise: 0.08, clutter: 0.08 };
/** The gates move by this many from one dwell to the next, so that none repeats the one before. */
const ROLL_GATES = 37;

let simulated;

/** One dwell of a standard radar: 1,000 gates of 16 bits, 16,384 pulses at 2 kHz. */
export function standardDwell(seed = 1961, detector = 'log') {
  const settings = settingsOf({ detector, gateCount: 1000 });
  if (simulated?.seed !== seed) {
    const random = seededRandom(seed);
    const volumes = Array.from({ length: settings.gateCount }, () => {
      const draw = random.uniform();
      if (draw < SHARES.noise) return { precipitation: [] };
      if (draw < SHARES.noise + SHARES.clutter)
        return { precipitation: [], referencePower: 10 ** random.between(1, 3.5) };
      return randomVolume(random, { referenceFraction: [0.4, 0.95] });
    });
    simulated = { seed, field: fieldOf(volumes, settings, { seed }) };
  }
  return blockOf(DIGITIZERS[detector].digitize(simulated.field), settings, { last: false });
}

export const secondsOf = ({ settings }) => settings.dwellPulses / settings.prfHz;

/** The same dwell with only its first gates. */
export function withGates(dwell, gateCount) {
  const { settings, samples } = dwell;
  const pulses = Array.from({ length: settings.dwellPulses }, (_, pulse) =>
    samples.subarray(2 * pulse * settings.gateCount, 2 * (pulse * settings.gateCount + gateCount)),
  );
  return { ...dwell, settings: { ...settings, gateCount }, samples: Buffer.concat(pulses) };
}

/** The radar's dwell of this number. */
export function rolled(dwell, index) {
  const { gateCount, dwellPulses } = dwell.settings;
  const pulseBytes = dwell.samples.length / dwellPulses;
  const shift = (((ROLL_GATES * index) % gateCount) * pulseBytes) / gateCount;
  const samples = Buffer.allocUnsafe(dwell.samples.length);
  for (let start = 0; start < samples.length; start += pulseBytes) {
    dwell.samples.copy(samples, start + shift, start, start + pulseBytes - shift);
    dwell.samples.copy(samples, start, start + pulseBytes - shift, start + pulseBytes);
  }
  return { ...dwell, firstPulse: index * dwellPulses, samples };
}

/** The spectra of the radar's first dwells, as an edge measures them. */
export function spectraOf(dwell, count) {
  function* dwells() {
    for (let index = 0; index < count; index++) yield rolled(dwell, index);
  }
  return collect(measureSpectra(dwells()));
}
