import { z } from 'zod';
import { pulsedDetector } from '../cw/settings.js';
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
import { heightOfGateM, nyquistMps, rangeOfGateM } from '../physics/geometry.js';
import { stcLossDb } from '../physics/stc.js';
import { DIGITIZERS } from './digitizer.js';
import { type Fault, FAULT_NAMES, withFaults } from './faults.js';
import { GRAIN_PULSES, sumParticles, synthesiseSpectrum } from './fields.js';
import { seededRandom } from './random.js';
import { type Sight, type Volume, volumeSchema } from './volume.js';

export interface Place {
  gate: number;
  rangeM: number;
  heightM: number;
  /** From the first pulse. */
  timeS: number;
}

export interface Scene {
  /** `dbzAt1km` is the reflectivity whose echo equals the noise at 1 km. */
  settings: Pick<
    RadarSettings,
    'detector' | 'prfHz' | 'wavelengthM' | 'gateCount' | 'firstGateM' | 'gateSpacingM' | 'elevationDeg'
  > &
    Partial<RadarSettings>;
  volumeAt(place: Place): Volume;
}

const METHODS = { particles: sumParticles, spectral: synthesiseSpectrum };

export interface SimulationOptions {
  /** Infinity for a radar that never stops. */
  pulses: number;
  seed?: number;
  /** `particles` sums single scatterers. `spectral` draws from their spectrum, which is quicker. */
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

const HOP_PULSES = GRAIN_PULSES / 2;
const BLOCK_SAMPLES = 2 ** 18;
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
  const stated = parseOrExplain(settingsSchema, { dbPerCount: 1, ...scene.settings }, 'bad_settings');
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

  const fields = withFaults((own) => simulateField({ ...scene, settings }, { seed: own, method }), settings, {
    faults,
    seed,
  });
  const blockPulses = Math.ceil(BLOCK_SAMPLES / settings.gateCount);
  for (let hop = 0; hop < pulses; hop += HOP_PULSES) {
    const field = fields.next().value;
    const hopPulses = Math.min(HOP_PULSES, pulses - hop);
    for (let from = 0; from < hopPulses; from += blockPulses) {
      const to = Math.min(from + blockPulses, hopPulses);
      const samples = digitizer.digitize(
        field.subarray(2 * from * settings.gateCount, 2 * to * settings.gateCount),
      );
      yield {
        ...header,
        firstPulse: hop + from,
        last: hop + to === pulses,
        samples: Buffer.from(samples.buffer),
      };
    }
  }
}

export function sightOfGate(settings: Scene['settings'], gate: number): Sight {
  return {
    elevationDeg: settings.elevationDeg,
    altitudeM: (settings.altitudeM ?? 0) + heightOfGateM(settings, gate),
  };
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
      const place = {
        gate,
        rangeM: rangeOfGateM(settings, gate),
        heightM: heightOfGateM(settings, gate),
        timeS: pulse / settings.prfHz,
      };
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
