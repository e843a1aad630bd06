import type { DwellSignals, DwellSpectra } from '../../shared/pipeline/messages/messages.generated.js';
import { roundSignals } from '../../shared/pipeline/messages/rounding.js';
import type { Step } from '../../shared/pipeline/runtime/step.js';
import { classifySignals } from './classify.js';

/** Says what each gate holds (noise, clutter, a single or a mixed signal) and how its power divides. */
export const step: Step<DwellSpectra, DwellSignals> = (message) => roundSignals(classifySignals(message));
