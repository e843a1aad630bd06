import { setupOf } from '../../shared/inputs/radar/correction.js';
import type {
  Dwell,
  DwellProfile,
  GaugeCalibration,
} from '../../shared/pipeline/messages/messages.generated.js';
import { published } from '../../shared/results/gates/gate-fields.js';
import { isDryAtRadar, noiseDbOf, referenceDbOf } from '../../shared/results/gates/powers.js';
import { biasInWords, FAULT_WORDS, isFault } from '../../shared/results/gauge/verdicts.js';
import { mean, quantile } from '../../shared/science/dsp/statistics.js';
import { withLevel } from './baseline.js';
import { exceeds, type Finding, UNKNOWN } from './conditions.js';
import type { Rule } from './config.js';
import type { RuleState } from './saved.js';

// The rules that show a change of gain: by a rain gauge, or by the power of the noise and of the references.

const GAIN_RULES = ['gauge_bias', 'gauge_suspect', 'noise_drift', 'reference_drift'] as const;
export type GainRule = Extract<Rule, { when: (typeof GAIN_RULES)[number] }>;

export const isGainRule = (rule: Rule): rule is GainRule => GAIN_RULES.some((when) => when === rule.when);

/** It is saved as JSON with a sector, so what was not measured is null. */
export interface Powers {
  noiseDb: number | null;
  referenceDb: number | null;
  isDry: boolean;
}

export const powersOf = (profile: DwellProfile): Powers => ({
  noiseDb: published(noiseDbOf(profile)),
  referenceDb: published(referenceDbOf(profile)),
  isDry: isDryAtRadar(profile),
});

export function powersOfScan(sectors: Powers[]): Powers {
  const references = sectors.map(({ referenceDb }) => (referenceDb === null ? 0 : 10 ** (referenceDb / 10)));
  return {
    noiseDb: published(
      quantile(
        sectors.flatMap(({ noiseDb }) => noiseDb ?? []),
        0.5,
      ),
    ),
    referenceDb: published(10 * Math.log10(mean(references))),
    isDry: 2 * sectors.filter(({ isDry }) => isDry).length > sectors.length,
  };
}

/** `state` keeps a baseline, which outlasts streams and restarts. */
export function examineGain(
  rule: GainRule,
  { dwell, powers, beam = '' }: { dwell?: Dwell; powers?: () => Powers; beam?: string },
  state: RuleState,
  calibration: GaugeCalibration | undefined,
): Finding {
  if (!dwell || !powers) return UNKNOWN;
  if (rule.when === 'gauge_bias' || rule.when === 'gauge_suspect')
    return examineGauge(rule, dwell, calibration);
  const { settings, timeUs } = dwell;
  const { noiseDb, referenceDb, isDry } = powers();
  const isOfNoise = rule.when === 'noise_drift';
  const setup = [setupOf(settings), settings.gateCount, settings.firstGateM, settings.windowPulses].join();
  const db = (isOfNoise ? noiseDb : referenceDb) ?? NaN;
  state.baseline = withLevel(state.baseline, { setup, beam: isOfNoise ? '' : beam, timeUs, db, isDry });
  const changeDb = state.baseline.changeDb ?? NaN;
  const what = isOfNoise ? 'The noise is' : 'The references are';
  return exceeds(
    Math.abs(changeDb),
    rule,
    (value) =>
      `${what} ${value} dB ${changeDb < 0 ? 'weaker' : 'stronger'} than usual. If the gain has changed, so has every rate.`,
  );
}

function examineGauge(
  rule: Extract<Rule, { when: 'gauge_bias' | 'gauge_suspect' }>,
  { settings, correctionDb, timeUs }: Dwell,
  calibration: GaugeCalibration | undefined,
): Finding {
  // What a later rain showed says nothing of this dwell.
  if (!calibration || timeUs < calibration.timeUs) return UNKNOWN;
  const { fault, neededDb, neededSdDb } = calibration;
  if (rule.when === 'gauge_suspect') {
    if (fault === null) return { ...UNKNOWN, clears: true };
    const summary = isFault(fault) ? FAULT_WORDS[fault] : 'The gauge is suspect.';
    return { holds: true, clears: false, summary, details: { fault } };
  }
  if (calibration.setup !== setupOf(settings) || neededDb === null || neededSdDb === null)
    return { ...UNKNOWN, clears: true, ending: "The radar's settings have changed." };
  if (settings.dbzAt1km === null && typeof correctionDb !== 'number') return UNKNOWN;
  const biasDb = (correctionDb ?? 0) - neededDb;
  const finding = exceeds(
    Math.abs(biasDb),
    rule,
    () => `The radar reads ${biasInWords(biasDb, neededSdDb)} against its rain gauge.`,
  );
  return {
    ...finding,
    holds: Math.abs(biasDb) - neededSdDb > rule.above,
    details: { value: biasDb.toFixed(1), sd: neededSdDb.toFixed(1) },
  };
}
