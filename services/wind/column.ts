import { sum } from '../../shared/science/dsp/statistics.js';
import { facing, windApartMps } from './radials.js';
import type { Solution } from './solutions.js';

/** The wind's usual change from one layer to the next. Its distribution has the heavy tails of Student's t. */
const CHANGE = { leastMps: 1, perM: 0.01, freedom: 3 };

/**
 * The probability of each of each layer's solutions, given all layers. One layer's speeds may suit several winds,
 * but the wind changes little with height, so those that are sure guide their neighbours.
 */
export function probabilitiesAlongColumn(
  layers: { heightM: number; solutions: Solution[] }[],
  isSigned: boolean,
): number[][] {
  const own = layers.map(({ solutions }) =>
    normalised(solutions.map(({ cost }) => Math.exp(solutions[0].cost - cost))),
  );
  /** What all the layers on one side say of each. */
  const sweep = (order: number[]): number[][] => {
    const said = own.map((each) => each.map(() => 1));
    for (const [step, to] of order.slice(1).entries()) {
      const from = order[step];
      const usualMps = CHANGE.leastMps + CHANGE.perM * Math.abs(layers[to].heightM - layers[from].heightM);
      said[to] = normalised(
        layers[to].solutions.map(({ motion }) =>
          sum(
            layers[from].solutions.map((other, at) => {
              const change = windApartMps(motion, facing(motion, other.motion, isSigned)) / usualMps;
              return (
                own[from][at] *
                said[from][at] *
                (1 + change ** 2 / CHANGE.freedom) ** -(CHANGE.freedom / 2 + 1)
              );
            }),
          ),
        ),
      );
    }
    return said;
  };
  const upward = [...layers.keys()];
  const [fromBelow, fromAbove] = [sweep(upward), sweep(upward.toReversed())];
  return own.map((each, layer) =>
    normalised(each.map((share, at) => share * fromBelow[layer][at] * fromAbove[layer][at])),
  );
}

function normalised(weights: number[]): number[] {
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}
