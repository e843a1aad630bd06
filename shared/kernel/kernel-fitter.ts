import { floats } from '../dsp/floats.js';
import { HANN_BINS_PER_VALUE } from '../dsp/welch.js';
import type { EchoModel } from '../physics/echo-model.js';
import { type Fit, FIT_RULES } from '../physics/fit.js';
import type { Fitter, Residual } from '../physics/fitter.js';
import { type Fluctuations, MOMENT_DEGREES } from '../physics/whittle.js';
import { type EchoKernel, MAX_PARTS, ROW } from './echo-kernel.js';

/** Where the kernel keeps each parameter: A0 and the floor, then three to each four. */
const SLOTS = Int32Array.from({ length: 3 * MAX_PARTS - 1 }, (_, parameter) =>
  parameter < 2 ? 1 - parameter : parameter + 1 + Math.floor((parameter + 1) / 3),
);

export class KernelFitter implements Fitter {
  private readonly views: ReturnType<EchoKernel['viewsOf']>;

  constructor(
    private readonly kernel: EchoKernel,
    readonly data: Fluctuations,
  ) {
    this.views = kernel.viewsOf(data.size);
  }

  spectrum(model: EchoModel): Float32Array {
    this.kernel.exports.spectralCost(this.kernel.modelAddress, this.write(model));
    return this.views.spectrum;
  }

  residual(model: EchoModel, skirt = this.data.skirt, averages = this.data.averages): Residual {
    const { exports, excess } = this.kernel;
    this.spectrum(model);
    const evidence = exports.residual(skirt, averages, HANN_BINS_PER_VALUE);
    const bins = excess[1];
    const hump = { power: excess[2], centre: excess[0] + (bins - 1) / 2, width: Math.max(0.5, bins / 3) };
    return { evidence, excess: hump.power > 0 ? hump : null };
  }

  momentSd(model: EchoModel): number {
    return this.kernel.exports.momentSdOf(this.kernel.modelAddress, this.write(model));
  }

  information(model: EchoModel): Float64Array {
    const { exports, modelAddress, gram } = this.kernel;
    const parts = this.write(model);
    exports.spectralCost(modelAddress, parts);
    exports.slope(modelAddress, parts, exports.momentSdOf(modelAddress, parts));
    const count = 3 * parts - 1;
    const information = floats(count * count);
    for (let row = 0; row < count; row++)
      for (let column = 0; column <= row; column++)
        information[row * count + column] = gram[ROW * SLOTS[column] + SLOTS[row]];
    return information;
  }

  fit(
    start: EchoModel,
    maxIterations: number,
    costToBeat: number,
    convergedNats = FIT_RULES.convergedNats,
  ): Fit {
    const { exports, model } = this.kernel;
    const parts = this.write(start);
    const cost = exports.fit(parts, maxIterations, costToBeat, convergedNats);
    const components = [];
    for (let at = 4; at < 4 * parts; at += 4)
      components.push({ power: model[at], centre: model[at + 1], width: model[at + 2] });
    return { model: { reference: model[0], floor: model[3], components }, cost };
  }

  refine(cells: Float64Array, reference: number, floor: number, steps: number[]): void {
    this.takeKernel();
    this.views.cells.set(cells);
    for (const length of steps) this.kernel.exports.refineFreeForm(reference, floor, length);
    cells.set(this.views.cells);
  }

  /** Returns the number of parts. */
  private write({ reference, floor, components }: EchoModel): number {
    if (components.length >= MAX_PARTS)
      throw new RangeError(`a model has at most ${MAX_PARTS - 1} components`);
    this.takeKernel();
    const { model } = this.kernel;
    model[0] = reference;
    model[3] = floor;
    for (let index = 0; index < components.length; index++) {
      model[4 * index + 4] = components[index].power;
      model[4 * index + 5] = components[index].centre;
      model[4 * index + 6] = components[index].width;
    }
    return components.length + 1;
  }

  private takeKernel(): void {
    const { kernel, data } = this;
    if (kernel.data === data) return;
    kernel.data = data;
    this.views.measured.set(data.power);
    const { size, skirt, averages, pulses, referenceSquared, referenceSquaredDoubt } = data;
    const weight = averages / HANN_BINS_PER_VALUE;
    kernel.exports.setGate(
      size,
      skirt,
      weight,
      pulses,
      referenceSquared,
      referenceSquaredDoubt,
      MOMENT_DEGREES,
    );
  }
}
