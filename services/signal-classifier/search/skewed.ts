import type { Gaussian } from '../../../shared/science/physics/echo-model.js';

/** Two Gaussians with about this one's power, mean and width, and a tail on the slow side as rain has. */
export function skewed({ power, centre, width }: Gaussian): Gaussian[] {
  return [
    { power: 0.6 * power, centre: centre + 0.4 * width, width: 0.7 * width },
    { power: 0.4 * power, centre: centre - 0.6 * width, width },
  ];
}
