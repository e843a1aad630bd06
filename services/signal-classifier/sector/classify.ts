import { byGate, raised } from '../../../shared/pipeline/messages/columns.js';
import type { DwellSpectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { logistic, mean, modulo } from '../../../shared/science/dsp/statistics.js';
import { HANN_VARIANCE_BINS2 } from '../../../shared/science/dsp/welch.js';
import { type GateSignal, UNDETERMINED } from '../gate-signal.js';
import { ECHO, GATE, ODDS } from '../priors.js';
import { lowNoise } from '../quiet-noise.js';
import { type Cell, cellOf } from './cell.js';
import { beyondGround, groundWeightOf, natsOfHump, showsGround, widestStillOf } from './ground.js';
import { withLawChecked, withoutIntruders, withoutRoughEchoes } from './along-range.js';
import { RESIDUE, SECTOR } from './priors.js';
import { mayBeStill, searchCell } from './search.js';

/**
 * Classifies the gates of one sector of a rotating antenna, whose reference is the ground.
 *
 *  1. A white spectrum is noise, or clutter if some of the echo repeats at every turn.
 *  2. A hump that dry ground could have left (ground.ts) is clutter too.
 *  3. Any other is fitted as a single and as a mixed signal (model.ts, search.ts), which gives the powers and
 *     the scatterers' own width. A few hundred independent samples bear one Gaussian, and no more.
 *  4. The gates then check each other for trees, ships and other radars, and the receiver's law (along-range.ts).
 */
export function classifySector(
  message: DwellSpectra,
  isJudged: (gate: number) => boolean,
): { gates: GateSignal[]; receiverMisfit: number | null } {
  const { dwell, spectra } = message;
  const cells = byGate(dwell.settings, (gate) => (isJudged(gate) ? cellOf(message, gate) : null));
  const isIncoherent = spectra.kind === 'doppler' && !cells.some((cell) => cell && showsGround(cell, false));
  for (const cell of cells) if (cell && isIncoherent) cell.groundRepeats = false;
  const noises = cells.map((cell, gate) => (cell?.noise ?? NaN) * spectra.meanPower[gate]);
  const quietNoise = lowNoise(dwell.settings, noises);
  const alone = cells.map((cell, gate): GateSignal => {
    if (!cell) return UNDETERMINED;
    const meanPower = spectra.meanPower[gate];
    const shares = classifyCell(
      cell,
      Math.min(cell.noise, (SECTOR.mostNoise * quietNoise(gate)) / meanPower),
    );
    return {
      ...shares,
      noisePower: shares.noisePower * meanPower,
      referencePower: shares.referencePower * meanPower,
      scattererPower: shares.scattererPower * meanPower,
    };
  });
  return withLawChecked(message, cells, withoutIntruders(message, withoutRoughEchoes(message, cells, alone)));
}

/** Its powers are shares of the gate's mean. */
function classifyCell(cell: Cell, noise: number): GateSignal {
  const { isIq, size, binMps, passage } = cell;
  const humpLogOdds = natsOfHump(cell) - ECHO.humpNats;
  if (humpLogOdds < 0) {
    const probability = logistic(-humpLogOdds);
    const white = { ...clutterOf(cell, noise, probability), floor: mean(cell.power) };
    if (!showsGround(cell, true))
      return { ...white, signal: 'noise', noisePower: 1, referencePower: 0, flags: [] };
    // A floor that is most of the gate may be an echo that fills the band, which the quiet gates will show.
    return cell.noise > 0.3 ? { ...white, noisePower: cell.noise } : white;
  }
  const beyond = beyondGround(cell);
  const weatherLogOdds = natsOfHump(cell, beyond) - ECHO.humpNats;
  if (weatherLogOdds < 0 && showsGround(cell, false))
    return clutterOf(cell, noise, logistic(-weatherLogOdds));

  const found = searchCell(cell, beyond, noise);
  const { isMixed, reference, floor } = found;
  if (!Number.isFinite(found.scatterers + found.width)) return { ...UNDETERMINED, flags: ['poor_fit'] };
  const centre = isIq ? modulo(found.centre + size / 2, size) - size / 2 : found.centre;
  const [centreMps, widthMps] = [centre * binMps, found.width * binMps];
  const ground = reference * groundWeightOf(cell);
  const isLine = widthMps < RESIDUE.line.widthMps && found.scatterers < RESIDUE.line.share * ground;
  const isAtRest = isMixed
    ? weatherLogOdds < 0 || Math.hypot(centre, found.width) < widestStillOf(cell)
    : weatherLogOdds < ECHO.humpNats && mayBeStill(cell, found, noise);
  if (isMixed && (isLine || isAtRest || found.scatterers < RESIDUE.leastShare * ground))
    return clutterOf(cell, noise, GATE.sureProbability);

  if (found.hasTwin) return { ...UNDETERMINED, flags: ['signal_ambiguous'] };

  // Without ground the mean intensity gives the power, and the self term shows how much of it is noise.
  const selfTerm = found.humps[0].area;
  const ofNoise = Math.min(floor * size, 1 - (1 - Math.min(1, 2 * noise)) ** 2);
  const scatterers = isIq || isMixed ? found.scatterers : Math.sqrt(selfTerm / (selfTerm + ofNoise));
  const probability = logistic(humpLogOdds) * logistic(found.leadNats / ODDS.overstatement.always);
  const apart = SECTOR.apartWidths * Math.sqrt(found.width ** 2 + 2 * passage + HANN_VARIANCE_BINS2);
  const hasBeat = isMixed && !isIq;
  return {
    signal: isMixed ? 'mixed' : 'single',
    probability,
    noisePower: isIq || isMixed ? noise : 1 - scatterers,
    referencePower: reference,
    scattererPower: scatterers,
    floor,
    components: [{ share: 1, centreMps, widthMps }],
    flags: raised({
      signal_ambiguous: probability < GATE.sureProbability,
      poor_fit: found.leftOverNats > SECTOR.poorFitNats,
      reference_sways: !isMixed && isAtRest,
      aliasing: hasBeat && centre > size / 2 - apart,
      straddles_zero: hasBeat && centre < apart,
    }),
  };
}

function clutterOf({ floor, variance, isIq }: Cell, noise: number, probability: number): GateSignal {
  // The share of the echo that is not steady.
  const unsteady = (isIq ? variance : 1 - Math.sqrt(Math.max(0, 1 - variance))) - noise;
  return {
    signal: 'clutter',
    probability,
    noisePower: noise,
    referencePower: Math.max(0, 1 - noise),
    scattererPower: 0,
    floor,
    components: [],
    flags: raised({ reference_sways: unsteady > RESIDUE.swayingShare }),
  };
}
