import type { RadarView } from '../../../../shared/results/views/views.js';
import { currentPlace, move, NO_POINT, type Place } from '../state/place.js';
import { isoOf } from '../state/server.js';
import { isAhead } from '../words.js';

export interface Span {
  fromMs: number;
  toMs: number;
}

export interface Period extends Span {
  /** Where the address says that it ends. Only the time until now is shown, so this may be after `toMs`. */
  endMs: number;
  /** Whether it ends now, and moves on. */
  isLive: boolean;
}

export const SPANS_S = {
  '5 min': 300,
  '1 h': 3600,
  '6 h': 21_600,
  '1 day': 86_400,
  '7 days': 604_800,
  '30 days': 2_592_000,
  '1 year': 31_536_000,
};
export const DAY_MS = 86_400_000;
const LIMITS_MS = { shortest: 2000, longest: 3700 * DAY_MS, lastEnd: Date.UTC(2199, 0) };
const USUAL_MS = 3_600_000;

const within = (value: number, least: number, most: number): number => Math.min(most, Math.max(least, value));
const spanWithin = (spanMs: number): number =>
  Math.round(within(spanMs, LIMITS_MS.shortest, LIMITS_MS.longest));

/** All that is kept of a radar. */
export function wholeOf({ earliest, latest }: RadarView): Span {
  const toMs = Date.parse(latest);
  return { fromMs: toMs - spanWithin(toMs - Date.parse(earliest)), toMs };
}

/** `nowMs` is null in a report, which shows all by default. */
export function periodOf(place: Place, radar: RadarView, nowMs: number | null): Period {
  const whole = wholeOf(radar);
  const [givenMs, timeMs] = [1000 * Number(place.span), Date.parse(place.time ?? '')];
  let [spanMs, endMs] = [givenMs > 0 ? givenMs : USUAL_MS, Date.parse(place.end ?? '')];
  if (Number.isNaN(endMs) && nowMs === null) {
    spanMs = givenMs > 0 ? givenMs : whole.toMs - whole.fromMs;
    endMs = Math.min(whole.toMs, Math.max(timeMs + spanMs / 2, whole.fromMs + spanMs) || Infinity);
  }
  // An address with a point and no end must not move on to another day.
  if (Number.isNaN(endMs)) endMs = timeMs + spanMs / 2;
  if (Number.isNaN(endMs) && nowMs !== null && !(givenMs > 0)) {
    const reachingS = Object.values(SPANS_S)
      .slice(1, 5)
      .find((spanS) => 900 * spanS > nowMs - whole.toMs);
    // A recording from long ago, or from a wrong clock, opens at its own end.
    if (reachingS === undefined || isAhead(radar, nowMs))
      [spanMs, endMs] = [Math.min(DAY_MS, whole.toMs - whole.fromMs), whole.toMs];
    else spanMs = Math.min(1000 * reachingS, nowMs - whole.fromMs);
  }
  const isLive = Number.isNaN(endMs);
  endMs = Math.round(within(isLive ? Number(nowMs) : endMs, LIMITS_MS.shortest, LIMITS_MS.lastEnd));
  const fromMs = Math.max(0, endMs - spanWithin(spanMs));
  const presentMs = Math.max(nowMs ?? Infinity, whole.toMs);
  return {
    fromMs,
    toMs: presentMs >= fromMs + LIMITS_MS.shortest ? Math.min(endMs, presentMs) : endMs,
    endMs,
    isLive,
  };
}

export const placeOf = ({ fromMs, toMs }: Span): Place => ({
  span: String(spanWithin(toMs - fromMs) / 1000),
  end: isoOf(toMs),
});

/** The chosen point stays if it is still on view, and otherwise leaves the address too. */
export function showSpan(span: Span): void {
  const timeMs = Date.parse(currentPlace().time ?? '');
  const isKept = timeMs >= span.fromMs && timeMs <= span.toMs;
  move({ ...placeOf(span), ...(!isKept && NO_POINT) });
}

export function showLive(spanMs: number): void {
  move({ span: String(spanWithin(spanMs) / 1000), end: undefined, ...NO_POINT });
}
