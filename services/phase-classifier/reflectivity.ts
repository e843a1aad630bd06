import { traitsOf } from '../../shared/science/detectors.js';
import { isReceiverInDoubt, powersOfGate } from '../../shared/results/gates/gate-fields.js';
import type { DwellVelocities, RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { rangeOfGateM } from '../../shared/science/physics/geometry.js';
import { stcLossDb } from '../../shared/science/physics/stc.js';

export interface Brightness {
  /** The scatterers' power as if they were 1 km away: reflectivity, but for the calibration. */
  powerDb: number;
  /** NaN without a calibration, without scatterers, or where the receiver's law is in doubt. */
  dbz: number;
}

export function brightnessOf(message: DwellVelocities, gate: number): Brightness {
  const powerDb = rangeCorrectedDb(message.dwell.settings, gate, powersOfGate(message, gate).scatterers);
  const dbz = powerDb + (message.dwell.settings.dbzAt1km ?? NaN);
  return { powerDb, dbz: Number.isFinite(dbz) && !isReceiverInDoubt(message, gate) ? dbz : NaN };
}

export function rangeCorrectedDb(settings: RadarSettings, gate: number, power: number): number {
  // Without range, the calibration is the reflectivity that gives a power of 1.
  if (!traitsOf(settings).hasRange) return 10 * Math.log10(power);
  // The law has no meaning at a range of 0, where the gate's far half is all that there is.
  const rangeM = Math.max(rangeOfGateM(settings, gate), settings.gateSpacingM / 4);
  return 10 * Math.log10(power * (rangeM / 1000) ** 2) + stcLossDb(settings, rangeM);
}
