import { isReceiverInDoubt, powersOfGate } from '../../shared/results/gates/gate-fields.js';
import { dbzAt1kmOf, rangeCorrectedDb } from '../../shared/results/gates/powers.js';
import type { DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';

export interface Brightness {
  /** The scatterers' power as if they were 1 km away: reflectivity, but for the calibration. */
  powerDb: number;
  /** NaN without a calibration, without scatterers, or where the receiver's law is in doubt. */
  dbz: number;
}

export function brightnessOf(message: DwellVelocities, gate: number): Brightness {
  const powerDb = rangeCorrectedDb(message.dwell.settings, gate, powersOfGate(message, gate).scatterers);
  const dbz = powerDb + (dbzAt1kmOf(message.dwell) ?? NaN);
  return { powerDb, dbz: Number.isFinite(dbz) && !isReceiverInDoubt(message, gate) ? dbz : NaN };
}
