import type { EdgeReport } from '../messages/messages.generated.js';
import { formatTime } from '../../system/time.js';
import type { FAULT_CAUSES } from './causes.js';

export interface EdgeFault {
  cause: (typeof FAULT_CAUSES)[number];
  /** Whole sentences. */
  text: string;
}

const LIMITS_S = {
  /** An instrument writes its files in its own time. */
  sourceIdle: { stream: 10, folder: 120 },
  backlog: { sending: 60, failing: 10 },
  /** Well over the time that a report may take to arrive. */
  clock: 30,
  dataAhead: 60,
  dataBehind: 900,
  /** Twice the longest dwell of a CW module. */
  betweenResults: 240,
};

/** Three reports in a row have been lost by then, and the third has timed out. */
const overdueS = ({ intervalS }: EdgeReport): number => 3 * intervalS + 10;

export const clockErrorS = ({ clockUs, receivedUs }: EdgeReport): number =>
  Math.round((clockUs - receivedUs) / 1e6);

/** How far a result's time lies after the data that the source was giving at the report. */
const resultAfterS = (report: EdgeReport, resultUs: number): number =>
  (resultUs - report.clockUs) / 1e6 + (report.dataLagS ?? 0);

/** Whether results have gone on without reports, as when an older edge or `gorelik send` has taken over. */
export function isOutlived(report: EdgeReport, newestResultUs: number, nowUs: number): boolean {
  const isAwaited = !report.last && nowUs - report.receivedUs <= 1e6 * overdueS(report);
  return !isAwaited && resultAfterS(report, newestResultUs) > (report.last ? 1 : overdueS(report));
}

/** The faults in one report, the likeliest cause of a silence first. */
export function reportedFaults(report: EdgeReport): EdgeFault[] {
  const { sourceType, sourceIdleS, sourceFault, backlogS, spoolBytes, spoolLimitBytes, lossFault } = report;
  const faults: EdgeFault[] = [];
  if (sourceIdleS >= LIMITS_S.sourceIdle[sourceType === 'folder' ? 'folder' : 'stream'])
    faults.push({
      cause: 'source',
      text: `The edge runs, but its ${sourceType} source has given nothing for ${lengthOf(sourceIdleS)}${because(sourceFault)}.`,
    });
  if (report.antennaFault)
    faults.push({
      cause: 'antenna',
      text: `The edge reads pulses, but cannot follow the antenna${because(report.antennaFault)}.`,
    });
  if (backlogS >= LIMITS_S.backlog[report.sendFault === null ? 'sending' : 'failing']) {
    const share =
      spoolLimitBytes > 0
        ? `, and its spool is ${Math.round((100 * spoolBytes) / spoolLimitBytes)}% full`
        : '';
    faults.push({
      cause: 'backlog',
      text: `The edge is ${lengthOf(backlogS)} behind with sending${share}${because(report.sendFault)}.`,
    });
  }
  if (lossFault !== null)
    faults.push({ cause: 'losing', text: `The edge is losing data${because(lossFault)}.` });
  const clock = clockFault(report);
  return clock === null ? faults : [...faults, { cause: 'clock', text: clock }];
}

export interface Circumstances {
  nowUs: number;
  /** The data time of the radar's newest result, if it has any. */
  newestResultUs: number | null;
  /** When a result last came, by the server's clock. */
  silentSinceUs: number | null;
  /** When any edge last reported. */
  lastReportUs: number;
}

/** What is wrong at a radar, by its edge's last report. Where that cannot tell, the list is empty. */
export function edgeFaults(report: EdgeReport, circumstances: Circumstances): EdgeFault[] {
  const { nowUs, newestResultUs, silentSinceUs, lastReportUs } = circumstances;
  if (newestResultUs !== null && isOutlived(report, newestResultUs, nowUs)) return [];
  const when = `${formatTime(report.receivedUs).slice(0, 19).replace('T', ' ')} UTC`;
  if (report.last)
    return [{ cause: 'stopped', text: `The edge stopped at ${when}${because(report.sourceFault)}.` }];
  if (nowUs - report.receivedUs > 1e6 * overdueS(report)) {
    const isAlone = nowUs - lastReportUs <= 1e6 * overdueS(report);
    const suspects = isAlone
      ? 'its link, its power, its token or the edge itself has failed'
      : 'its link or the edge itself has failed, or else the server, since no other edge is heard either';
    return [{ cause: 'unreachable', text: `The edge has not been heard since ${when}: ${suspects}.` }];
  }
  const faults = reportedFaults(report);
  if (faults.length > 0 || silentSinceUs === null) return faults;
  const unexplainedS =
    (report.receivedUs - silentSinceUs) / 1e6 -
    report.sourceIdleS -
    report.backlogS -
    (report.dataLagS ?? Infinity);
  if (unexplainedS < LIMITS_S.betweenResults || report.sendFault !== null) return [];
  return [
    {
      cause: 'server',
      text: 'The edge reads data and ingest takes them, so look at the services behind ingest.',
    },
  ];
}

function clockFault(report: EdgeReport): string | null {
  const errorS = clockErrorS(report);
  if (Math.abs(errorS) >= LIMITS_S.clock) {
    const side = errorS > 0 ? 'ahead of' : 'behind';
    return `The edge's clock is ${lengthOf(Math.abs(errorS))} ${side} the server's.`;
  }
  const lagS = report.dataLagS ?? 0;
  const isFolder = report.sourceType === 'folder';
  if (-lagS >= LIMITS_S.dataAhead)
    return `The data are dated ${lengthOf(-lagS)} ahead: check ${isFolder ? "the instrument's clock and time zone" : 'prf_hz'}.`;
  if (lagS >= LIMITS_S.dataBehind)
    return `The data were dated ${lengthOf(lagS)} back as they were read: ${isFolder ? "the files are old, or the instrument's clock is wrong" : 'check prf_hz'}.`;
  return null;
}

const because = (fault: string | null): string => (fault === null ? '' : ` (${fault})`);

function lengthOf(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}
