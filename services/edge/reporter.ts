import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../shared/system/errors.js';
import { EDGE_REPORT_PATH, type PostedReport } from '../../shared/inputs/ingest-protocol/edge-report.js';
import { reportedFaults } from '../../shared/pipeline/controls/edge-faults.js';
import { httpPost } from '../../shared/system/http-post.js';
import type { Logger } from '../../shared/system/logger.js';
import { bearer } from '../../shared/system/secrets.js';

/** Short, because the server takes a report's delay for an error of the edge's clock. */
const TIMEOUT_MS = 10_000;
const LAST_TIMEOUT_MS = 1000;
/** The server hears this soon of a change, and of a link that is back. */
const SOON_MS = 5000;
/** Each refusal counts toward GorelikIngestRefusing, so an ingest that takes no reports is seldom asked. */
const LONGEST_PAUSE_MS = 4 * 3_600_000;

export interface Reporting {
  ingest: string;
  token: () => string | undefined;
  report: (last: boolean) => PostedReport;
  logger: Logger;
}

type Outcome = 'taken' | 'no_route' | 'refused' | 'unreachable';

/**
 * Reports until `signal`, and then says that it is stopping. A report goes beside the blocks, and is never
 * spooled or sent again. No failure here touches the data.
 */
export async function keepReporting(reporting: Reporting, signal: AbortSignal): Promise<void> {
  let [outcome, pauseMs]: [Outcome, number] = ['taken', 0];
  while (!signal.aborted) {
    const report = reporting.report(false);
    const before: Outcome = outcome;
    const answer = await post(reporting, report, TIMEOUT_MS, signal);
    outcome = answer.outcome;
    if (outcome !== before && outcome === 'no_route')
      reporting.logger.info('ingest is too old to take reports; data are not affected');
    if (outcome !== before && outcome === 'refused')
      reporting.logger.warn({ cause: answer.cause }, 'ingest refused a report');
    const intervalMs = 1000 * report.intervalS;
    if (outcome === 'no_route') pauseMs = Math.min(LONGEST_PAUSE_MS, 4 * Math.max(pauseMs, intervalMs));
    else pauseMs = outcome === 'unreachable' ? Math.min(SOON_MS, intervalMs) : intervalMs;
    const isNews = (): boolean =>
      outcome === 'taken' && causesIn(reporting.report(false)) !== causesIn(report);
    await pause(pauseMs, isNews, signal);
  }
  if (outcome !== 'no_route') await post(reporting, reporting.report(true), LAST_TIMEOUT_MS);
}

const causesIn = (report: PostedReport): string =>
  reportedFaults({ ...report, receivedUs: report.clockUs })
    .map(({ cause }) => cause)
    .join();

/** Ends early once a fault has begun or ended. */
async function pause(lengthMs: number, isNews: () => boolean, signal: AbortSignal): Promise<void> {
  for (let leftMs = lengthMs; leftMs > 0 && !signal.aborted; leftMs -= SOON_MS) {
    await sleep(Math.min(leftMs, SOON_MS), undefined, { signal }).catch(() => undefined);
    if (isNews()) return;
  }
}

async function post(
  { ingest, token }: Reporting,
  report: PostedReport,
  timeoutMs: number,
  signal?: AbortSignal,
): Promise<{ outcome: Outcome; cause: string }> {
  try {
    const headers = { 'content-type': 'application/json', ...bearer(token()) };
    const url = ingest.replace(/\/+$/, '') + EDGE_REPORT_PATH;
    const { isOk, status, text } = await httpPost(url, JSON.stringify(report), {
      headers,
      timeoutMs,
      signal,
    });
    const cause = `${status}: ${text.slice(0, 300)}`;
    if (isOk) return { outcome: 'taken', cause };
    // A proxy's own 404 may last only a moment.
    if (status === 404 && text.includes('"not_found"')) return { outcome: 'no_route', cause };
    return { outcome: status < 500 ? 'refused' : 'unreachable', cause };
  } catch (error) {
    return { outcome: 'unreachable', cause: messageOf(error) };
  }
}
