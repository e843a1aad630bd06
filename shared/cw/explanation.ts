import { flagsOfGate } from '../gate-values/gate-fields.js';
import type { DwellProfile } from '../messaging/messages.generated.js';

/** One sentence on why a CW module's dwell has its class. `ofPhase` is the clause that explains its phase. */
export function explainModule(profile: DwellProfile, ofPhase: string): string {
  const [signal] = profile.signals.signal;
  if (signal === 'mixed')
    return `The scatterers beat with the module's own oscillator, which puts a hump at their true speed, ${ofPhase}.`;
  if (signal === 'noise') return 'No lasting hump as wide as weather stands above the noise of the module.';
  const flags = flagsOfGate(profile, 0).filter((flag) => flag !== 'mains_hum' && flag !== 'spur');
  return `The sound could not be judged, because of ${flags.join(', ').replaceAll('_', ' ') || 'its data'}.`;
}
