import { mean, quantile } from '../../../shared/science/dsp/statistics.js';
import { VERDICT } from '../priors.js';
import type { Witness } from './witness.js';

/** What the witnesses at one level say of the law. */
export interface Verdict {
  levelDb: number;
  isFaulty: boolean;
  /** Whether the fault may be inverted video, under which no gate means anything. */
  mayBeInverted?: boolean;
  /** The logarithm of their variance over Ī². */
  error: number;
  /** The size of the error, less what chance can explain. */
  sureError: number;
}

type Finding = Omit<Verdict, 'isFaulty'>;

/**
 * Judges the receiver's law at each level that has enough witnesses, who come weakest first. The weakest white
 * gates speak for the level of the noise, and sliding panels of echoes for the levels above. A panel finds a
 * fault if it agrees on a variance that is not Ī², and no natural echo explains that. Scatterers that an
 * updraught holds still beside a reference look just like a fault, so unless the noise is faulty too,
 * `isReferenceShown` may overturn a verdict.
 */
export function verdictsOf(witnesses: Witness[], isReferenceShown: (verdict: Verdict) => boolean): Verdict[] {
  const white = witnesses.filter(({ kind }) => kind === 'white');
  const echoes = witnesses.filter(({ kind }) => kind !== 'white');
  const weakest = white.filter(({ levelDb }) => levelDb < witnesses[0].levelDb + VERDICT.noiseSpanDb);
  const ofNoise = verdictOf(weakest, ({ error }) => error > VERDICT.delayLineError);
  const isNoiseSound = ofNoise.some(({ isFaulty }) => !isFaulty);
  const isNoiseFaulty = ofNoise.some(({ isFaulty }) => isFaulty);
  const ofEchoes = ofPanels(echoes, isNoiseSound).map((verdict) =>
    verdict.isFaulty && !isNoiseFaulty && isReferenceShown(verdict)
      ? { ...verdict, isFaulty: false, error: 0, sureError: 0 }
      : verdict,
  );
  const all = [
    ...ofNoise,
    ...ofSpikyNoise(white),
    ...ofEchoes,
    ...(isNoiseSound ? [] : ofNoiseOnTop(witnesses)),
  ];
  // Inverting the video turns every deep fade into a spike, which gives far too much variance.
  return all.map((verdict) =>
    verdict.error > 0 && verdict.sureError > VERDICT.harmlessExcess
      ? { ...verdict, mayBeInverted: true }
      : verdict,
  );
}

/**
 * Too little variance in wide echoes is a fault. In narrow ones it may be slow snow beside a reference, and too
 * much may be gusts. Those two count only where the noise has not cleared the law.
 */
function ofPanels(echoes: Witness[], isNoiseSound: boolean): Verdict[] {
  const { panel: size, minWitnesses, harmlessExcess, swayingError } = VERDICT;
  const verdicts = [];
  for (let first = 0; first === 0 || first + size - 2 <= echoes.length; first += 2) {
    const panel = echoes.slice(first, first + size);
    const isWide = panel.filter(({ kind }) => kind === 'wide').length >= minWitnesses.any;
    const mayConvict = ({ error, sureError }: Finding): boolean => {
      if (error > 0) return !isNoiseSound && sureError > harmlessExcess;
      return isWide || (!isNoiseSound && panel.length >= minWitnesses.narrow && error > swayingError);
    };
    verdicts.push(...verdictOf(panel, mayConvict));
  }
  return verdicts;
}

/** Under inverted video on a dry day, the weakest gates are clutter, and most white gates have too much variance. */
function ofSpikyNoise(white: Witness[]): Verdict[] {
  const spiky = white.filter(({ error }) => error > VERDICT.spikyNoiseError);
  return spiky.length > white.length / 2 ? verdictOf(spiky, () => true) : [];
}

/** Under inverted video, the gates that are white and all alike are the strongest, with the echoes below them. */
function ofNoiseOnTop(witnesses: Witness[]): Verdict[] {
  const top = witnesses.filter(
    ({ levelDb }) => levelDb > witnesses[witnesses.length - 1].levelDb - VERDICT.noiseSpanDb,
  );
  const white = top.filter(({ kind }) => kind === 'white');
  const hasEchoesBelow = witnesses.some((each) => each.kind !== 'white' && !top.includes(each));
  if (!hasEchoesBelow || white.length < top.length / 2) return [];
  return verdictOf(white, ({ error }) => error > VERDICT.flattenedNoiseError)
    .filter(({ isFaulty }) => isFaulty)
    .map((verdict) => ({ ...verdict, mayBeInverted: true }));
}

/** Empty where the panel is too small, disagrees, or can neither convict the law nor clear it. */
function verdictOf(panel: Witness[], mayConvict: (found: Finding) => boolean): Verdict[] {
  if (panel.length < VERDICT.minWitnesses.any) return [];
  const medianOf = (valueOf: (witness: Witness) => number): number => quantile(panel.map(valueOf), 0.5);
  const error = medianOf((each) => each.error);
  const usualSd = mean(panel.map(({ sd }) => sd));
  // For normal values, 1.5 median deviations are a standard deviation, and a median is 1.25 times as noisy as a mean.
  const scatter = 1.5 * medianOf((each) => Math.abs(each.error - error));
  // References differ from gate to gate. A fault does not, but for its change over the panel's levels.
  if (scatter > 2 * usualSd + VERDICT.scatterShare[error > 0 ? 'tooHigh' : 'tooLow'] * Math.abs(error))
    return [];
  const sd = (1.25 * Math.max(usualSd, scatter)) / Math.sqrt(panel.length);
  const found = {
    levelDb: medianOf(({ levelDb }) => levelDb),
    error,
    sureError: Math.max(0, Math.abs(error) - VERDICT.sureSd * sd),
  };
  if (Math.abs(error) < VERDICT.harmlessError)
    return sd < VERDICT.harmlessError / 2 ? [{ ...found, isFaulty: false }] : [];
  return found.sureError > VERDICT.harmlessError / 2 && mayConvict(found)
    ? [{ ...found, isFaulty: true }]
    : [];
}
