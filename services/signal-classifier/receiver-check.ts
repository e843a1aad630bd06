import { withScratch } from '../../shared/dsp/floats.js';
import { quantile } from '../../shared/dsp/statistics.js';
import { fluctuationsOfGate } from '../../shared/gate-values/gate-spectrum.js';
import type { DwellSpectra } from '../../shared/messaging/messages.generated.js';
import { detectsPower } from '../../shared/messaging/settings.js';
import { classifyFluctuations } from './fluctuation.js';
import { type GateSignal, inDoubt, UNDETERMINED } from './gate-signal.js';
import { nearest, NOISE_SPAN_DB, type Verdict, verdictsOf } from './verdicts.js';
import { witnessOf } from './witness.js';

/** A variance that is off by half may have been flattened in a way that also widens the spectrum. */
const SHAPELESS_ERROR = Math.log(1.8);
/** Rain does not stand still on a beam as steep as this. */
const STEEP_DEG = 60;
/** A fault that leaves this much of the variance can escape a panel, where it is at a few gates' level only. */
const MILD_ERROR = Math.log(0.65);
/** An appeal hears this many gates with a hump, of those within this much of the level. */
const APPEAL = { fewest: 3, most: 7, withinDb: 6, errorShare: 0.25 };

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
  const levelOf = (gate: number): number => 10 * Math.log10(spectra.meanPower[gate]);
  const shapes: GateSignal[] = [];
  const byShape = (gate: number): GateSignal =>
    (shapes[gate] ??= withScratch(() =>
      classifyFluctuations(message, gate, { ...fluctuationsOfGate(spectra, gate), referenceSquaredDoubt: 1 }),
    ));
  const byGate = gates.map((result, gate) => withScratch(() => witnessOf(message, gate, result)));
  const witnesses = byGate.filter((each) => each !== null).sort((a, b) => a.levelDb - b.levelDb);

  // Through a fault, gates whose humps show a reference would have less variance still than the witnesses.
  const isReferenceShown = ({ levelDb, error }: Verdict): boolean => {
    const distanceOf = (gate: number): number => Math.abs(levelOf(gate) - levelDb);
    const errors = [...gates.keys()]
      .filter((gate) => !byGate[gate] && gates[gate].signal === 'mixed' && distanceOf(gate) < APPEAL.withinDb)
      .sort((a, b) => distanceOf(a) - distanceOf(b))
      .slice(0, APPEAL.most)
      .filter((gate) => byShape(gate).signal === 'mixed')
      .map((gate) => Math.log(spectra.relativeVariance[gate]));
    return errors.length >= APPEAL.fewest && Math.abs(quantile(errors, 0.5) / error - 1) < APPEAL.errorShare;
  };
  const verdicts = verdictsOf(witnesses, isReferenceShown);
  const isHopeless = verdicts.some(({ mayBeInverted }) => mayBeInverted);
  const isSteep = Math.abs(dwell.settings.elevationDeg) >= STEEP_DEG;

  const checked = gates.map((result, gate): GateSignal => {
    if (isHopeless) return { ...UNDETERMINED, flags: ['receiver_doubt'] };
    if (result.signal === 'undetermined') return result;
    const verdict = verdicts.length > 0 ? nearest(verdicts, levelOf(gate)) : null;
    if (!verdict?.isFaulty) {
      const witness = byGate[gate];
      const standsStill = isSteep && result.signal === 'mixed' && witness?.kind === 'wide';
      return standsStill && (!verdict || witness.error > MILD_ERROR) ? inDoubt(result) : result;
    }
    const mayLackReference =
      result.scattererPower > 0 || levelOf(gate) < witnesses[0].levelDb + NOISE_SPAN_DB;
    const doubted = inDoubt(mayLackReference ? byShape(gate) : result);
    return {
      ...doubted,
      components: Math.abs(verdict.error) < SHAPELESS_ERROR ? doubted.components : [],
      flags: [...doubted.flags, 'receiver_doubt'],
    };
  });
  const worst = Math.max(...verdicts.map(({ surely }) => surely));
  return { gates: checked, receiverMisfit: verdicts.length > 0 ? Math.expm1(worst) : null };
}
