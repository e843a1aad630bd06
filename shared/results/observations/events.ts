import type { PrecipitationKind } from '../../pipeline/messages/messages.generated.js';
import { sum } from '../../science/dsp/statistics.js';
import { formatTime } from '../../system/time.js';
import { published } from '../gates/gate-fields.js';
import type { ObservationRow } from './rows.js';

/** An event is over once this many minutes have had no precipitation. The view `events` states it too. */
export const EVENT_GAP_MINUTES = 30;
const MINUTE_MS = 60_000;

/** A spell of precipitation, with its short breaks. */
export interface EventRow {
  radar: string;
  /** The start of its first wet minute. */
  time: string;
  /** The end of its last wet minute so far. */
  end_time: string;
  /** The kinds that fell, with spaces between them, the one that fell for longest first. */
  kinds: string;
  wet_minutes: number;
  total_mm: number | null;
  /** The highest mean rate of a minute. */
  peak_rate_mmh: number | null;
  /** The start of that minute. */
  peak_time: string | null;
  /** The share of the time from start to end that the total covers. */
  measured_share: number;
}

export const EVENT_COLUMNS = [
  'radar',
  'time',
  'end_time',
  'kinds',
  'wet_minutes',
  'total_mm',
  'peak_rate_mmh',
  'peak_time',
  'measured_share',
] as const;

export const isWet = ({ weather_code }: ObservationRow): boolean => Number(weather_code) > 0;
const msOf = ({ time }: ObservationRow): number => Date.parse(time);

/** The events in some observations, radar after radar. Of two observations of one minute the later in the list counts. */
export function weatherEvents(observations: Iterable<ObservationRow>): EventRow[] {
  const radars = new Map<string, Map<number, ObservationRow>>();
  for (const row of observations)
    radars.set(row.radar, (radars.get(row.radar) ?? new Map<number, ObservationRow>()).set(msOf(row), row));
  return [...radars.values()].flatMap((minutes) => {
    const rows = [...minutes].sort(([a], [b]) => a - b).map(([, row]) => row);
    const spells: { first: number; last: number }[] = [];
    rows.forEach((row, index) => {
      if (!isWet(row)) return;
      const spell = spells.at(-1);
      if (spell && msOf(row) - msOf(rows[spell.last]) <= EVENT_GAP_MINUTES * MINUTE_MS) spell.last = index;
      else spells.push({ first: index, last: index });
    });
    return spells.map(({ first, last }) => eventOf(rows.slice(first, last + 1)));
  });
}

function eventOf(rows: ObservationRow[]): EventRow {
  const wet = rows.filter(isWet);
  const endMs = msOf(rows[rows.length - 1]) + MINUTE_MS;
  const minutes = new Map<PrecipitationKind, number>();
  for (const { precipitation } of wet) minutes.set(precipitation, (minutes.get(precipitation) ?? 0) + 1);
  const rated = wet.filter((row) => row.precipitation_rate_mmh !== null);
  const peak = rated
    .sort((a, b) => Number(b.precipitation_rate_mmh) - Number(a.precipitation_rate_mmh))
    .at(0);
  const totalMm = sum(rows.map((row) => row.amount_mm ?? 0));
  const measuredMinutes = sum(rows.map((row) => row.measured_share));
  return {
    radar: rows[0].radar,
    time: rows[0].time,
    end_time: formatTime(1000 * endMs),
    kinds: [...minutes]
      .sort(([, a], [, b]) => b - a)
      .map(([kind]) => kind)
      .join(' '),
    wet_minutes: wet.length,
    total_mm: totalMm > 0 ? published(totalMm) : null,
    peak_rate_mmh: peak?.precipitation_rate_mmh ?? null,
    peak_time: peak?.time ?? null,
    measured_share: Number(((measuredMinutes * MINUTE_MS) / (endMs - msOf(rows[0]))).toFixed(3)),
  };
}
