import { withScratch } from '../../shared/dsp/floats.js';
import { mean, quantile } from '../../shared/dsp/statistics.js';
import type { DwellSpectra } from '../../shared/messaging/messages.generated.js';
import { detectsPower } from '../../shared/messaging/settings.js';
import { fluctuationsOfGate } from '../../shared/products/gate-spectrum.js';
import { classifyFluctuations } from './fluctuation.js';
import { type GateSignal, inDoubt, UNDETERMINED } from './gate-signal.js';
import { type Witness, witnessOf } from './witness.js';

/** What the witnesses at one level say of the law. */
interface Verdict {
  levelDb: number;
  isFaulty: boolean;
  /** The logarithm of their variance over Ī², and how much of that chance cannot explain. */
  error: number;
  surely: number;
}

/** A variance that is off by less than this passes for no reference. */
const HARMLESS_ERROR = 0.05;
/** Gusts raise the variance of scatterers, which harms nothing. */
const HARMLESS_EXCESS = 0.25;
/** From here on nothing can be said of any gate, as under inverted video. */
const HOPELESS_EXCESS = 0.6;
/** A variance that is off by half may have been flattened in a way that also widens the spectrum. */
const SHAPELESS_ERROR = Math.log(1.8);
const SURE_SD = 3;
const MIN_WITNESSES = { any: 3, narrow: 8 };
/** The witnesses that speak for a level are this many of the nearest. */
const PANEL = 11;
/** White gates within this of the weakest hold noise, or all hold the same steady echo. */
const NOISE_SPAN_DB = 1;
/** A steady echo 10 dB above the noise, as from a delay line, leaves this much variance. */
const USABLE_REFERENCE_ERROR = Math.log(0.17);
/** Slow snow or swaying trees beside a reference of two thirds leave this much. */
const SWAYING_ERROR = Math.log(0.55);
/** Rain does not stand still on a beam as steep as this. */
const STEEP_DEG = 60;

/**
 * Whatever shrinks the fluctuations looks like a reference. But a reference belongs to one gate and leaves
 * a hump, while a receiver's fault is common to all the gates at a level. So the gates without a hump are
 * asked, level by level, whether their variance is Ī². Where it is not, what rests on the law is withheld.
 */
export function checkReceiver(
  message: DwellSpectra,
  gates: GateSignal[],
): { gates: GateSignal[]; receiverMisfit: number | null } {
  const { dwell, spectra } = message;
  if (!detectsPower(dwell.settings.detector)) return { gates, receiverMisfit: null };
  const byGate = gates.map((result, gate) => withScratch(() => witnessOf(message, gate, result)));
  const witnesses = byGate.filter((each) => each !== null).sort((a, b) => a.levelDb - b.levelDb);
  const verdicts = verdictsOf(witnesses);
  const faults = verdicts.filter(({ isFaulty }) => isFaulty);
  const isHopeless = faults.some(({ surely, error }) => error > 0 && surely > HOPELESS_EXCESS);
  const isSteep = Math.abs(dwell.settings.elevationDeg) >= STEEP_DEG;
  const weakestDb = witnesses.at(0)?.levelDb ?? NaN;

  const checked = gates.map((result, gate): GateSignal => {
    if (isHopeless) return { ...UNDETERMINED, flags: ['receiver_doubt'] };
    const levelDb = 10 * Math.log10(spectra.meanPower[gate]);
    if (faults.length === 0 || result.signal === 'undetermined' || !nearest(verdicts, levelDb).isFaulty) {
      const standsStill = isSteep && result.signal === 'mixed' && byGate[gate]?.kind === 'wide';
      return standsStill ? inDoubt(result) : result;
    }
    const byShape = withScratch(() => {
      const isNoise = result.scattererPower === 0 && levelDb < weakestDb + NOISE_SPAN_DB;
      const data = fluctuationsOfGate(spectra, gate);
      const mayBeNone = isNoise || result.scattererPower > 0;
      return mayBeNone ? classifyFluctuations(message, gate, { ...data, referenceSquaredDoubt: 1 }) : result;
    });
    const doubted = inDoubt(byShape);
    const hasShape = Math.abs(nearest(verdicts, levelDb).error) < SHAPELESS_ERROR;
    return {
      ...doubted,
      components: hasShape ? doubted.components : [],
      flags: [...doubted.flags, 'receiver_doubt'],
    };
  });
  const receiverMisfit =
    verdicts.length > 0 ? Math.expm1(Math.max(...verdicts.map(({ surely }) => surely))) : null;
  return { gates: checked, receiverMisfit };
}

function nearest(verdicts: Verdict[], levelDb: number): Verdict {
  return verdicts.reduce((best, next) =>
    Math.abs(next.levelDb - levelDb) < Math.abs(best.levelDb - levelDb) ? next : best,
  );
}

/** The witnesses come weakest first. */
function verdictsOf(witnesses: Witness[]): Verdict[] {
  const white = witnesses.filter(({ kind }) => kind === 'white');
  const echoes = witnesses.filter(({ kind }) => kind !== 'white');
  const weakest = white.filter(({ levelDb }) => levelDb < witnesses[0].levelDb + NOISE_SPAN_DB);
  const ofNoise = verdictOf(weakest, ({ error }) => error > USABLE_REFERENCE_ERROR);
  // Under inverted video, noise is the strongest of all. No steady echo raises the variance.
  const spiky = white.filter(({ error }) => error > HOPELESS_EXCESS);
  const ofSpikyNoise = spiky.length > white.length / 2 ? verdictOf(spiky, () => true) : [];
  const isNoiseSound = ofNoise.some(({ isFaulty }) => !isFaulty);

  const ofEchoes = [];
  for (let first = 0; first === 0 || first + PANEL - 2 <= echoes.length; first += 2) {
    const panel = echoes.slice(first, first + PANEL);
    const isWide = panel.filter(({ kind }) => kind === 'wide').length >= MIN_WITNESSES.any;
    const mayConvict = ({ error, surely }: Omit<Verdict, 'isFaulty'>): boolean => {
      if (error > 0) return surely > HARMLESS_EXCESS;
      return isWide || (!isNoiseSound && panel.length >= MIN_WITNESSES.narrow && error > SWAYING_ERROR);
    };
    ofEchoes.push(...verdictOf(panel, mayConvict));
  }
  return [...ofNoise, ...ofSpikyNoise, ...ofEchoes];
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
