import type { Kernel, Place } from '../../../shared/science/kernel/load.js';

/** What assembly/spectra.ts exports. Arrays are passed by their addresses. */
export interface SpectraKernel
  extends
    Kernel,
    Record<
      'FREE' | 'GIVEN' | 'SUMS' | 'LAW' | 'LAW_TABLE' | 'WINDOWS' | 'POWER' | 'SILENCE' | 'JUMPS_LEAD_BYTES',
      Place
    > {
  dealCounts(
    source: number,
    pulseBytes: number,
    pulses: number,
    target: number,
    columnBytes: number,
    extremes: number,
    flip: number,
  ): void;
  dealFloats(
    source: number,
    pulseBytes: number,
    pulses: number,
    target: number,
    columnBytes: number,
    extremes: number,
  ): void;
  undoDetector(
    column: number,
    bytes: number,
    isFloat: boolean,
    detector: number,
    intensity: number,
    amplitude: number,
  ): void;
  undoLaw(column: number, bytes: number, isFloat: boolean, intensity: number, amplitude: number): void;
  splitIq(
    low: number,
    high: number,
    bytes: number,
    isFloat: boolean,
    intensity: number,
    amplitude: number,
    inPhase: number,
    quadrature: number,
  ): void;
  sumDeviations(start: number, end: number): void;
  sumMagnitudes(start: number, end: number, stride: number): void;
  toJumps(amplitudes: number, bytes: number, jumps: number, peaks: number): void;
  listOutliers(start: number, end: number, peaks: number, found: number): number;
  gather(start: number, end: number, totals: number): void;
  project(start: number, end: number, wave: number): void;
  subtract(start: number, end: number, wave: number): void;
  centre(start: number, end: number, isWhole: boolean): void;
  transformPhases(series: number, pulses: number, size: number, phases: number): void;
  powerOfBin(bin: number, size: number, phases: number): number;
  prepareWelch(size: number): void;
  sumPeriodograms(pairs: number, count: number, size: number): void;
}
