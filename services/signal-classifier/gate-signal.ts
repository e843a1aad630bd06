import type { GateOf } from '../../shared/pipeline/messages/columns.js';
import type { Signals } from '../../shared/pipeline/messages/messages.generated.js';
import { asOne, type Gaussian } from '../../shared/science/physics/echo-model.js';
import { FLOOR, GATE } from './priors.js';

/** What the classifier says of one gate. Every step takes and gives this. */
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

/**
 * Receiver noise from a floor that also holds `artefact`, the white part that blanking and uneven pulses
 * add. NaN where that is most of the floor, so that the difference cannot be trusted.
 */
export function floorOfNoise(floor: number, artefact: number): number {
  return artefact < FLOOR.maxArtefactShare * floor ? floor - artefact : NaN;
}

/** The same class, where the model behind it may not hold. The later stages then give no speed. */
export function inDoubt(result: GateSignal): GateSignal {
  const flags = result.flags.filter((flag) => flag !== 'signal_ambiguous');
  return {
    ...result,
    probability: Math.min(result.probability, GATE.doubtfulProbability),
    flags: ['signal_ambiguous', ...flags],
  };
}

/** A gate's Gaussians as one, in m/s. */
export function wholeEcho(components: GateSignal['components']): Gaussian {
  return asOne(
    components.map(({ share, centreMps, widthMps }) => ({
      power: share,
      centre: centreMps,
      width: widthMps,
    })),
  );
}
