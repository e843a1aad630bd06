import { z } from 'zod';
import { pulsedDetector } from '../detectors.js';
import { GorelikError } from '../../system/errors.js';
import { byGate } from '../../pipeline/messages/columns.js';
import type { PulseBlock, RadarSettings } from '../../pipeline/messages/messages.generated.js';
import {
  expecting,
  integerIn,
  nameSchema,
  oneOf,
  parseOrExplain,
  settingsSchema,
} from '../../pipeline/messages/settings.js';
import { timeUsSchema } from '../../pipeline/messages/validate.js';
import { resolveDescription } from '../../inputs/radar/resolve.js';
import { nyquistMps } from '../physics/geometry.js';
import { stcLossDb } from '../physics/stc.js';
import { type Digitizer, DIGITIZERS } from './digitizer.js';
import { type Fault, FAULT_NAMES, withFaults } from './faults.js';
import { GRAIN_PULSES, HOP_PULSES, sumParticles, synthesiseSpectrum } from './fields.js';
import { seededRandom } from './random.js';
import { antennaSchema, type Place, placeOfGate, type Scene, sightOfGate } from './scene.js';
import { simulateTurningField } from './turning-field.js';
import { turned, Turns } from './turns.js';
import { volumeSchema } from './volume.js';

export type { Place, Scene };

const METHODS = { particles: sumParticles, spectral: synthesiseSpectrum };

export interface SimulationOptions {
  /** Infinity for a radar that never stops. */
  pulses: number;
  seed?: number;
  /** `particles` sums single scatterers. `spectral` draws from their spectrum, which is quicker. A rotating antenna has its own. */
  method?: 'particles' | 'spectral';
  radar?: string;
  /** Time of the first pulse, microseconds since 1970. */
  startUs?: number;
  /** Of the receiver, which the blocks' settings do not own up to, and echoes that are not weather. */
  faults?: readonly Fault[];
}

const optionsSchema = z.strictObject({
  pulses: z.union(
    [z.literal(Infinity), integerIn(1, 2 ** 50)],
    expecting('a whole number from 1, or Infinity'),
  ),
  seed: integerIn(-Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER).default(1),
  method: oneOf(['particles', 'spectral']).default('particles'),
  radar: nameSchema.default('simulated'),
  startUs: timeUsSchema.default(Date.UTC(2026, 0, 1) * 1000),
  faults: z.array(oneOf(FAULT_NAMES)).default([]),
});

const BLOCK_SAMPLES = 2 ** 18;
/** A prime, so that the beams of one seed do not repeat those of the next. */
const SEEDS_PER_BEAM = 1_000_003;
/** Its square and that of its other half add up to 1, so the power is steady. */
const FADE = Float64Array.from({ length: GRAIN_PULSES }, (_, pulse) =>
  Math.sin((Math.PI * (pulse + 0.5)) / GRAIN_PULSES),
);

/** The blocks that a radar would digitize from this scene. The same seed gives the same samples. */
export function* simulate(scene: Scene, options: SimulationOptions): Generator<PulseBlock> {
  if (typeof (Object(scene) as Partial<Scene>).volumeAt !== 'function')
    throw new GorelikError('bad_argument', 'a scene must have settings and volumeAt, as each of SCENES has');
  const { pulses, seed, method, radar, startUs, faults } = parseOrExplain(
    optionsSchema,
    options,
    'bad_argument',
    undefined,
    'the options',
  );
  const antenna = parseOrExplain(
    antennaSchema,
    scene.antenna ?? {},
    'bad_argument',
    (key) => `antenna.${key}`,
    'antenna',
  );
  const stated = settingsOfScene(scene);
  if (stated.rotationDps && antenna.azimuthsDeg)
    throw new GorelikError(
      'bad_argument',
      'an antenna steps through azimuthsDeg or has a rotationDps, not both',
    );
  const digitizer = DIGITIZERS[pulsedDetector(stated.detector)];
  const { sampleFormat, dbPerCount, zeroCounts, gain } = digitizer;
  const dbzAt1km = stated.dbzAt1km === null ? null : stated.dbzAt1km - 10 * Math.log10(gain);
  const settings = { ...stated, dbPerCount, zeroCounts, dbzAt1km, iqReversed: false, receiver: null };
  const header = {
    radar,
    stream: `${startUs.toString(36)}-${seed}${faults.length > 0 ? `-${FAULT_NAMES.map((name) => Number(faults.includes(name))).join('')}` : ''}`,
    clockPulse: 0,
    clockTimeUs: startUs,
    settings,
    sampleFormat,
  };

  const blocksOf = (fieldsOf: (seed: number) => Generator<Float64Array, never>, run: Run, own = seed) =>
    digitized(withFaults(fieldsOf, settings, { faults, seed: own }), digitizer, run);

  if (settings.rotationDps) {
    const turns = () => new Turns(settings, antenna.wobble, seed);
    const measured = { ...settings, azimuthDeg: null, rotationDps: null };
    const run = { header: { ...header, settings: measured }, from: 0, to: pulses, isLast: true };
    const blocks = blocksOf((own) => simulateTurningField({ ...scene, settings }, turns(), own), run);
    yield* turned(blocks, turns(), antenna.blankedDeg);
    return;
  }
  const { azimuthsDeg = [settings.azimuthDeg] } = antenna;
  const beamPulses = antenna.azimuthsDeg ? settings.dwellPulses : pulses;
  for (let beam = 0, from = 0; from < pulses; beam++, from += beamPulses) {
    const to = Math.min(pulses, from + beamPulses);
    const seen = {
      settings: { ...settings, azimuthDeg: azimuthsDeg[beam % azimuthsDeg.length] },
      volumeAt: (place: Place) => scene.volumeAt({ ...place, timeS: place.timeS + from / settings.prfHz }),
    };
    const run = { header: { ...header, settings: seen.settings }, from, to, isLast: to === pulses };
    yield* blocksOf((own) => simulateField(seen, { seed: own, method }), run, seed + SEEDS_PER_BEAM * beam);
  }
}

