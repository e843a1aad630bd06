import { flagsOfGate } from '../../results/gates/gate-fields.js';
import type { DwellProfile } from '../../pipeline/messages/messages.generated.js';

/** One sentence on why a CW module's dwell has its class. `ofPhase` is the clause that explains its phase. */
export function explainModule(profile: DwellProfile, ofPhase: string): string {
  const [signal] = profile.signals.signal;
  const flags = flagsOfGate(profile, 0).filter((flag) => flag !== 'mains_hum' && flag !== 'spur');
  if (flags.includes('not_weather'))
    return 'The sound holds a body or a machine, such as a walker, a car or a fan, which is not judged as weather.';
  if (signal === 'mixed')
    return `The scatterers beat with the module's own oscillator, which puts a hump at their speed along the beam, ${ofPhase}.`;
  if (signal === 'noise') return 'No lasting hump as wide as weather stands above the noise of the module.';
  return `The sound could not be judged, because of ${flags.join(', ').replaceAll('_', ' ') || 'its data'}.`;
}
