/**
 * A stage that makes one message of each that it reads. Messages can be repeated, so the same input must give
 * the same output. Most are a plain function.
 */
export type Step<In, Out> = ((message: In) => Out) | RememberingStep<In, Out>;

/** A step that carries something from each of a radar's messages to the next. */
export interface RememberingStep<In, Out> {
  /** `saved` is what `save` last gave for this radar, or null. */
  forRadar(saved: unknown): StepWorker<In, Out>;
}

export interface StepWorker<In, Out> {
  run: (message: In) => Out;
  /** JSON from which a new worker carries on. */
  save?: () => unknown;
}

export function startStep<In, Out>(step: Step<In, Out>, saved: unknown): StepWorker<In, Out> {
  return typeof step === 'function' ? { run: step } : step.forRadar(saved);
}
