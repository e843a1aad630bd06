import { hannWindow } from '../../dsp/welch.js';
import type { FitRules } from './fit.js';
import type { Fluctuations } from './whittle.js';
import { type Kernel, type Place, portableKernel, simdKernel } from '../load.js';

/** What assembly/echo.ts exports. */
export interface EchoExports
  extends
    Kernel,
    Record<'MEASURED' | 'SPECTRUM' | 'MODEL' | 'OVERLAPS' | 'VALUES' | 'EXCESS' | 'FOUND', Place> {
  setFitRules(settledFactor: number, settledShare: number, promiseMargin: number, minWidthBins: number): void;
  setDamping(
    first: number,
    afterGain: number,
    afterLoss: number,
    least: number,
    most: number,
    byStrength: number,
  ): void;
  setGate(
    size: number,
    skirt: number,
    weight: number,
    pulses: number,
    referenceSquared: number,
    doubt: number,
    degrees: number,
  ): void;
  mergeBins(skirt: number, mostSharpness: number, leastEchoBins: number, mostMergings: number): number;
  spectrumOf(model: number, parts: number): void;
  momentSdOf(model: number, parts: number): number;
  fit(
    parts: number,
    maxIterations: number,
    costToBeat: number,
    convergedNats: number,
    momentSd: number,
  ): number;
  findFreeBins(model: number, parts: number, freeShare: number): void;
  gainOfEcho(model: number, parts: number): number;
  findUncertainties(
    model: number,
    parts: number,
    power: number,
    mean: number,
    width: number,
    prior: number,
  ): void;
  layGaussians(model: number, parts: number, size: number, reachSds: number): void;
  refineFreeForm(size: number, reference: number, floor: number, stepLength: number): void;
  unrollCells(size: number, first: number): void;
  quietestLevel(): number;
  findEcho(floor: number, smoothing: number, margin: number): void;
  fadeNearZero(widthBins: number): void;
  splitAtValleys(count: number, valleyDepth: number, minShare: number, maxHumps: number): number;
  findHumps(
    count: number,
    smoothing: number,
    valleyDepth: number,
    minShare: number,
    maxHumps: number,
  ): number;
  findMoments(count: number): void;
  findBody(count: number, tailShare: number): void;
  keepPositive(count: number): void;
  normalise(first: number, end: number): void;
  fold(count: number, zero: number, folded: number): void;
  coarsen(count: number, first: number): void;
  residual(skirt: number, averages: number, binsPerValue: number): number;
  autocorrelate(count: number): void;
  whiteLevel(count: number, averages: number): number;
  evidenceOfHump(count: number, averages: number, binsPerValue: number): number;
}

/** The reference and five components, of four numbers each. */
export const MAX_PARTS = 6;
const MAX_VALUES = 8192;
const MAX_FOUND = 64;

export type EchoKernel = ReturnType<typeof prepareEcho>;

let loaded: EchoKernel | undefined;

export function echoKernel(): EchoKernel {
  return (loaded ??= prepareEcho((simdKernel('echo') ?? portableKernel('echo')) as EchoExports));
}

export function prepareEcho(exports: EchoExports) {
  const view = ({ value }: Place, length?: number) => new Float32Array(exports.memory.buffer, value, length);
  const viewsBySize = new Map<number, Record<'measured' | 'spectrum', Float32Array>>();
  return {
    exports,
    model: view(exports.MODEL, 4 * MAX_PARTS),
    modelAddress: exports.MODEL.value,
    values: view(exports.VALUES, MAX_VALUES),
    excess: view(exports.EXCESS, 3),
    found: view(exports.FOUND, MAX_FOUND),
    /** The gate that the kernel holds. */
    data: null as Fluctuations | null,
    /** Those that it has readied that gate's fits for. */
    rules: null as FitRules | null,
    /** It also readies the kernel for windows of this size. */
    viewsOf(size: number) {
      let views = viewsBySize.get(size);
      if (!views) {
        view(exports.OVERLAPS).set(hannWindow(size).overlap, size);
        const [measured, spectrum] = [exports.MEASURED, exports.SPECTRUM].map((at) => view(at, size / 2 + 1));
        viewsBySize.set(size, (views = { measured, spectrum }));
      }
      return views;
    },
  };
}
