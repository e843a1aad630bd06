import type { EchoModel } from './echo-model.js';

export interface Fit {
  model: EchoModel;
  /** Minus the log likelihood, nats. */
  cost: number;
}

export const FIT_RULES = {
  /** A gain below this, made or promised, is far inside the statistical error. */
  convergedNats: 0.3,
  /** After a gain above this, the moment's standard deviation is worked out again. */
  unsettledNats: 100,
  /** A fit is given up once this many times the gain that it promises would not beat its rival. */
  promiseMargin: 3,
  /** It starts at `first`, and is multiplied after each step. More of it saves steps, but more single signals pass for mixed. */
  damping: { first: 1, afterGain: 0.25, afterLoss: 8, least: 0.25, most: 1e4 },
  minWidthBins: 0.15,
};
