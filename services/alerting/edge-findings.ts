import type { EdgeReport } from '../../shared/pipeline/messages/messages.generated.js';
import { clockErrorS, type EdgeFault, reportedFaults } from '../../shared/pipeline/controls/edge-faults.js';
import { formatTime } from '../../shared/system/time.js';
import type { Finding } from './conditions.js';
import type { Rule } from './config.js';

type Words = Pick<Finding, 'summary' | 'details'>;

function wordsOf(faults: EdgeFault[], report: EdgeReport | undefined): Words {
  return {
    summary: faults.map(({ text }) => text).join(' '),
    details: {
      cause: faults.at(0)?.cause ?? 'unknown',
      ...(report &&
        faults.length > 0 && {
          edge_reported: formatTime(report.receivedUs),
          source_idle_s: String(report.sourceIdleS),
          backlog_s: String(report.backlogS),
          clock_error_s: String(clockErrorS(report)),
        }),
    },
  };
}

/** What one report says to a rule about the edge. */
export function examineReport(
  { causes }: Extract<Rule, { when: 'edge_fault' }>,
  report: EdgeReport,
): Finding {
  const faults = reportedFaults(report).filter(({ cause }) => causes.some((wanted) => wanted === cause));
  return { holds: faults.length > 0, clears: faults.length === 0, ...wordsOf(faults, report) };
}

/** What a `silent` rule fires with. A rule's own summary replaces only the first sentence. */
export function explainSilence(rule: Rule, faults: EdgeFault[], report: EdgeReport | undefined): Words {
  const { summary, details } = wordsOf(faults, report);
  return {
    summary: `${rule.summary ?? `No results have come for ${rule.hold_s} s.`} ${summary}`.trimEnd(),
    details,
  };
}
