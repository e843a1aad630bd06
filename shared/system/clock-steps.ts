/** NTP slews away anything much smaller, and a busy machine can pause between reading two clocks. */
const LEAST_STEP_MS = 500;

const offsetMs = (): number => Date.now() - performance.now();

/** Notices when the computer's clock is set, by comparing it with the steady one that nobody can set. */
export class ClockSteps {
  private offsetMs = offsetMs();

  /** How far the clock has been set ahead since the last call, or 0. */
  takeStepMs(): number {
    const stepMs = offsetMs() - this.offsetMs;
    this.offsetMs += stepMs;
    return Math.abs(stepMs) < LEAST_STEP_MS ? 0 : stepMs;
  }
}
