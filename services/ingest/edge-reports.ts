import { GorelikError, messageOf } from '../../shared/system/errors.js';
import { postedReportSchema } from '../../shared/inputs/ingest-protocol/edge-report.js';
import type { EdgeReport } from '../../shared/pipeline/messages/messages.generated.js';
import { parseOrExplain } from '../../shared/pipeline/messages/settings.js';
import { RateLimit } from './rate-limit.js';

/** One small request a second. */
const REPORT_MBPS = 0.065_536;

export function decodeEdgeReport(body: Buffer): EdgeReport {
  let json: unknown;
  try {
    json = Object(JSON.parse(new TextDecoder().decode(body)));
  } catch (cause) {
    throw new GorelikError('bad_block', `the body is not JSON: ${messageOf(cause)}`, { cause });
  }
  return { ...parseOrExplain(postedReportSchema, json, 'bad_block'), receivedUs: Date.now() * 1000 };
}

/** Reports have a limit of their own, because an edge with a backlog uses up that of its blocks. */
export function reportLimit(maxRadars: number): RateLimit {
  return new RateLimit({ maxRadarMbps: REPORT_MBPS, maxRadars }, 'an edge may report once a second');
}
