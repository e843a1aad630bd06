// All that depends on the kind of detector. A stage or a command with a path of its own for a CW module asks
// `isModule`, once. All other code asks `traitsOf` for the property that it needs.
import type { Detector, RadarSettings, SpectrumKind } from '../pipeline/messages/messages.generated.js';
import { GorelikError } from '../system/errors.js';
import { LIMITS } from '../system/limits.js';
import { impliedByModule, moduleBinMps, moduleFaults } from './cw/settings.js';
import { nyquistMps } from './physics/geometry.js';

interface Traits {
  /** Whether each sample is a pair of I and Q. */
  hasQuadrature: boolean;
  /** Whether samples swing about zero, as those of power do not. */
  isSigned: boolean;
  /** The kinds of spectrum that it can give. */
  kinds: SpectrumKind[];
  window: 'hann' | 'module';
  /** Without range there is one gate, at the antenna. */
  hasRange: boolean;
  /** Sound comes as WAV, counts in shares of the full scale, and may have I and Q as two real channels. */
  isSound: boolean;
  binMps: (settings: RadarSettings) => number;
  /** The settings that follow from it, given those that are stated and not yet checked. */
  implied: typeof impliedByModule;
  /** What is wrong with its settings, by key. */
  faultsOf: typeof moduleFaults;
}

const PULSED: Traits = {
  hasQuadrature: false,
  isSigned: false,
  kinds: ['fluctuation'],
  window: 'hann',
  hasRange: true,
  isSound: false,
  binMps: (settings) => (2 * nyquistMps(settings)) / settings.windowPulses,
  implied: () => ({}),
  faultsOf: ({ dwellPulses }) =>
    dwellPulses > LIMITS.dwellPulses
      ? [['dwellPulses', `must be at most ${LIMITS.dwellPulses}, not ${dwellPulses}`]]
      : [],
};

const MODULE: Traits = {
  hasQuadrature: false,
  isSigned: true,
  kinds: ['speed'],
  window: 'module',
  hasRange: false,
  isSound: true,
  binMps: moduleBinMps,
  implied: impliedByModule,
  faultsOf: moduleFaults,
};

const TRAITS = new Map<unknown, Traits>([
  ['iq', { ...PULSED, hasQuadrature: true, isSigned: true, kinds: ['doppler'] }],
  ['homodyne', MODULE],
  // Two channels that prove not to be I and Q give no sign.
  ['homodyne_iq', { ...MODULE, hasQuadrature: true, kinds: ['doppler', 'speed'] }],
]);

/** A detector that is missing or unknown counts as one of power, until the settings are checked. */
export const traitsOf = ({ detector }: { detector?: unknown }): Traits => TRAITS.get(detector) ?? PULSED;
export const hasQuadrature = (stated: { detector?: unknown }): boolean => traitsOf(stated).hasQuadrature;
export const isModule = (stated: { detector?: unknown }): boolean => traitsOf(stated).window === 'module';

export type PulsedDetector = Exclude<Detector, `homodyne${string}`>;

/** For work that only a pulsed radar has. */
export function pulsedDetector<Name extends Detector>(detector: Name): Name & PulsedDetector {
  if (!isModule({ detector })) return detector as Name & PulsedDetector;
  throw new GorelikError('bad_settings', `the detector must be a pulsed radar's here, not ${detector}`);
}
