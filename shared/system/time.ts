/** The start of 2200. A later time is a broken clock. */
export const LATEST_US = Date.UTC(2200, 0) * 1000;

/** RFC 3339 in UTC, to the microsecond, with no trailing zeros in the fraction. */
export function formatTime(timeUs: number): string {
  const seconds = Math.floor(timeUs / 1e6);
  const fraction = String(timeUs - seconds * 1e6)
    .padStart(6, '0')
    .replace(/0+$/, '');
  return `${new Date(seconds * 1000).toISOString().slice(0, 19)}${fraction && '.'}${fraction}Z`;
}

/** Microseconds since 1970 of an RFC 3339 time with a zone, or null where the text is not one. */
export function parseTime(text: string): number | null {
  const match = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(Z|[+-]\d\d:?\d\d)$/.exec(text.toUpperCase());
  if (!match) return null;
  const [, date, clock, fraction = '0', zone] = match;
  const timeMs = Date.parse(`${date}T${clock}${zone.replace(/(?<=\d\d)(?=\d\d$)/, ':')}`);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(timeMs) || !new Date(`${date}T00:00:00Z`).toISOString().startsWith(date)) return null;
  return timeMs * 1000 + Math.round(Number(fraction) * 1e6);
}
