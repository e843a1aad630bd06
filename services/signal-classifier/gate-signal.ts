import type { GateOf } from '../../shared/messaging/columns.js';
import type { Signals } from '../../shared/messaging/messages.generated.js';

export type GateSignal = GateOf<Signals>;

export const UNDETERMINED: GateSignal = {
  signal: 'undetermined',
  probability: NaN,
  noisePower: NaN,
  referencePower: NaN,
  scattererPower: NaN,
  floor: NaN,
  components: [],
  flags: [],
};

/** Log likelihood ratio at which an echo is declared. White noise reaches it in about one gate of 10,000. */
export const ECHO_NATS = 13;

/** Below this probability a class is flagged as ambiguous. */
export const SURE = 0.9;

/**
 * Receiver noise from a floor that also holds `artefact`, the white part that blanking and uneven pulses
 * add. NaN where that is most of the floor, so that the difference cannot be trusted.
 */
export function floorOfNoise(floor: number, artefact: number): number {
  return artefact < 0.6 * floor ? floor - artefact : NaN;
}

const DOUBTFUL_PROBABILITY = 0.5;

/** The same class, where the model behind it may not hold. The later stages then give no speed. */
export function inDoubt(result: GateSignal): GateSignal {
  const flags = result.flags.filter((flag) => flag !== 'signal_ambiguous');
  return {
    ...result,
    probability: Math.min(result.probability, DOUBTFUL_PROBABILITY),
    flags: ['signal_ambiguous', ...flags],
  };
}
