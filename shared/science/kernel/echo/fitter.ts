import { HANN_BINS_PER_VALUE } from '../../dsp/welch.js';
import { asOne, type EchoModel } from '../../physics/echo-model.js';
import {
  type Fit,
  type FitRules,
  type Fitter,
  type FreeBins,
  type Outline,
  type OutlineRules,
  type Residual,
} from './fit.js';
import { bandOfEcho, CELLS_PER_BIN, REACH_SDS } from './free-form.js';
import { type Fluctuations, LIKELIHOOD } from './whittle.js';
import { foundHumps, KernelCells } from './cells.js';
import { type EchoKernel, echoKernel, MAX_PARTS } from './kernel.js';

export function fitterOf(data: Fluctuations): KernelFitter {
  return new KernelFitter(echoKernel(), data);
}

export class KernelFitter implements Fitter {
  private readonly views: ReturnType<EchoKernel['viewsOf']>;

  constructor(
    private readonly kernel: EchoKernel,
    readonly data: Fluctuations,
  ) {
    this.views = kernel.viewsOf(data.size);
  }

  spectrum(model: EchoModel): Float32Array {
    this.kernel.exports.spectrumOf(this.kernel.modelAddress, this.write(model));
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

  outline(rules: OutlineRules, maxHumps: number, fadedBins: number): Outline {
    this.takeKernel();
    const { exports, found } = this.kernel;
    const { size, averages } = this.data;
    // The least of four means is low by about one standard deviation.
    const floor = exports.quietestLevel() * (1 + Math.sqrt(HANN_BINS_PER_VALUE / (averages * (size / 8))));
    const smoothing = Math.min(Math.ceil(rules.smoothAverages / averages), size / 2);
    exports.findEcho(floor, smoothing, (rules.echoSd * floor) / Math.sqrt(averages * (smoothing + 1)));
    const area = found[0];
    const spread = Math.sqrt(found[1]);
    if (fadedBins > 0) exports.fadeNearZero(fadedBins);
    const count = exports.splitAtValleys(
      size / 2 + 1,
      rules.humps.valleyDepth,
      rules.humps.minShare,
      maxHumps,
    );
    return { floor, area, spread, humps: foundHumps(found, count, 0, 1) };
  }

  freeBins(model: EchoModel, freeShare: number): FreeBins {
    const { exports, modelAddress, found } = this.kernel;
    exports.findFreeBins(modelAddress, this.write(model), freeShare);
    return { count: found[0], meanPower: found[1], lowestEcho: found[2], meanEcho: found[3] };
  }

  gainOfEcho(model: EchoModel): number {
    return this.kernel.exports.gainOfEcho(this.kernel.modelAddress, this.write(model));
  }

  uncertainties(model: EchoModel): { meanSd: number; widthSd: number } {
    const { exports, modelAddress, found } = this.kernel;
    const { power, centre, width } = asOne(model.components);
    exports.findUncertainties(
      modelAddress,
      this.write(model),
      power,
      centre,
      width,
      LIKELIHOOD.priorInformation,
    );
    return { meanSd: found[0], widthSd: found[1] };
  }

  fit(start: EchoModel, rules: FitRules, costToBeat: number, convergedNats: number, momentSd?: number): Fit {
    const { exports, model, modelAddress, found } = this.kernel;
    const parts = this.write(start);
    if (rules !== this.kernel.rules) this.takeRules(rules);
    const startSd = momentSd ?? exports.momentSdOf(modelAddress, parts);
    const cost = exports.fit(parts, rules.maxIterations, costToBeat, convergedNats, startSd);
    const components = [];
    for (let at = 4; at < 4 * parts; at += 4)
      components.push({ power: model[at], centre: model[at + 1], width: model[at + 2] });
    return { model: { reference: model[0], floor: model[3], components }, cost, momentSd: found[0] };
  }

  /**
   * The model's Gaussians after these steps of Richardson and Lucy, where a length of 1 is theirs. The circle of
   * cells is cut opposite their mean. `binMps` is the velocity of one of the spectrum's bins. Cells are half a bin
   * wide, or a whole one if they `mayBeCoarse` and the spectrum is smooth.
   */
  freeForm(fitted: EchoModel, steps: number[], binMps: number, mayBeCoarse = false): KernelCells {
    const { kernel } = this;
    const scale = this.merge(mayBeCoarse ? 1 : 0);
    const model = scale === 1 ? fitted : inBinsOf(fitted, scale);
    const size = bandOfEcho(model, scale * this.data.size);
    kernel.viewsOf(size);
    kernel.exports.layGaussians(kernel.modelAddress, this.write(model), size, REACH_SDS);
    for (const length of steps) kernel.exports.refineFreeForm(size, model.reference, model.floor, length);
    const count = CELLS_PER_BIN * size;
    const firstBin = Math.round(CELLS_PER_BIN * asOne(model.components).centre) - count / 2;
    kernel.exports.unrollCells(size, firstBin);
    return new KernelCells(kernel, count, firstBin, binMps / scale / CELLS_PER_BIN);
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

  private takeRules(rules: FitRules): void {
    const { exports } = this.kernel;
    const { damping, settled } = rules;
    exports.setFitRules(settled.factor, settled.share, rules.promiseMargin, rules.minWidthBins);
    exports.setDamping(
      damping.first,
      damping.afterGain,
      damping.afterLoss,
      damping.least,
      damping.most,
      damping.byStrength,
    );
    this.merge(LIKELIHOOD.merging.mostTimes);
    this.kernel.rules = rules;
  }

  /** Returns the scale of the bins that the kernel then works on. */
  private merge(mostTimes: number): number {
    const { mostSharpness, leastEchoBins, leastAverages } = LIKELIHOOD.merging;
    const { skirt, averages } = this.data;
    this.takeKernel();
    this.kernel.rules = null;
    return this.kernel.exports.mergeBins(
      skirt,
      mostSharpness,
      leastEchoBins,
      averages < leastAverages ? 0 : mostTimes,
    );
  }

  private takeKernel(): void {
    const { kernel, data } = this;
    if (kernel.data === data) return;
    kernel.data = data;
    kernel.rules = null;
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
      LIKELIHOOD.momentDegrees,
    );
  }
}

function inBinsOf({ reference, floor, components }: EchoModel, scale: number): EchoModel {
  const scaled = [];
  for (const { power, centre, width } of components)
    scaled.push({ power, centre: scale * centre, width: scale * width });
  return { reference, floor, components: scaled };
}
