import { scanDelayS } from '../results/scans/scans.js';
import type { StatusView } from '../results/views/status.js';
import type { EdgeReport, RadarSettings } from '../pipeline/messages/messages.generated.js';
import { clockErrorS, edgeFaults, isOutlived } from '../pipeline/controls/edge-faults.js';
import { formatTime } from '../system/time.js';
import type { Database } from './database.js';
import { microsecondsOf } from './read-dwells.js';

interface Row {
  radar: string;
  newest_us: number | null;
  /** The same, but no later than when it was stored. */
  heard_us: number | null;
  settings: RadarSettings | null;
  report: EdgeReport | null;
  silences: { rule: string | null; us: number; reason: string }[] | null;
  silenced_alerts: number;
  retired_us: number | null;
  retired_reason: string | null;
  deleted_us: number | null;
  is_purging: boolean | null;
}

const STATUS = `
  WITH current AS (SELECT * FROM silences WHERE ends_at > now()),
  silenced AS (
    SELECT radar, count(*)::integer AS alerts FROM alerts a
    WHERE resolved_at IS NULL AND radar IN (SELECT radar FROM current)
      AND EXISTS (SELECT FROM current c WHERE c.radar = a.radar AND c.rule IN ('', a.rule))
    GROUP BY radar
  )
  SELECT radar, ${microsecondsOf('time')} AS newest_us, ${microsecondsOf('least(time, written_at)')} AS heard_us, settings, report, silences, coalesce(silenced.alerts, 0) AS silenced_alerts,
    ${microsecondsOf('retired_at')} AS retired_us, retired_reason, is_purging,
    CASE WHEN deleted_at > coalesce(restored_at, '-infinity') THEN ${microsecondsOf('deleted_at')} END AS deleted_us
  FROM radars FULL JOIN edge_reports USING (radar) FULL JOIN radar_lifecycle USING (radar) FULL JOIN (
    SELECT radar, json_agg(json_build_object('rule', nullif(rule, ''), 'us', ${microsecondsOf('ends_at')}::bigint,
      'reason', reason) ORDER BY rule) AS silences
    FROM current GROUP BY radar
  ) AS listed USING (radar) LEFT JOIN silenced USING (radar)
  ORDER BY radar`;

/** What the edges report and the controls that operators have set, for every radar, in order of id. */
export async function readStatus(database: Database): Promise<StatusView[]> {
  const rows = await database.transaction((session) => session.query<Row>(STATUS));
  const nowUs = Date.now() * 1000;
  const lastReportUs = rows.reduce((last, { report }) => Math.max(last, report?.receivedUs ?? 0), 0);
  return rows
    .filter(
      (row) => (row.newest_us ?? row.report ?? row.silences ?? row.retired_us ?? row.deleted_us) !== null,
    )
    .map(
      ({
        radar,
        newest_us: newestUs,
        heard_us: heardUs,
        silenced_alerts,
        retired_us,
        deleted_us,
        ...row
      }) => {
        const isCurrent = row.report && (heardUs === null || !isOutlived(row.report, heardUs, nowUs));
        const report = isCurrent ? row.report : null;
        const silentSinceUs = heardUs && row.settings && heardUs + 1e6 * scanDelayS(row.settings);
        return {
          radar,
          newest_result: newestUs === null ? null : formatTime(newestUs),
          faults: report
            ? edgeFaults(report, { nowUs, newestResultUs: heardUs, silentSinceUs, lastReportUs })
            : [],
          edge: report && {
            reported: formatTime(report.receivedUs),
            source_type: report.sourceType,
            source_idle_s: report.sourceIdleS,
            spool_bytes: report.spoolBytes,
            spool_limit_bytes: report.spoolLimitBytes,
            backlog_s: report.backlogS,
            clock_error_s: clockErrorS(report),
          },
          silences: (row.silences ?? []).map(({ rule, us, reason }) => ({
            rule,
            until: formatTime(us),
            reason,
          })),
          silenced_alerts,
          retired: retired_us === null ? null : { time: formatTime(retired_us), reason: row.retired_reason },
          deleted:
            deleted_us === null ? null : { time: formatTime(deleted_us), is_finished: !row.is_purging },
        };
      },
    );
}
