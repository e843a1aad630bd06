import { sum } from '../../shared/science/dsp/statistics.js';
import { cellsOf } from '../../shared/science/kernel/echo/cells.js';
import { type GateOf, raised } from '../../shared/pipeline/messages/columns.js';
import type { DwellSignals, Velocities } from '../../shared/pipeline/messages/messages.generated.js';
import { isSlant } from '../../shared/science/physics/geometry.js';
import { type Alias, isUnfolded, mayBeFolded, STEEP_DEG, unfold } from './aliases.js';
import { FINE_WIDTH_BINS, momentsOfDensity, toDistribution } from './density.js';
import { findPopulations, withoutSway } from './populations.js';
import type { Retrieval } from './retrieval.js';

export type GateVelocities = Required<Omit<GateOf<Velocities>, 'vertical'>>;

export const NO_VELOCITIES: GateVelocities = {
  speedMps: NaN,
  speedSdMps: NaN,
  velocityMps: NaN,
  widthMps: NaN,
  widthSdMps: NaN,
  skewness: NaN,
  separationMps: NaN,
  swayingShare: NaN,
  leakedShare: 0,
  populations: [],
  relative: null,
  absolute: null,
  flags: [],
};

const LOW_SNR = 2;
const MINOR_SWAY_SHARE = 0.1;
const STRADDLING_SHARE = 0.05;
/** A single and a mixed signal with the same spectrum differ in width by about this share. */
const AMBIGUOUS_WIDTH_SHARE = 0.3;
/** A hump this far from zero is no mere shoulder of skewed rain. */
const APART_MPS = 3.5;

/** Sums a retrieval up, and withholds what its signal cannot vouch for. `alias` is the column's choice. */
export function describeGate(
  retrieval: Retrieval,
  message: DwellSignals,
  gate: number,
  alias?: Alias,
): GateVelocities {
  const { dwell, spectra, signals } = message;
  const { axis, blurMps2 } = retrieval;
  const isSigned = axis === 'signed';
  const sway =
    signals.signal[gate] === 'mixed'
      ? withoutSway(retrieval)
      : { density: retrieval.density, share: 0, sways: false };
  // What was taken for sway may be snow that the wind holds still.
  if (isSlant(dwell.settings) && sway.share > MINOR_SWAY_SHARE)
    return { ...NO_VELOCITIES, flags: ['reference_sways'] };
  const measured = momentsOfDensity(sway.density);
  const unfolding =
    axis === 'relative' ? null : unfold(sway.density, measured, isSigned, dwell.settings, alias);
  const density = unfolding?.density ?? sway.density;
  const isAliased = !!unfolding?.isAmbiguous && Math.abs(dwell.settings.elevationDeg) >= STEEP_DEG;
  // If the reference may be snow, the speeds may be counted from the wrong origin.
  const isOriginInDoubt = !isSigned && signals.flags[gate].includes('signal_ambiguous');
  const hasSpeed = !isAliased && axis !== 'relative' && !isOriginInDoubt;

  const moments = density === sway.density ? measured : momentsOfDensity(density);
  const ofMagnitudes = hasSpeed && density.firstBin < 0 ? cellsOf(density).fold().moments() : moments;
  const widthMps = deblurred(moments.sd, blurMps2);
  const isCoarse = density.stepMps < spectra.binMps && widthMps > FINE_WIDTH_BINS * spectra.binMps;
  const humps = findPopulations(density, retrieval);
  if (
    humps.length > 0 &&
    (hasSpeed ? Math.abs(humps[1].mean) < Math.abs(humps[0].mean) : humps[1].sd < humps[0].sd)
  )
    humps.reverse();
  const echo = {
    widthMps,
    isSigned,
    hasTwoPopulations: humps.length > 0,
    fillsBand: signals.flags[gate].includes('aliasing'),
    isAmbiguous: isAliased,
  };
  if (mayBeFolded(echo, dwell.settings)) return { ...NO_VELOCITIES, flags: ['aliasing'] };
  // Rain beside a reference and rain beside snow differ in width severalfold.
  const separationMps = humps.length > 0 ? Math.abs(humps[1].mean - humps[0].mean) : NaN;
  const hasWidth = !(isOriginInDoubt && (axis === 'magnitude' ? moments.mean : separationMps) > APART_MPS);
  const ambiguityMps = isOriginInDoubt ? AMBIGUOUS_WIDTH_SHARE * widthMps : 0;
  const isBothWays = axis === 'magnitude' && density.firstBin < 0;
  const backward = isBothWays ? sum(density.weights.subarray(0, -density.firstBin)) / moments.total : 0;
  const populations = [];
  for (const { total, mean, sd } of humps)
    populations.push({
      share: total / (humps[0].total + humps[1].total),
      speedMps: hasSpeed ? Math.abs(mean) : null,
      widthMps: deblurred(sd, blurMps2),
    });

  return {
    speedMps: hasSpeed ? ofMagnitudes.mean : NaN,
    speedSdMps: hasSpeed ? retrieval.speedSdMps : NaN,
    velocityMps: hasSpeed && isSigned ? moments.mean : NaN,
    widthMps: hasWidth ? widthMps : NaN,
    widthSdMps: hasWidth ? Math.sqrt(retrieval.widthSdMps ** 2 + ambiguityMps ** 2) : NaN,
    skewness: hasSpeed ? (isSigned ? moments : ofMagnitudes).skewness : NaN,
    separationMps,
    swayingShare: sway.share,
    leakedShare: 0,
    populations,
    relative: toDistribution(cellsOf(density).toDifferences(), isCoarse),
    absolute: hasSpeed
      ? toDistribution(isSigned ? cellsOf(density) : cellsOf(density).fold(), isCoarse)
      : null,
    flags: raised({
      low_snr: signals.scattererPower[gate] < LOW_SNR * signals.noisePower[gate],
      reference_sways: sway.sways,
      narrow_spectrum: widthMps < spectra.binMps,
      aliasing: !!unfolding?.isAmbiguous,
      unfolded: hasSpeed && !!unfolding && isUnfolded(unfolding.meanMps, spectra, dwell.settings),
      straddles_zero: backward > STRADDLING_SHARE,
    }),
  };
}

function deblurred(sdMps: number, blurMps2: number): number {
  return Math.sqrt(Math.max(sdMps ** 2 - blurMps2, 0));
}
