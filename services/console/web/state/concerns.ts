import { VIOLENT_MMH } from '../../../../shared/results/amounts/intensity.js';
import type { StatusView } from '../../../../shared/results/views/status.js';
import type { AlertView, RadarView } from '../../../../shared/results/views/views.js';
import { FAULT_WORDS, intensityOf, nameOf, weatherOf } from '../words.js';

/** Something at a radar that needs attention, in a few words. */
export interface Concern {
  level: 'critical' | 'warning' | 'fault' | 'info';
  /** Higher is graver. */
  rank: number;
  text: string;
  detail: string;
}

export type Silence = StatusView['silences'][number];

/** Within a level, the weather comes before an alert about it, and that before the equipment. */
const RANKS = { critical: 40, warning: 30, fault: 20, info: 10 };
const DANGEROUS_KINDS = ['freezing_drizzle', 'freezing_rain', 'hail'];

/** Of the silences that cover an open alert, the one that ends last. */
export function silenceOf(
  { rule, resolved }: AlertView,
  status: StatusView | undefined,
): Silence | undefined {
  return status?.silences
    .filter((silence) => !resolved && (silence.rule ?? rule) === rule)
    .sort((a, b) => b.until.localeCompare(a.until))
    .at(0);
}

/** Null for weather that endangers nobody. */
export function levelOfWeather(radar: RadarView): 'critical' | 'warning' | null {
  const { precipitation: kind, precipitation_rate_mmh: rateMmh } = radar;
  if (DANGEROUS_KINDS.includes(kind ?? '') || Number(rateMmh) >= VIOLENT_MMH) return 'critical';
  return intensityOf(radar) === 'heavy' && kind !== 'drizzle' ? 'warning' : null;
}

export function concernOfAlert(alert: AlertView, status: StatusView | undefined): Concern {
  const { severity, cause, rule, summary: detail } = alert;
  if (silenceOf(alert, status))
    return { level: 'info', rank: 2, text: `silenced alert: ${nameOf(rule)}`, detail };
  const usual = severity === 'info' ? 'info' : cause === null ? 'warning' : 'fault';
  const level = severity === 'critical' ? severity : usual;
  return { level, rank: RANKS[level] + (cause === null ? 2 : 1), text: `alert: ${nameOf(rule)}`, detail };
}

/** `now` is the newest result, if that is the weather now. */
export function concernsOf(
  now: RadarView | undefined,
  alerts: AlertView[],
  status: StatusView | undefined,
): Concern[] {
  const level = now && levelOfWeather(now);
  const isSilenced = !!status?.silences.some(({ rule }) => rule === null);
  const faults = (status?.faults ?? []).map(({ cause, text }): Concern => {
    const words = { text: FAULT_WORDS[cause].name, detail: text };
    return isSilenced
      ? { level: 'info', rank: 1, ...words }
      : { level: 'fault', rank: RANKS.fault, ...words };
  });
  return [
    ...(level ? [{ level, rank: RANKS[level] + 3, text: weatherOf(now), detail: '' }] : []),
    ...alerts.map((alert) => concernOfAlert(alert, status)),
    ...faults,
  ].sort((a, b) => b.rank - a.rank);
}
