import type { FallingKind } from '../../shared/results/amounts/amounts.js';
import { sampleOf } from '../../shared/results/amounts/surface-samples.js';
import {
  type Band,
  gatesInBand,
  medianInBand,
  phasesInBand,
  rainRateInBand,
  surfaceOf,
} from '../../shared/results/gates/band.js';
import { flagsOfGate } from '../../shared/results/gates/gate-fields.js';
import type { DwellProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { radians } from '../../shared/science/physics/geometry.js';
import type { Rule } from './config.js';
import { withSample, type RecentAmount, totalOf } from './recent-amount.js';
import { examineRoad } from './road-findings.js';

/** What one dwell says to one rule. Between `holds` and `clears` lies the hysteresis, and whatever is unknown. */
export interface Finding {
  holds: boolean;
  clears: boolean;
  /** For a rule about a change: whether the state before the change is seen, and how long that is remembered. */
  before?: { isSeen: boolean; forS: number };
  /** For a rule about an amount: what it must be given with the next dwell. */
  recentAmount?: RecentAmount;
  /** Why it clears, where that is not because the condition was seen to end. */
  ending?: string;
  summary: string;
  details: Record<string, string>;
}

/** Unless a rule says otherwise, it clears at this share of its threshold, or this far above its height. */
const CLEAR = { share: 0.7, aboveM: 150 };
/** Snow that begins later than this after rain is a new event, and not a change. */
const CHANGE_WITHIN_S = 1800;
const SNOWFALL: string[] = ['snow', 'graupel'] satisfies FallingKind[];
const NAMES: Partial<Record<string, string>> = {
  rain_snow: 'rain with snow',
  undetermined: 'precipitation of unknown kind',
};

export const UNKNOWN: Finding = { holds: false, clears: false, summary: '', details: {} };
const NO_ECHO = 'There is no echo left to measure it in.';

const nameOf = (kind: string): string => NAMES[kind] ?? kind.replace('_', ' ');

export function bandOf(rule: Rule): Band {
  return 'top_m' in rule ? { bottomM: rule.bottom_m, topM: rule.top_m } : { bottomM: null, topM: null };
}

export function examine(
  rule: Exclude<
    Rule,
    {
      when:
        | 'silent'
        | 'edge_fault'
        | 'wind_speed'
        | 'wind_shear'
        | `gauge_${string}`
        | 'noise_drift'
        | 'reference_drift';
    }
  >,
  profile: DwellProfile,
  recentAmount?: RecentAmount,
): Finding {
  const { signals, weather } = profile;
  const band = bandOf(rule);
  const where = profile.dwell.settings.gateCount === 1 ? '' : wordsFor(band);
  const gates = gatesInBand(profile, band);
  switch (rule.when) {
    case 'phase_change': {
      const phases = phasesInBand(profile, band);
      const countOf = (wanted: string[]): number => phases.filter((phase) => wanted.includes(phase)).length;
      const to = rule.to.reduce((most, phase) => (countOf([phase]) > countOf([most]) ? phase : most));
      const isBefore = countOf(rule.from) > phases.length / 2;
      return {
        holds: countOf(rule.to) > phases.length / 2,
        clears: isBefore || (countOf(rule.to) === 0 && isPhaseKnown(profile, gates)),
        before: { isSeen: isBefore, forS: CHANGE_WITHIN_S },
        summary: `The ${rule.from.map(nameOf).join(' or ')}${where} has turned to ${nameOf(to)}.`,
        details: { from: rule.from.join(' '), to },
      };
    }
    case 'melting_layer': {
      const heightM = Math.round(weather.meltingLayer?.centreM ?? NaN);
      // A layer that has sunk out of sight leaves snow down to the lowest gates.
      const low = gatesInBand(profile, { bottomM: null, topM: rule.below });
      const hasSunk = low.some((gate) => ['snow', 'rain_snow'].includes(weather.phase[gate]));
      const isGone = Number.isNaN(heightM) && !hasSunk && isPhaseKnown(profile, low.length > 0 ? low : gates);
      return {
        holds: heightM < rule.below,
        clears: isGone || heightM > (rule.clear_above ?? rule.below + CLEAR.aboveM),
        ...(isGone && isDry(profile, gates) && { ending: NO_ECHO }),
        summary: `The melting layer has dropped to ${heightM} m.`,
        details: { value: String(heightM) },
      };
    }
    case 'rain_rate':
      return exceeds(
        rainRateInBand(profile, band),
        rule,
        (value) => `The rain rate${where} is ${value} mm/h.`,
      );
    case 'precipitation': {
      const { precipitation: kind, rateMmh, weatherCode } = surfaceOf(profile);
      const holds = rule.kinds.some((wanted) => wanted === kind);
      const rate = rateMmh === null ? null : String(Number(rateMmh.toPrecision(2)));
      return {
        holds,
        // Doubt is no all-clear.
        clears: !holds && kind !== 'undetermined',
        summary: `There is ${nameOf(kind)}${rate === null ? '' : `, at ${rate} mm/h`}.`,
        details: {
          precipitation: kind,
          ...(rate !== null && { value: rate }),
          ...(weatherCode !== null && { weather_code: String(weatherCode) }),
        },
      };
    }
    case 'snowfall_rate': {
      const { precipitation: kind, rateMmh } = surfaceOf(profile);
      const maySnow = [...SNOWFALL, 'rain_snow'].includes(kind);
      const snowMmh = maySnow ? (rateMmh ?? NaN) : kind === 'undetermined' ? NaN : 0;
      const finding = exceeds(snowMmh, rule, (value) => `Snow is falling at ${value} mm/h of water.`);
      // How much of a mix is snow is not known.
      return { ...finding, holds: finding.holds && kind !== 'rain_snow' };
    }
    case 'amount': {
      const sample = sampleOf(profile);
      const counts = rule.kinds?.some((wanted) => wanted === sample.precipitation) ?? true;
      const otherMmh = sample.precipitation === 'undetermined' ? null : 0;
      const next = withSample(recentAmount, sample, counts ? sample.rateMmh : otherMmh, rule.period_s);
      const { amountMm, unknownShare } = totalOf(next, sample.timeUs, rule.period_s);
      const what = rule.kinds?.map(nameOf).join(' and ') ?? 'precipitation';
      const say = (value: string): string =>
        `${value} mm of ${what} has fallen in ${lengthInWords(rule.period_s)}.`;
      // To clear, time that was not measured counts as if it had rained just hard enough to fire the rule.
      const { clears } = exceeds(amountMm + unknownShare * rule.above, rule, say);
      return {
        ...exceeds(amountMm, rule, say),
        clears: clears && next.newestMmh !== null,
        recentAmount: next,
      };
    }
    case 'turbulence': {
      if (isDry(profile, gates)) return { ...UNKNOWN, clears: true, ending: NO_ECHO };
      // Turbulence that is too weak to measure counts as calm. On a steep beam only snow could have shown any.
      const isSteep = Math.abs(Math.sin(radians(profile.dwell.settings.elevationDeg))) >= 0.5;
      const rate = medianInBand(profile, band, (gate) => {
        const couldShow = signals.scattererPower[gate] > 0 && (!isSteep || weather.phase[gate] === 'snow');
        return weather.dissipationRateM2s3[gate] || (couldShow ? 0 : NaN);
      });
      return exceeds(
        rate,
        rule,
        (value) => `Turbulence${where} dissipates ${value} m²/s³. Wind shear counts as turbulence.`,
      );
    }
    case 'bad_quality': {
      const bad = gates.filter((gate) =>
        flagsOfGate(profile, gate).some((flag) => rule.flags.includes(flag)),
      );
      return exceeds(
        bad.length / gates.length,
        rule,
        (value) => `${Math.round(100 * Number(value))}% of the gates${where} are of bad quality.`,
      );
    }
    case 'icy_road':
      return examineRoad(rule, profile);
    case 'receiver_drift':
      return exceeds(
        signals.receiverMisfit ?? NaN,
        rule,
        (value) => `The receiver has drifted from its law, by a misfit of ${value}. Run gorelik calibrate.`,
      );
    case 'reference_lost': {
      const isSeen = gates.some(
        (gate) => signals.referencePower[gate] > 0 && !signals.flags[gate].includes('signal_ambiguous'),
      );
      return {
        holds: !isSeen,
        clears: isSeen,
        before: { isSeen, forS: Infinity },
        summary: `The reference${where} is lost.`,
        details: {},
      };
    }
  }
}

interface Threshold {
  above: number;
  clear_below?: number | undefined;
}

/** NaN says nothing either way. */
export function exceeds(
  value: number,
  { above, clear_below }: Threshold,
  say: (value: string) => string,
): Finding {
  const shown = String(Number(value.toPrecision(2)));
  return {
    holds: value > above,
    clears: value <= (clear_below ?? CLEAR.share * above),
    summary: say(shown),
    details: { value: shown },
  };
}

/** Whether more of these gates are dry or of a known phase than have an echo of an unknown one. */
function isPhaseKnown({ signals, weather }: DwellProfile, gates: number[]): boolean {
  const unknown = gates.filter((gate) => weather.phase[gate] === 'undetermined');
  return gates.length - unknown.length > unknown.filter((gate) => signals.scattererPower[gate] > 0).length;
}

/** Whether some were measured, and all of those are empty. */
function isDry({ signals, weather }: DwellProfile, gates: number[]): boolean {
  const hasEcho = (gate: number): boolean =>
    weather.phase[gate] !== 'none' && signals.scattererPower[gate] > 0;
  return gates.some((gate) => weather.phase[gate] === 'none') && !gates.some(hasEcho);
}

function lengthInWords(seconds: number): string {
  return seconds % 3600 === 0
    ? `${seconds / 3600} h`
    : seconds % 60 === 0
      ? `${seconds / 60} min`
      : `${seconds} s`;
}

function wordsFor({ bottomM, topM }: Band): string {
  if (bottomM === null) return topM === null ? '' : ` below ${topM} m`;
  return topM === null ? ` above ${bottomM} m` : ` from ${bottomM} to ${topM} m`;
}
