import { crc32 } from 'node:zlib';
import type { GainCorrection, RadarSettings } from '../../pipeline/messages/messages.generated.js';

/** What ties a power to a rate of rain. Stored numbers rest on this list, so it must not change. */
const SETUP_FIELDS = [
  'detector',
  'wavelengthM',
  'prfHz',
  'gateSpacingM',
  'dbPerCount',
  'zeroCounts',
  'dbzAt1km',
  'stcDb',
  'rainLaw',
] as const;

/**
 * Names the receiver's settings. Whoever changes one has most likely changed the gain, or has already allowed
 * for what the gauge found, so nothing that was learned under one setup is used under another.
 */
export function setupOf(settings: RadarSettings): number {
  const { receiver } = settings;
  const values = [
    ...SETUP_FIELDS.map((field) => settings[field] ?? null),
    receiver?.counts,
    receiver?.decibels,
  ];
  return crc32(JSON.stringify(values)) | 0;
}

/** It depends on the data's time and not on when they come, so data that are sent again get the same. */
export function correctionAt(
  corrections: readonly GainCorrection[],
  setup: number,
  timeUs: number,
): number | null {
  return corrections.findLast((each) => each.setup === setup && each.fromUs <= timeUs)?.correctionDb ?? null;
}
