import { GorelikError } from '../../../system/errors.js';
import { timeUsSchema } from '../../../pipeline/messages/validate.js';
import { timeOrExplain } from '../../radar/resolve.js';
import { parseTime } from '../../../system/time.js';
import { type Capture, type Metadata, sigmfKeyOf } from './metadata.js';

/** Null where a capture has no time. With `hasStart` only their differences count, which need no zone. */
export function timesOf(
  stated: unknown[],
  hasStart: boolean,
  warn: (message: string) => void,
): (number | null)[] {
  const timesUs = stated.map((text) => {
    if (typeof text !== 'string') return null;
    const timeUs = parseTime(text.trim()) ?? (hasStart ? parseTime(`${text.trim()}Z`) : null);
    return timeUs !== null && (hasStart || timeUsSchema.safeParse(timeUs).success) ? timeUs : null;
  });
  const bad = stated.findIndex((text, index) => text != null && timesUs[index] === null);
  if (bad < 0 || hasStart) return timesUs;
  if (timesUs.every((timeUs) => timeUs === null))
    timeOrExplain(stated[bad], 'core:datetime, unless --start overrules it,');
  warn(`ignored the core:datetime of capture ${bad + 1} and any like it, which is no time with a zone`);
  return timesUs;
}

/** `start` counts pulses in the file, and `index` those that the radar sent, lost ones included. */
export function capturesOf({
  global,
  captures,
}: Metadata): { keys: Capture; start: number; index: number }[] {
  const stated = captures?.length ? captures : [{}];
  const offset = global['core:offset'] ?? 0;
  // The specification counts from core:offset, and many writers count from 0 regardless.
  const origin = (stated[0]['core:sample_start'] ?? 0) >= offset ? offset : 0;
  let lead = 0;
  const found = stated.map((keys: Capture) => {
    const start = (keys['core:sample_start'] ?? origin) - origin;
    lead = (keys['core:global_index'] ?? start + lead) - start;
    return { keys, start, index: start + lead };
  });
  const backward = found.findIndex(({ start }, index) => index > 0 && start < found[index - 1].start);
  if (backward > 0)
    throw new GorelikError(
      'bad_recording',
      `capture ${backward + 1} has a core:sample_start before that of capture ${backward}`,
    );
  const [{ keys, start, index }] = found;
  // Pulses before the first capture are taken to be like it.
  const before: Capture = { ...keys, 'core:datetime': undefined, 'core:header_bytes': 0 };
  // But an antenna that turns was somewhere else.
  if (keys[sigmfKeyOf('rotationDps')]) before[sigmfKeyOf('azimuthDeg')] = null;
  return start > 0 ? [{ keys: before, start: 0, index: index - start }, ...found] : found;
}
