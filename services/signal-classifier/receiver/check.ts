import { withScratch } from '../../../shared/dsp/floats.js';
import { quantile } from '../../../shared/dsp/statistics.js';
import { fluctuationsOfGate } from '../../../shared/gate-values/gate-spectrum.js';
import type { DwellSpectra } from '../../../shared/messaging/messages.generated.js';
import { detectsPower } from '../../../shared/messaging/settings.js';
import { classifyFluctuations } from '../fluctuation.js';
import { type GateSignal, inDoubt, UNDETERMINED } from '../gate-signal.js';
import { VERDICT } from '../priors.js';
import { type Verdict, verdictsOf } from './verdicts.js';
import { witnessOf } from './witness.js';

/**
 * Withholds what rests on the receiver's law, at the levels where the echoes contradict it.
 *
 * A reference is read from Ī² − var I, so whatever shrinks the fluctuations looks like one. But a reference
 * belongs to one gate and leaves a hump, while a receiver's fault is common to all the gates at a level. So
 * the gates without a hump are witnesses (witness.ts), and are asked level by level whether their variance is
 * Ī² (verdicts.ts). A gate at a faulty level is classified again by the shape of its spectrum alone, and is
 * doubted. With fewer than three witnesses there is no verdict. The paper assumes a true receiver.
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
  const witnessIn = gates.map((result, gate) => withScratch(() => witnessOf(message, gate, result)));
  const witnesses = witnessIn.filter((each) => each !== null).sort((a, b) => a.levelDb - b.levelDb);

  // Through a fault, gates whose humps show a reference would have less variance still than the witnesses.
  const isReferenceShown = ({ levelDb, error }: Verdict): boolean => {
    const { fewest, most, withinDb, errorShare } = VERDICT.appeal;
    const distanceOf = (gate: number): number => Math.abs(levelOf(gate) - levelDb);
    const errors = [...gates.keys()]
      .filter((gate) => !witnessIn[gate] && gates[gate].signal === 'mixed' && distanceOf(gate) < withinDb)
      .sort((a, b) => distanceOf(a) - distanceOf(b))
      .slice(0, most)
      .filter((gate) => byShape(gate).signal === 'mixed')
      .map((gate) => Math.log(spectra.relativeVariance[gate]));
    return errors.length >= fewest && Math.abs(quantile(errors, 0.5) / error - 1) < errorShare;
  };
  const verdicts = verdictsOf(witnesses, isReferenceShown);
  const mayBeInverted = verdicts.some((verdict) => verdict.mayBeInverted);
  const isSteep = Math.abs(dwell.settings.elevationDeg) >= VERDICT.steepDeg;

  const checked = gates.map((result, gate): GateSignal => {
    if (mayBeInverted) return { ...UNDETERMINED, flags: ['receiver_doubt'] };
    if (result.signal === 'undetermined') return result;
    const verdict = verdicts.length > 0 ? nearest(verdicts, levelOf(gate)) : null;
    if (!verdict?.isFaulty) {
      // Rain that seems to stand still beside a reference is a fault that the verdicts have missed.
      const witness = witnessIn[gate];
      const standsStill = isSteep && result.signal === 'mixed' && witness?.kind === 'wide';
      return standsStill && (!verdict || witness.error > VERDICT.mildError) ? inDoubt(result) : result;
    }
    const mayLackReference =
      result.scattererPower > 0 || levelOf(gate) < witnesses[0].levelDb + VERDICT.noiseSpanDb;
    const doubted = inDoubt(mayLackReference ? byShape(gate) : result);
    return {
      ...doubted,
      components: Math.abs(verdict.error) < VERDICT.shapelessError ? doubted.components : [],
      flags: [...doubted.flags, 'receiver_doubt'],
    };
  });
  const worst = Math.max(...verdicts.map(({ sureError }) => sureError));
  return { gates: checked, receiverMisfit: verdicts.length > 0 ? Math.expm1(worst) : null };
}

function nearest(verdicts: Verdict[], levelDb: number): Verdict {
  return verdicts.reduce((best, next) =>
    Math.abs(next.levelDb - levelDb) < Math.abs(best.levelDb - levelDb) ? next : best,
  );
}
