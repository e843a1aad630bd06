import { z } from 'zod';
import type { EdgeReport } from '../../pipeline/messages/messages.generated.js';
import { expecting, flagSchema, integerIn, nameSchema, numberIn } from '../../pipeline/messages/settings.js';

export const EDGE_REPORT_PATH = '/v1/status';
export const REPORT_INTERVAL_S = { least: 2, usual: 30, most: 300 };
const FAULT_LENGTH = 300;
const LONGEST_S = 1e13;

/** Ingest adds the time at which it came. */
export type PostedReport = Omit<EdgeReport, 'receivedUs'>;

const FAULT = expecting(`one line of up to ${FAULT_LENGTH} characters, or null`);
const fault = z
  .string(FAULT)
  .regex(new RegExp(`^[^\\p{Cc}\\p{Cs}]{1,${FAULT_LENGTH}}$`, 'u'), FAULT)
  .nullable()
  .default(null);
const bytes = integerIn(0, 2 ** 50).default(0);

/** Other keys are passed over, so that a later edge can say more. */
export const postedReportSchema = z.object({
  radar: nameSchema,
  // Wider than the time of any data, since a clock that is far out is worth hearing of.
  clockUs: integerIn(-(2 ** 52), 2 ** 53 - 1),
  intervalS: numberIn(REPORT_INTERVAL_S.least, REPORT_INTERVAL_S.most, 's'),
  last: flagSchema,
  sourceType: nameSchema,
  sourceIdleS: numberIn(0, LONGEST_S, 's'),
  sourceFault: fault,
  dataLagS: numberIn(-LONGEST_S, LONGEST_S, 's').nullable().default(null),
  spoolBytes: bytes,
  spoolLimitBytes: bytes,
  backlogS: numberIn(0, LONGEST_S, 's').default(0),
  sendFault: fault,
  lossFault: fault,
  antennaFault: fault,
});

/** Any text, such as a program's last words, as a report may hold it. */
export function asFault(text: string | null): string | null {
  const line = (text ?? '').replace(/[\p{Cc}\p{Cs}]+/gu, ' ').trim();
  return Array.from(line).slice(0, FAULT_LENGTH).join('') || null;
}
