import type { DwellSignals, DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { roundVelocities } from '../../shared/pipeline/messages/rounding.js';
import type { Step } from '../../shared/pipeline/runtime/step.js';
import { retrieveVelocities } from './retrieve.js';

/** Retrieves W(Δv) for every echo, w(v) where there is a reference or I/Q, and their moments. */
export const step: Step<DwellSignals, DwellVelocities> = (message) =>
  roundVelocities(retrieveVelocities(message));
