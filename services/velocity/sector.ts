import type { DwellSignals } from '../../shared/pipeline/messages/messages.generated.js';
import { floats } from '../../shared/science/dsp/floats.js';
import { normalDensity } from '../../shared/science/dsp/statistics.js';
import { HANN_VARIANCE_BINS2 } from '../../shared/science/dsp/welch.js';
import { passageOf } from '../../shared/science/physics/beam-passage.js';
import type { Retrieval } from './retrieval.js';

const REACH_SD = 4.2;
/** A hump's independent values, for each periodogram and each bin of its standard deviation. Found by simulation. */
const VALUES_PER_BIN = 1.1;
/** One patch of ground has a phase of its own along the azimuth, which moves the beat by this share of the passage's width. */
const GROUND_SHIFT = 0.4;
/** The ground may lie anywhere in the sector, and a usual wind across the beam changes the speed along it, which widens w(v) too. */
const ACROSS_MPS_PER_DEG = 0.026;
/** Where a beat overlaps its mirror image, its width and its speed trade against each other by this share of the width. */
const OVERLAP_SHARE = 0.45;

/**
 * A sector's few hundred independent samples bear no free shape, so w(v) is the Gaussian that the classifier fitted,
 * which is free of the antenna's motion. Across the wind the beat has no hump of its own, and gives no speed.
 */
export function retrieveFromSector(
  { dwell, spectra, signals }: DwellSignals,
  gate: number,
): Retrieval | null {
  const component = signals.components[gate].at(0);
  if (!component) return null;
  const { centreMps, widthMps } = component;
  const { binMps } = spectra;
  const flags = signals.flags[gate];
  const isIq = spectra.kind === 'doppler';
  const hasBeat = !isIq && signals.signal[gate] === 'mixed';
  const isSelfTerm = !isIq && !hasBeat;

  const stepMps = binMps / 2;
  const sdMps = Math.max(widthMps, stepMps / 2);
  const firstBin = Math.floor((centreMps - REACH_SD * sdMps) / stepMps);
  const weights = floats(Math.ceil((2 * REACH_SD * sdMps) / stepMps) + 2);
  for (let at = 0; at < weights.length; at++)
    weights[at] = normalDensity((firstBin + at) * stepMps, centreMps, sdMps);

  const passage = passageOf(dwell);
  const passages = isIq ? 1 : 2;
  const widths = isSelfTerm ? 2 : 1;
  const humpMps2 =
    widths * widthMps ** 2 + passages * passage.widthMps ** 2 + HANN_VARIANCE_BINS2 * binMps ** 2;
  const humpBins = Math.sqrt(humpMps2) / binMps;
  const [scatterers, reference] = [signals.scattererPower, signals.referencePower].map(
    (powers) => powers[gate] / spectra.meanPower[gate],
  );
  const area = scatterers * (isIq ? 1 : hasBeat ? reference : scatterers);
  const floorShare = (signals.floor[gate] * humpBins * Math.sqrt(2 * Math.PI)) / area;
  const values = (VALUES_PER_BIN * spectra.averages[gate] * humpBins) / widths / (1 + 2 * floorShare) ** 2;

  const overlapMps =
    flags.includes('straddles_zero') || flags.includes('aliasing') ? OVERLAP_SHARE * sdMps : 0;
  const groundMps = hasBeat ? GROUND_SHIFT * passage.widthMps : 0;
  const acrossMps = isSelfTerm ? 0 : ACROSS_MPS_PER_DEG * (dwell.settings.sectorDeg ?? 0);
  const placeMps = hasBeat ? acrossMps : 0;
  const beamDoubtMps2 = (passages * (passage.mostMps ** 2 - passage.widthMps ** 2)) / 3;
  const varianceSd =
    Math.hypot(humpMps2 / Math.sqrt(values), beamDoubtMps2, 2 * groundMps ** 2, acrossMps ** 2) / widths;
  return {
    axis: isIq ? 'signed' : hasBeat && !flags.includes('straddles_zero') ? 'magnitude' : 'relative',
    density: { firstBin, stepMps, weights },
    smoothingCells: 0,
    blurMps2: sdMps ** 2 - widthMps ** 2,
    speedSdMps: Math.hypot(Math.sqrt(humpMps2 / values), groundMps, placeMps, overlapMps),
    widthSdMps: Math.hypot(varianceSd / (2 * Math.sqrt(Math.max(widthMps ** 2, varianceSd))), overlapMps),
  };
}