/** A rotating antenna takes the usual scan's sectors, length and window. */
export function settingsOfScene({ settings }: Scene): RadarSettings {
  const stated = { dbPerCount: 1, ...settings };
  return settings.rotationDps
    ? resolveDescription({ radar: 'simulated' }, stated, undefined, (field) => field).settings
    : parseOrExplain(settingsSchema, stated, 'bad_settings');
}

interface Run {
  header: Omit<PulseBlock, 'firstPulse' | 'last' | 'samples'>;
  from: number;
  to: number;
  isLast: boolean;
}

function* digitized(
  fields: Generator<Float64Array, never>,
  digitizer: Digitizer,
  { header, from: firstPulse, to: endPulse, isLast }: Run,
): Generator<PulseBlock> {
  const { gateCount } = header.settings;
  const blockPulses = Math.ceil(BLOCK_SAMPLES / gateCount);
  for (let hop = firstPulse; hop < endPulse; hop += HOP_PULSES) {
    const field = fields.next().value;
    const hopPulses = Math.min(HOP_PULSES, endPulse - hop);
    for (let from = 0; from < hopPulses; from += blockPulses) {
      const to = Math.min(from + blockPulses, hopPulses);
      const samples = digitizer.digitize(field.subarray(2 * from * gateCount, 2 * to * gateCount));
      yield {
        ...header,
        firstPulse: hop + from,
        last: isLast && hop + to === endPulse,
        samples: Buffer.from(samples.buffer),
      };
    }
  }
}

/**
 * Scatterers, reference and noise of power 1, half a grain at a time: I and Q of each gate, pulse after pulse.
 * It yields the same array each time. Fresh ones would leave tens of megabytes waiting for the collector.
 */
export function* simulateField(
  scene: Scene,
  { seed = 1, method = 'particles' }: Pick<SimulationOptions, 'seed' | 'method'>,
): Generator<Float64Array, never> {
  const { settings } = scene;
  const random = seededRandom(seed);
  const referencePhases = byGate(settings, () => 2 * Math.PI * random.uniform());
  const emptyGrains = () =>
    byGate(settings, () => ({ field: new Float64Array(2 * GRAIN_PULSES), reference: 0 }));
  let [fading, rising] = [emptyGrains(), emptyGrains()];
  const drawAt = (pulse: number, grains: typeof rising): void => {
    grains.forEach((grain, gate) => {
      const place = placeOfGate(settings, gate, pulse / settings.prfHz);
      const volume = scene.volumeAt(place);
      parseOrExplain(volumeSchema, volume, 'bad_argument', undefined, 'what volumeAt returns');
      METHODS[method](grain.field, volume, sightOfGate(settings, gate), nyquistMps(settings), random);
      const gain = 10 ** (-stcLossDb(settings, place.rangeM) / 20);
      if (gain !== 1) for (let at = 0; at < grain.field.length; at++) grain.field[at] *= gain;
      grain.reference = gain * Math.sqrt(volume.referencePower ?? 0);
    });
  };

  const field = new Float64Array(2 * HOP_PULSES * settings.gateCount);
  drawAt(0, fading);
  for (let hop = 0; ; hop += HOP_PULSES) {
    drawAt(hop + HOP_PULSES, rising);
    referencePhases.forEach((phase, gate) => {
      const [old, young] = [fading[gate], rising[gate]];
      [Math.cos(phase), Math.sin(phase)].forEach((direction, part) => {
        for (let pulse = 0; pulse < HOP_PULSES; pulse++) {
          const scattered =
            FADE[HOP_PULSES + pulse] * old.field[GRAIN_PULSES + 2 * pulse + part] +
            FADE[pulse] * young.field[2 * pulse + part];
          const reference = old.reference + ((young.reference - old.reference) * pulse) / HOP_PULSES;
          field[2 * (pulse * settings.gateCount + gate) + part] =
            scattered + direction * reference + Math.SQRT1_2 * random.normal();
        }
      });
    });
    [fading, rising] = [rising, fading];
    yield field;
  }
}
