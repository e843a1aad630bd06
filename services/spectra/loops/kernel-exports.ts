import type { Kernel, Place } from '../../../shared/science/kernel/load.js';

/** What assembly/spectra.ts exports. Arrays are passed by their addresses. */
export interface SpectraKernel
  extends
    Kernel,
    Record<'FREE' | 'GIVEN' | 'SUMS' | 'LAW' | 'LAW_TABLE' | 'WINDOWS' | 'POWER' | 'SILENCE', Place> {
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
  preload(column: number, bytes: number): number;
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
  toJumps(start: number, end: number): void;
  listOutliers(start: number, end: number, found: number): number;
  gather(start: number, end: number, totals: number): void;
  project(start: number, end: number, wave: number): void;
  subtract(start: number, end: number, wave: number): void;
  centre(start: number, end: number): void;
  transformPhases(series: number, pulses: number, size: number, phases: number): void;
  powerOfBin(bin: number, size: number, phases: number): number;
  prepareWelch(size: number): void;
  sumPeriodograms(pairs: number, count: number, size: number): void;
}
