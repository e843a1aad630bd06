import type { DwellSignals, DwellSpectra } from '../../shared/messaging/messages.generated.js';
import { roundSignals } from '../../shared/messaging/rounding.js';
import type { Step } from '../../shared/runtime/step.js';
import { classifySignals } from './classify.js';

/** Says what each gate holds (noise, clutter, a single or a mixed signal) and how its power divides. */
export const step: Step<DwellSpectra, DwellSignals> = (message) => roundSignals(classifySignals(message));
