import { VIOLENT_MMH } from '../../../shared/results/amounts/intensity.js';
import type { StatusView } from '../../../shared/results/views/status.js';
import type { RadarView } from '../../../shared/results/views/views.js';

const NAMES = new Map([
  ['rain_snow', 'rain with snow'],
  ['none', 'no echo'],
]);
/** In WMO table 4680. */
const HEAVY_CODES = [42, 53, 56, 63, 66, 73, 76];

/** What each fault of an edge is called, and what to do about it. */
export const FAULT_WORDS: Record<StatusView['faults'][number]['cause'], { name: string; next: string }> = {
  source: {
    name: 'no data from source',
    next: 'Check the power and the cable of the digitizer or instrument, and that its program runs.',
  },
  antenna: {
    name: 'antenna not followed',
    next: "See that the antenna moves. If it does, check the cable of its encoder or heading mark, and their keys in the edge's file.",
  },
  losing: {
    name: 'losing data',
    next: "Read the edge's log for the reason. If its spool is full, free its disk or mend its link.",
  },
  backlog: {
    name: 'backlog',
    next: 'Check the link to the server. If it is only slow, set send: spectra at the edge. What waits in the spool is sent later.',
  },
  clock: {
    name: 'wrong clock',
    next: "Set the clock of the edge, and of its instrument, by NTP, and check the instrument's time zone.",
  },
  stopped: {
    name: 'edge stopped',
    next: 'Start gorelik edge at the site again. If the radar is gone for good, retire it.',
  },
  unreachable: {
    name: 'edge not heard',
    next: "Check the site's power and link, and then the edge's log for a refused token.",
  },
  server: {
    name: 'held up at the server',
    next: 'Check that every service runs, and look for the one whose lag grows.',
  },
};

export const nameOf = (symbol: string): string => NAMES.get(symbol) ?? symbol.replaceAll('_', ' ');
/** At the radar, no echo is dry weather. */
export const surfaceNameOf = (kind: string): string => (kind === 'none' ? 'dry' : nameOf(kind));
export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function quantity(value: unknown, digits: number, unit: string): string {
  return typeof value === 'number' ? `${value.toFixed(digits)} ${unit}`.trim() : '–';
}

/** Null where there is no value. */
export function withUncertainty(value: unknown, sd: unknown, digits: number, unit: string): string | null {
  if (typeof value !== 'number') return null;
  return typeof sd === 'number'
    ? `${value.toFixed(digits)} ± ${quantity(sd, digits, unit)}`
    : quantity(value, digits, unit);
}

export const rateOf = (mmh: number | null): string => quantity(mmh, Number(mmh) < 1 ? 2 : 1, 'mm/h');

export function lengthOf(seconds: number): string {
  const [size, unit] =
    seconds < 120
      ? [1, 's']
      : seconds < 7200
        ? [60, 'min']
        : seconds < 172_800
          ? [3600, 'h']
          : [86_400, 'days'];
  return `${Math.max(0, Math.round(seconds / size))} ${unit}`;
}

/** Whether the newest result comes from a clock that is ahead. */
export const isAhead = ({ time }: RadarView, nowMs: number): boolean => Date.parse(time) > nowMs + 60_000;

export function ageOf(radar: RadarView, nowMs: number): string {
  const ahead = isAhead(radar, nowMs)
    ? `, dated ${lengthOf((Date.parse(radar.time) - nowMs) / 1000)} ahead`
    : '';
  return `${lengthOf(radar.age_s)} ago${ahead}`;
}

export function millimetres(value: number | null): string {
  return value !== null && value > 0 && value < 0.005
    ? 'under 0.01 mm'
    : quantity(value, Number(value) < 10 ? 2 : 1, 'mm');
}

/** Only all of a period reads as 100%, and only none of it as 0%. */
export function percent(share: number): string {
  if (share > 0 && share < 0.005) return '<1%';
  return `${share < 0.999 ? Math.min(99, Math.round(100 * share)) : 100}%`;
}

export const codeOf = (code: unknown): string | null =>
  typeof code === 'number' ? String(code).padStart(2, '0') : null;

export function intensityOf({
  precipitation_rate_mmh,
  weather_code,
  observation,
}: RadarView): 'violent' | 'heavy' | null {
  if (Number(precipitation_rate_mmh) >= VIOLENT_MMH) return 'violent';
  return observation?.intensity === 'heavy' || HEAVY_CODES.includes(weather_code ?? 0) ? 'heavy' : null;
}

/** What falls at a radar, such as "heavy rain, 9.1 mm/h". */
export function weatherOf(radar: RadarView): string {
  const { precipitation: kind, precipitation_rate_mmh: rateMmh } = radar;
  if (kind === null) return 'not measured';
  if (kind === 'none') return 'dry';
  const name = kind === 'undetermined' ? 'echo of unknown kind' : nameOf(kind);
  return `${intensityOf(radar) ?? ''} ${name}${rateMmh === null ? '' : `, ${rateOf(rateMmh)}`}`.trim();
}
