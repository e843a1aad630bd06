import { echoOfModule, signedEcho } from '../../shared/cw/echo.js';
import type { DwellSignals } from '../../shared/messaging/messages.generated.js';
import { momentsOfDensity, trimmed } from './density.js';
import type { Retrieval } from './retrieval.js';

/** What gathering a fine spectrum into bins adds to its variance, in bins squared. */
const BINNING_VARIANCE = 1 / 12;
/** The shape is trusted once it is averaged over this many independent values. */
const SHAPE_VALUES = 150;

/** A CW module's spectrum above its noise is w(v): signed with I and Q, and folded about rest without. */
export function retrieveFromModule(message: DwellSignals): Retrieval | null {
  const { kind, binMps, binCount, power, averages } = message.spectra;
  const echo = echoOfModule(message);
  const isSigned = kind === 'doppler';
  const weights = isSigned ? signedEcho(message.spectra, echo) : echo.power;
  const whole = { firstBin: isSigned ? -binCount / 2 : 0, stepMps: binMps, weights };
  const { total, mean, sd } = momentsOfDensity(whole);
  if (!(total > 0)) return null;

  // Each bin scatters in proportion to its own power, noise included.
  const scatterOf = (effect: (squaredOffset: number) => number): number =>
    Math.sqrt(
      weights.reduce((variance, weight, index) => {
        const squaredOffset = ((whole.firstBin + index) * binMps - mean) ** 2;
        return weight === 0 ? variance : variance + effect(squaredOffset) * power[index] ** 2;
      }, 0) / averages[0],
    ) / total;
  return {
    axis: isSigned ? 'signed' : 'magnitude',
    density: trimmed(whole),
    smoothingCells: Math.min(Math.ceil(SHAPE_VALUES / averages[0] / 2), 4),
    blurMps2: BINNING_VARIANCE * binMps ** 2,
    speedSdMps: scatterOf((squaredOffset) => squaredOffset),
    widthSdMps: scatterOf((squaredOffset) => (squaredOffset - sd ** 2) ** 2) / (2 * Math.max(sd, binMps)),
  };
}
