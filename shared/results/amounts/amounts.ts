import { formatTime } from '../../system/time.js';

// Sums of precipitation over periods. The console's page runs this too, so it imports next to nothing.

export const AMOUNT_PERIODS = ['10min', 'hour', 'day'] as const;
export type AmountPeriod = (typeof AMOUNT_PERIODS)[number];
/** Periods begin at multiples of their length, so days are those of UTC. */
export const PERIOD_US: Record<AmountPeriod, number> = { '10min': 600e6, hour: 3600e6, day: 86_400e6 };

export const FALLING_KINDS = [
  'drizzle',
  'rain',
  'freezing_drizzle',
  'freezing_rain',
  'rain_snow',
  'snow',
  'graupel',
  'hail',
  'undetermined',
] as const;
export type FallingKind = (typeof FALLING_KINDS)[number];

/** What was seen of one kind of weather, taken as spread evenly between two times. */
export interface Tally {
  fromUs: number;
  toUs: number;
  kind: FallingKind | 'none';
  seconds: number;
  /** Those of the seconds in which the rate was known, as it is when it is dry. */
  ratedSeconds: number;
  amountMm: number;
}

/** Water equivalents in mm. An amount is null, and never 0, where nothing says that it was dry. */
export type Amount = {
  /** The start of the period. */
  time: string;
  /** The kind that fell for longest, `none` if it was dry but for a trace, and null if nothing was seen. */
  precipitation: FallingKind | 'none' | null;
  total_mm: number | null;
  /** The share of the period that the amounts cover: dry, or with a known rate. */
  measured_share: number;
  /** The share in which something fell at an unknown rate. */
  unrated_share: number;
} & Record<`${FallingKind}_mm`, number | null>;

export type AmountRow = { radar: string; period: AmountPeriod } & Amount;

export const AMOUNT_COLUMNS = [
  'radar',
  'time',
  'period',
  'precipitation',
  'total_mm',
  ...FALLING_KINDS.map((kind) => `${kind}_mm` as const),
  'measured_share',
  'unrated_share',
] as const;

/** Less than this is a trace, which rounds to 0.0 mm in a gauge's record. The view `amounts` states these too. */
export const TRACE_MM = 0.05;
/** What fell at an unknown rate is taken to be this heavy, to tell whether it was a trace. */
const UNRATED_MMH = 1;
/** A trace names a period in which it fell for over this share of the time seen, or was hail or freezing rain for so long. */
const LASTING_TRACE = { share: 0.2, dangerS: 15 };

/** An outage of more periods is likely a wrong clock, and is not spelt out. */
const MAX_LISTED_GAP = 10_000;

export const floorTo = (timeUs: number, stepUs: number): number => timeUs - (timeUs % stepUs);
export const ceilTo = (timeUs: number, stepUs: number): number => floorTo(timeUs + stepUs - 1, stepUs);

/** The parts of tallies that lie between two times. */
export function between(tallies: Tally[], startUs: number, endUs: number): Tally[] {
  return tallies.flatMap((tally) => {
    const [fromUs, toUs] = [Math.max(startUs, tally.fromUs), Math.min(endUs, tally.toUs)];
    if (toUs <= fromUs) return [];
    const share = (toUs - fromUs) / (tally.toUs - tally.fromUs);
    const [seconds, ratedSeconds, amountMm] = [tally.seconds, tally.ratedSeconds, tally.amountMm].map(
      (value) => share * value,
    );
    return { fromUs, toUs, kind: tally.kind, seconds, ratedSeconds, amountMm };
  });
}

/** One tally for each period and kind, by the start of the period. */
export function byPeriod(tallies: Tally[], stepUs: number): Map<number, Tally[]> {
  const periods = new Map<number, Tally[]>();
  for (const tally of tallies) {
    for (let fromUs = floorTo(tally.fromUs, stepUs); fromUs < tally.toUs; fromUs += stepUs) {
      const toUs = fromUs + stepUs;
      const [part] = between([tally], fromUs, toUs);
      const kinds = periods.get(fromUs) ?? [];
      periods.set(fromUs, kinds);
      const sum = kinds.find(({ kind }) => kind === part.kind);
      if (!sum) kinds.push({ ...part, fromUs, toUs });
      else for (const key of ['seconds', 'ratedSeconds', 'amountMm'] as const) sum[key] += part[key];
    }
  }
  return periods;
}

export function amountBetween(tallies: Tally[], fromUs: number, toUs: number): Amount {
  const parts = between(tallies, fromUs, toUs);
  const ofKind = (wanted: string): Tally[] => parts.filter(({ kind }) => kind === wanted);
  const sum = (some: Tally[], key: 'seconds' | 'ratedSeconds' | 'amountMm'): number =>
    some.reduce((total, tally) => total + tally[key], 0);
  const unratedS = (some: Tally[]): number => sum(some, 'seconds') - sum(some, 'ratedSeconds');
  const rounded = (value: number): number => Number(value.toPrecision(6));
  const measuredS = sum(parts, 'ratedSeconds');
  const amountOf = (some: Tally[]): number | null => {
    const amountMm = sum(some, 'amountMm');
    return amountMm === 0 && (measuredS === 0 || unratedS(some) > 0) ? null : rounded(amountMm);
  };
  const longest = FALLING_KINDS.map((kind) => ({ kind, seconds: sum(ofKind(kind), 'seconds') })).reduce(
    (best, each) => (each.seconds > best.seconds ? each : best),
  );
  const isTrace =
    sum(parts, 'amountMm') + (UNRATED_MMH * unratedS(parts)) / 3600 < TRACE_MM &&
    sum(ofKind('none'), 'seconds') >= (1 - LASTING_TRACE.share) * sum(parts, 'seconds') &&
    sum([...ofKind('hail'), ...ofKind('freezing_rain')], 'seconds') < LASTING_TRACE.dangerS;
  const lengthS = (toUs - fromUs) / 1e6;
  return {
    time: formatTime(fromUs),
    precipitation: parts.length === 0 ? null : isTrace ? 'none' : longest.kind,
    total_mm: amountOf(parts),
    ...(Object.fromEntries(FALLING_KINDS.map((kind) => [`${kind}_mm`, amountOf(ofKind(kind))])) as Record<
      `${FallingKind}_mm`,
      number | null
    >),
    measured_share: rounded(measuredS / lengthS),
    unrated_share: rounded(unratedS(parts) / lengthS),
  };
}

/** A row for every period that touches the time from `fromUs` to `toUs`, outages included. */
export function* amountRows(
  radar: string,
  tallies: Tally[],
  period: AmountPeriod,
  [fromUs, toUs]: number[],
): Generator<AmountRow> {
  const stepUs = PERIOD_US[period];
  const periods = byPeriod(tallies, stepUs);
  const starts = [...periods.keys()].sort((a, b) => a - b);
  let next = 0;
  for (let startUs = floorTo(fromUs, stepUs); startUs < toUs; startUs += stepUs) {
    const { time, ...amount } = amountBetween(periods.get(startUs) ?? [], startUs, startUs + stepUs);
    yield { radar, time, period, ...amount };
    while (starts[next] <= startUs) next++;
    const resumesUs = starts.at(next) ?? floorTo(toUs - 1, stepUs);
    if (resumesUs - startUs > MAX_LISTED_GAP * stepUs) startUs = resumesUs - stepUs;
  }
}
