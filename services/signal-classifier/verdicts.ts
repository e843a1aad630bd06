import { mean, quantile } from '../../shared/dsp/statistics.js';
import type { Witness } from './witness.js';

/** What the witnesses at one level say of the law. */
export interface Verdict {
  levelDb: number;
  isFaulty: boolean;
  /** Whether the fault may be inverted video, under which no gate means anything. */
  mayBeInverted?: boolean;
  /** The logarithm of their variance over Ī², and how much of that chance cannot explain. */
  error: number;
  surely: number;
}

/** A variance that is off by less than this passes for no reference. */
const HARMLESS_ERROR = 0.05;
/** Gusts raise the variance of scatterers, which harms nothing. */
const HARMLESS_EXCESS = 0.25;
/** No steady echo raises the variance of a white gate, and chance never raises it by this. */
const SPIKY_NOISE_ERROR = 0.6;
/** A gate's samples span many decibels, so this near to a gross fault a true variance is an accident. */
const NEAR_FAULT = { db: 4, error: 0.15 };
/** Noise keeps this much variance under any knee. Strong clutter has less. */
const FLATTENED_NOISE_ERROR = Math.log(0.02);
const SURE_SD = 3;
const MIN_WITNESSES = { any: 3, narrow: 8 };
/** The witnesses that speak for a level are this many of the nearest. */
const PANEL = 11;
/** White gates within this of the weakest hold noise, or all hold the same steady echo. */
export const NOISE_SPAN_DB = 1;
/** A steady echo 10 dB above the noise, as from a delay line, leaves this much variance. */
const USABLE_REFERENCE_ERROR = Math.log(0.17);
/** Slow snow or swaying trees beside a reference of two thirds leave this much. */
const SWAYING_ERROR = Math.log(0.55);

export function nearest(verdicts: Verdict[], levelDb: number): Verdict {
  return verdicts.reduce((best, next) =>
    Math.abs(next.levelDb - levelDb) < Math.abs(best.levelDb - levelDb) ? next : best,
  );
}

/**
 * The witnesses come weakest first. Scatterers that an updraught holds still beside a reference look just like
 * a fault, so unless the noise is faulty too, `isReferenceShown` may overturn a verdict.
 */
export function verdictsOf(witnesses: Witness[], isReferenceShown: (verdict: Verdict) => boolean): Verdict[] {
  const white = witnesses.filter(({ kind }) => kind === 'white');
  const echoes = witnesses.filter(({ kind }) => kind !== 'white');
  const weakest = white.filter(({ levelDb }) => levelDb < witnesses[0].levelDb + NOISE_SPAN_DB);
  const ofNoise = verdictOf(weakest, ({ error }) => error > USABLE_REFERENCE_ERROR);
  const spiky = white.filter(({ error }) => error > SPIKY_NOISE_ERROR);
  const ofSpikyNoise = spiky.length > white.length / 2 ? verdictOf(spiky, () => true) : [];
  const isNoiseSound = ofNoise.some(({ isFaulty }) => !isFaulty);

  const ofEchoes = [];
  for (let first = 0; first === 0 || first + PANEL - 2 <= echoes.length; first += 2) {
    const panel = echoes.slice(first, first + PANEL);
    const isWide = panel.filter(({ kind }) => kind === 'wide').length >= MIN_WITNESSES.any;
    const mayConvict = ({ error, surely }: Omit<Verdict, 'isFaulty'>): boolean => {
      if (error > 0) return !isNoiseSound && surely > HARMLESS_EXCESS;
      return isWide || (!isNoiseSound && panel.length >= MIN_WITNESSES.narrow && error > SWAYING_ERROR);
    };
    for (const verdict of verdictOf(panel, mayConvict)) {
      const isOverturned =
        verdict.isFaulty && !ofNoise.some(({ isFaulty }) => isFaulty) && isReferenceShown(verdict);
      ofEchoes.push(isOverturned ? { ...verdict, isFaulty: false, error: 0, surely: 0 } : verdict);
    }
  }
  const all = [...ofNoise, ...ofSpikyNoise, ...ofEchoes, ...(isNoiseSound ? [] : ofNoiseOnTop(witnesses))];
  const gross = all.filter(({ isFaulty, error }) => isFaulty && Math.abs(error) > NEAR_FAULT.error);
  return all
    .filter(
      ({ isFaulty, levelDb }) =>
        isFaulty || gross.every((fault) => Math.abs(fault.levelDb - levelDb) > NEAR_FAULT.db),
    )
    .map((verdict) =>
      verdict.error > 0 && verdict.surely > HARMLESS_EXCESS ? { ...verdict, mayBeInverted: true } : verdict,
    );
}

/** Under inverted video, the gates that are white and all alike are the strongest, with the echoes below them. */
function ofNoiseOnTop(witnesses: Witness[]): Verdict[] {
  const top = witnesses.filter(
    ({ levelDb }) => levelDb > witnesses[witnesses.length - 1].levelDb - NOISE_SPAN_DB,
  );
  const white = top.filter(({ kind }) => kind === 'white');
  const hasEchoesBelow = witnesses.some((each) => each.kind !== 'white' && !top.includes(each));
  if (!hasEchoesBelow || white.length < top.length / 2) return [];
  return verdictOf(white, ({ error }) => error > FLATTENED_NOISE_ERROR)
    .filter(({ isFaulty }) => isFaulty)
    .map((verdict) => ({ ...verdict, mayBeInverted: true }));
}

/** Empty where the panel is too small, disagrees, or can neither convict the law nor clear it. */
function verdictOf(panel: Witness[], mayConvict: (found: Omit<Verdict, 'isFaulty'>) => boolean): Verdict[] {
  if (panel.length < MIN_WITNESSES.any) return [];
  const medianOf = (valueOf: (witness: Witness) => number): number => quantile(panel.map(valueOf), 0.5);
  const error = medianOf((each) => each.error);
  const usualSd = mean(panel.map(({ sd }) => sd));
  const scatter = 1.5 * medianOf((each) => Math.abs(each.error - error));
  // References differ from gate to gate. A fault does not, but for its change over the panel's levels.
  if (scatter > 2 * usualSd + (error > 0 ? 0.6 : 0.2) * Math.abs(error)) return [];
  const sd = (1.25 * Math.max(usualSd, scatter)) / Math.sqrt(panel.length);
  const found = {
    levelDb: medianOf(({ levelDb }) => levelDb),
    error,
    surely: Math.max(0, Math.abs(error) - SURE_SD * sd),
  };
  if (Math.abs(error) < HARMLESS_ERROR) return sd < HARMLESS_ERROR / 2 ? [{ ...found, isFaulty: false }] : [];
  return found.surely > HARMLESS_ERROR / 2 && mayConvict(found) ? [{ ...found, isFaulty: true }] : [];
}
