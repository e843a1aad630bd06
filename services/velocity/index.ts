import type { DwellSignals, DwellVelocities } from '../../shared/messaging/messages.generated.js';
import { roundVelocities } from '../../shared/messaging/rounding.js';
import type { Step } from '../../shared/runtime/step.js';
import { retrieveVelocities } from './retrieve.js';

/** Retrieves W(Δv) for every echo, w(v) where there is a reference or I/Q, and their moments. */
export const step: Step<DwellSignals, DwellVelocities> = (message) =>
  roundVelocities(retrieveVelocities(message));
