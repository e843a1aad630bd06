import zoneAt from '@photostructure/tz-lookup';
import type { RadarView } from '../../../shared/results/views/views.js';

// Times as people read them: in UTC, and beside that in the site's own zone.

const formats = new Map<string, Intl.DateTimeFormat>();

function formatOf(timeZone: string): Intl.DateTimeFormat {
  const format =
    formats.get(timeZone) ??
    new Intl.DateTimeFormat('en-GB', {
      timeZone,
      ...{
        year: 'numeric',
        month: '2-digit',
        day: '2-digit',
        hour: '2-digit',
        minute: '2-digit',
        second: '2-digit',
      },
      hourCycle: 'h23',
      timeZoneName: 'short',
    });
  formats.set(timeZone, format);
  return format;
}

/** By its position. A radar without one, or in a zone that the browser lacks, is taken to be where its reader is. */
export function zoneOf({ latitude_deg, longitude_deg }: RadarView): string {
  try {
    return formatOf(zoneAt(latitude_deg ?? NaN, longitude_deg ?? NaN)).resolvedOptions().timeZone;
  } catch {
    return new Intl.DateTimeFormat().resolvedOptions().timeZone;
  }
}

/** A wall clock in the zone: its reading as if that were UTC, and the zone's name at the time. */
export function wallClock(timeMs: number, zone: string): { wallMs: number; name: string } {
  const parts = Object.fromEntries(
    formatOf(zone)
      .formatToParts(timeMs)
      .map(({ type, value }) => [type, value]),
  );
  const { year, month, day, hour, minute, second, timeZoneName: name } = parts;
  return {
    wallMs: Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`) + (timeMs % 1000),
    name,
  };
}

export const isLikeUtc = (timeMs: number, zone: string): boolean =>
  Math.abs(wallClock(timeMs, zone).wallMs - timeMs) < 1000;

/** The start of the day that holds the time. Where summer time begins at midnight, that is one o'clock. */
export function startOfDayMs(timeMs: number, zone: string): number {
  const dayOf = (ms: number): number => Math.floor(wallClock(ms, zone).wallMs / 86_400_000);
  // Every zone's day starts on a quarter of an hour.
  let startMs = timeMs - (timeMs % 900_000);
  for (const stepMs of [14_400_000, 900_000])
    while (dayOf(startMs - stepMs) === dayOf(timeMs)) startMs -= stepMs;
  return startMs;
}

const textOf = (timeMs: number): string => new Date(timeMs).toISOString().slice(0, 19).replace('T', ' ');

/** Such as "2026-01-15 12:00:00 to 13:00:00". A date is not said twice. */
function spanText(timesMs: number[], knownDate = ''): string {
  const texts = timesMs.map(textOf);
  return texts
    .map((text, index) =>
      text.slice(0, 10) === (texts[index - 1] ?? knownDate).slice(0, 10) ? text.slice(11) : text,
    )
    .join(' to ');
}

export const clockOf = (time: string): string => `${textOf(Date.parse(time))} UTC`;

/** One time, or a period from one to another. */
export function bothClocks(timesMs: number[], zone: string): string {
  const utc = `${spanText(timesMs)} UTC`;
  if (timesMs.every((timeMs) => isLikeUtc(timeMs, zone))) return utc;
  const walls = timesMs.map((timeMs) => wallClock(timeMs, zone));
  const names = [...new Set(walls.map(({ name }) => name))].join(' to ');
  return `${utc} (${spanText(
    walls.map(({ wallMs }) => wallMs),
    textOf(timesMs[0]),
  )} ${names})`;
}
