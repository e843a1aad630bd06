import type { RadarView } from '../../../shared/console-views/views.js';

const NAMES: Partial<Record<string, string>> = { rain_snow: 'rain with snow', none: 'no echo' };

export const nameOf = (symbol: string): string => NAMES[symbol] ?? symbol.replaceAll('_', ' ');

export function quantity(value: unknown, digits: number, unit: string): string {
  return typeof value === 'number' ? `${value.toFixed(digits)} ${unit}`.trim() : '–';
}

export const clockOf = (time: string): string => `${time.slice(0, 10)} ${time.slice(11, 19)} UTC`;

export function ageOf(seconds: number): string {
  if (seconds < -60) return 'clock is ahead';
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

/** What falls at a radar, such as "rain, 2.1 mm/h". */
export function weatherOf({ precipitation, precipitation_rate_mmh: rateMmh }: RadarView): string {
  if (precipitation === null) return 'not measured';
  if (precipitation === 'none') return 'dry';
  return (
    nameOf(precipitation) + (rateMmh === null ? '' : `, ${quantity(rateMmh, rateMmh < 1 ? 2 : 1, 'mm/h')}`)
  );
}
