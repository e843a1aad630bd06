import { withScratch } from '../../../shared/science/dsp/floats.js';
import { maximum } from '../../../shared/science/dsp/statistics.js';
import { fluctuationsOfGate } from '../../../shared/results/gates/gate-spectrum.js';
import type { DwellSpectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { detectsPower } from '../../../shared/pipeline/messages/settings.js';
import { classifyFluctuations } from '../fluctuation.js';
import { type GateSignal, inDoubt, UNDETERMINED } from '../gate-signal.js';
import { VERDICT } from '../priors.js';
import { isLawCleared, isReferenceShown } from './appeal.js';
import { type Verdict, verdictsOf } from './verdicts.js';
import { levelDbOf, witnessOf } from './witness.js';

/**
 * Withholds what rests on the receiver's law, at the levels where the echoes contradict it.
 *
 * A reference is read from Ī² − var I, so whatever shrinks the fluctuations looks like one. But a reference
 * belongs to one gate and leaves a hump, while a receiver's fault is common to all the gates at a level. So
 * the gates without a hump are witnesses (witness.ts), and are asked level by level whether their variance is
 * Ī² (verdicts.ts). The gates with a hump can overturn a verdict (appeal.ts). A gate at a faulty level is
 * classified again by the shape of its spectrum alone, and is doubted. With fewer than three witnesses there is no
 * verdict. The paper assumes a true receiver.
 */
export function checkReceiver(
  message: DwellSpectra,
  gates: GateSignal[],
): { gates: GateSignal[]; receiverMisfit: number | null } {
  const { dwell, spectra } = message;
  if (!detectsPower(dwell.settings.detector)) return { gates, receiverMisfit: null };
  const shapes: GateSignal[] = [];
  // With a doubt of 1, Ī² − var I says nothing.
  const byShape = (gate: number): GateSignal =>
    (shapes[gate] ??= withScratch(() =>
      classifyFluctuations(message, gate, { ...fluctuationsOfGate(spectra, gate), referenceSquaredDoubt: 1 }),
    ));
  const witnessIn = gates.map((result, gate) => withScratch(() => witnessOf(message, gate, result)));
  const witnesses = witnessIn.filter((each) => each !== null).sort((a, b) => a.levelDb - b.levelDb);
  const gatesWithHump = [...gates.keys()].filter(
    (gate) => !witnessIn[gate] && gates[gate].signal === 'mixed',
  );
  const evidence = { spectra, witnesses, gatesWithHump, byShape };
  const verdicts = verdictsOf(witnesses, (verdict) => isReferenceShown(verdict, evidence));
  const receiverMisfit =
    verdicts.length > 0 ? Math.expm1(maximum(verdicts.map(({ sureError }) => sureError))) : null;
  if (verdicts.some(({ mayBeInverted }) => mayBeInverted))
    return { gates: gates.map(() => ({ ...UNDETERMINED, flags: ['receiver_doubt'] })), receiverMisfit };

  const hasFault = verdicts.some(({ isFaulty }) => isFaulty);
  const isSteep = Math.abs(dwell.settings.elevationDeg) >= VERDICT.steepDeg;
  const checked = [...gates];
  for (let gate = 0; gate < gates.length; gate++) {
    const result = gates[gate];
    if (result.signal === 'undetermined') continue;
    const verdict = hasFault ? nearest(verdicts, levelDbOf(spectra, gate)) : null;
    if (verdict?.isFaulty) {
      // A white gate above the weakest holds a steady echo under any law.
      const mayLackReference =
        result.scattererPower > 0 || levelDbOf(spectra, gate) < witnesses[0].levelDb + VERDICT.noiseSpanDb;
      checked[gate] = underFault(mayLackReference ? byShape(gate) : result, verdict);
      continue;
    }
    // Rain that seems to stand still beside a reference is a fault that the verdicts have missed.
    const witness = witnessIn[gate];
    const standsStill = isSteep && result.signal === 'mixed' && witness?.kind === 'wide';
    const mayBeMissed = standsStill && (verdicts.length === 0 || witness.error > VERDICT.mildError);
    if (mayBeMissed && !isLawCleared(witness, evidence)) checked[gate] = inDoubt(result);
  }
  return { gates: checked, receiverMisfit };
}

function underFault(result: GateSignal, { error }: Verdict): GateSignal {
  const doubted = inDoubt(result);
  return {
    ...doubted,
    components: Math.abs(error) < VERDICT.shapelessError ? doubted.components : [],
    flags: [...doubted.flags, 'receiver_doubt'],
  };
}

function nearest(verdicts: Verdict[], levelDb: number): Verdict {
  let best = verdicts[0];
  for (const next of verdicts)
    if (Math.abs(next.levelDb - levelDb) < Math.abs(best.levelDb - levelDb)) best = next;
  return best;
}
