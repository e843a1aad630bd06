import { logistic } from '../../../shared/science/dsp/statistics.js';
import { HANN_VARIANCE_BINS2 as WINDOW } from '../../../shared/science/dsp/welch.js';
import type { Cell } from './cell.js';
import { BELIEF, CONTRAST, RESIDUE, SECTOR } from './priors.js';

/** Each is a logarithm, log odds or a number of bins, so that a step of 1 is a long one. */
export type Parameters = number[];
/** In every model, the place of the logarithm of the scatterers' width. */
export const WIDTH_AT = 1;

export interface Hump {
  area: number;
  centre: number;
  variance: number;
}

/** What one set of parameters stands for. */
export interface Echo {
  floor: number;
  humps: Hump[];
  /** How far it is from each belief, in standard deviations. */
  strays: number[];
  /** A and A0, and the scatterers' mean velocity and own width. */
  scatterers: number;
  reference: number;
  centre: number;
  width: number;
}

export interface Model {
  at: (parameters: Parameters) => Echo;
  limits: [low: number, high: number][];
  /** Parameters that come near an echo whose scatterers have this velocity and this share of the power. */
  start: (centre: number, share: number) => Parameters;
}

const ANY_LOG: [number, number] = [-40, 20];

function widthOf({ binMps, size }: Cell) {
  const { medianMps, logSd, leastMps } = BELIEF.width;
  const usual = Math.log(medianMps / binMps);
  const limits: [number, number] = [Math.log(leastMps / binMps), Math.log(size / 5)];
  return { usual, limits, strayOf: (logWidth: number): number => (logWidth - usual) / logSd };
}

/** The hump at rest runs from that of rain's changing level, which is nearly the window's own, to that of trees. */
function restLimitsOf({ mostPassage, binMps, isIq }: Cell): [number, number] {
  const widest = (isIq ? 1 : 2) * (2 * mostPassage + (RESIDUE.swayMps / binMps) ** 2);
  return [Math.log(WINDOW), Math.log(WINDOW + widest)];
}

/** What is wider than the `blur` of a still echo is sway, and has long tails. */
function atRestOf(area: number, logVariance: number, blur: number): Hump[] {
  const variance = Math.exp(logVariance);
  const sway = Math.max(0, variance - blur);
  return RESIDUE.tails.map(([share, spread]) => ({
    area: share * area,
    centre: 0,
    variance: variance + (spread - 1) * sway,
  }));
}

/**
 * Eq. 8 of Gorelik and Melnichuk (1961) for scatterers of one Gaussian: their self term A²W, and if the signal
 * `isMixed` their beat with the ground, 2 A0 A w. The beam's passage widens both. A third hump, at rest, takes what
 * the ground leaves and what the rain's changing level adds. `echo` is A0 + A, which the mean intensity gives.
 */
export function intensityModel(cell: Cell, echo: number, isMixed: boolean): Model {
  const { passage, contrast, turns, excess, size } = cell;
  const width = widthOf(cell);
  const blur = 2 * passage + WINDOW;
  const { swell, atRest } = BELIEF;
  const { ofGround, ofWeather } = CONTRAST;
  const unrepeated = cell.groundRepeats ? atRest.ofGround : ofGround.share;
  const chance = ofWeather.overTurns / turns;
  const usualAtRest = (reference: number, scatterers: number, swelling: number): number =>
    unrepeated * reference ** 2 + (atRest.ofScatterers + swelling / 2) * scatterers ** 2;
  const mostShare = 1 - SECTOR.leastReference;
  const ofSingle = [ANY_LOG, width.limits, ANY_LOG, ANY_LOG];
  return {
    limits: isMixed
      ? [...ofSingle, restLimitsOf(cell), [-12, Math.log(mostShare / (1 - mostShare))], [0, size / 2]]
      : ofSingle,
    start(centre, share) {
      const gain = isMixed ? 1 : excess / echo ** 2;
      const usual = usualAtRest(echo * (1 - share), echo * share, Math.max(0, gain - 1));
      const rest = Math.max(usual, isMixed ? excess - echo ** 2 * share * (2 - share) : 0);
      const first = [Math.log(cell.floor), width.usual, Math.log(gain), Math.log(rest)];
      return isMixed ? [...first, Math.log(blur + passage), Math.log(share / (1 - share)), centre] : first;
    },
    at(parameters) {
      const [logFloor, logWidth, logGain, logRest] = parameters;
      const scatterers = isMixed ? echo * logistic(parameters[5]) : echo;
      const reference = echo - scatterers;
      const centre = isMixed ? parameters[6] : 0;
      const [own, gain, rest] = [Math.exp(logWidth), Math.exp(logGain), Math.exp(logRest)];
      const humps = [
        { area: gain * scatterers ** 2, centre: 0, variance: 2 * own * own + blur },
        ...(isMixed
          ? atRestOf(rest, parameters[4], blur)
          : [{ area: rest, centre: 0, variance: WINDOW + passage / 2 }]),
      ];
      if (isMixed) humps.push({ area: 2 * reference * scatterers, centre, variance: own * own + blur });
      // Speckle and patches make the ground's echo vary along the azimuth, whether or not that repeats.
      const swelling = Math.max(0, gain - 1);
      const ofPatches = ofGround.share * reference ** 2;
      const usualContrast = ofPatches + swelling * scatterers ** 2 + chance;
      const contrastSd = ofWeather.logSd + ((ofGround.logSd - ofWeather.logSd) * ofPatches) / usualContrast;
      const strays = [
        width.strayOf(logWidth),
        logGain / (logGain > 0 ? swell.logSdAbove : swell.logSdBelow),
        Math.log(rest / usualAtRest(reference, scatterers, swelling)) / atRest.logSd,
        Math.log((contrast + rest + chance) / usualContrast) / contrastSd,
      ];
      return { floor: Math.exp(logFloor), humps, strays, scatterers, reference, centre, width: own };
    },
  };
}

/** With I/Q the scatterers are one hump, and if the signal `isMixed` the ground leaves another at rest. */
export function fieldModel(cell: Cell, isMixed: boolean): Model {
  const { passage, contrast, excess, size } = cell;
  const width = widthOf(cell);
  const blur = passage + WINDOW;
  const ofSingle: Model['limits'] = [ANY_LOG, width.limits, ANY_LOG, [-size, size]];
  return {
    limits: isMixed ? [...ofSingle, ANY_LOG, [Math.log(blur), restLimitsOf(cell)[1]]] : ofSingle,
    start(centre, share) {
      const first = [Math.log(cell.floor), width.usual, Math.log(share * excess), centre];
      return isMixed ? [...first, Math.log((1 - share) * excess), Math.log(blur + passage)] : first;
    },
    at(parameters) {
      const [logFloor, logWidth, logArea, centre] = parameters;
      const [own, area, rest] = [
        Math.exp(logWidth),
        Math.exp(logArea),
        isMixed ? Math.exp(parameters[4]) : 0,
      ];
      const humps = [{ area, centre, variance: own * own + blur }];
      const strays = [width.strayOf(logWidth)];
      if (isMixed) {
        humps.push(...atRestOf(rest, parameters[5], blur));
        // A set that is not coherent from turn to turn leaves all of its ground.
        const usual = (BELIEF.atRest.ofGround / 2) * contrast + (1 - contrast) / cell.turns;
        strays.push(Math.log(rest / Math.max(usual, 1e-9)) / (2 * BELIEF.atRest.logSd));
      }
      const reference = isMixed ? contrast + rest : 0;
      return { floor: Math.exp(logFloor), humps, strays, scatterers: area, reference, centre, width: own };
    },
  };
}
