import { isDeepStrictEqual } from 'node:util';
import type { Database } from '../../shared/database/database.js';
import { purgeRadar } from '../../shared/database/delete-radar.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import type { Dwell, EdgeReport, RadarControl } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { isDeleted, noControl } from '../../shared/pipeline/controls/controls.js';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import type { ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Subscription } from '../../shared/pipeline/transport.js';
import type { Chores } from './chores.js';

const TURN_MS = 2000;
/** Far less than the topic is kept for, so a control never expires from it. */
const REPEAT_MS = 86_400_000;

const CONTROLS = `
  SELECT radar, coalesce(silences, '[]') AS silences, ${microsecondsOf('retired_at')} AS "retiredUs",
    ${microsecondsOf('restored_at')} AS "restoredUs", ${microsecondsOf('deleted_at')} AS "deletedUs",
    coalesce(is_purging, false) AS "isPurging",
    retired_at IS NOT NULL OR NOT EXISTS (SELECT FROM radars WHERE radars.radar = controlled.radar) AS "isGone"
  FROM (radar_lifecycle FULL JOIN (
    SELECT radar, json_agg(json_build_object('rule', nullif(rule, ''), 'untilUs', ${microsecondsOf('ends_at')}::bigint,
      'reason', reason) ORDER BY rule) AS silences
    FROM silences WHERE ends_at > now() GROUP BY radar
  ) AS current USING (radar)) AS controlled`;

/** A time in the future came from a wrong clock, and must not stand for ever. */
const STORE_REPORTS = `
  INSERT INTO edge_reports AS old (radar, received_at, report)
  SELECT * FROM (
    SELECT report->>'radar' AS radar, to_timestamp((report->>'receivedUs')::float8 / 1e6) AS received_at, report
    FROM jsonb_array_elements($1::text::jsonb) AS report
  ) AS heard
  WHERE NOT EXISTS (SELECT FROM radar_lifecycle l WHERE l.radar = heard.radar AND l.deleted_at >= heard.received_at)
  ORDER BY radar
  ON CONFLICT (radar) DO UPDATE SET received_at = excluded.received_at, report = excluded.report
  WHERE excluded.received_at > old.received_at OR old.received_at > now()`;

/**
 * Storage alone has both the database and the topics. So it stores the edges' reports for the console, and
 * tells alerting of the operators' controls. It compares the topic with the database and writes what differs,
 * which also mends a new cluster, a restored backup and a race between replicas.
 */
export class Relay {
  readonly latest = new ControlsAndReports();
  private readonly stored = new WeakSet<EdgeReport>();
  private readonly warnedOf = new Map<string, number | null>();
  private retired = new Set<string>();
  private purging: string[] = [];

  constructor(
    private readonly context: ServiceContext,
    private readonly database: Database,
  ) {}

  isRetired(radar: string): boolean {
    return this.retired.has(radar);
  }

  /** Ingest has acknowledged what storage then drops, so the log says so, once for each deletion. */
  noteUnstored({ radar, timeUs }: Dwell): void {
    const control = this.latest.controlOf(radar);
    if (!isDeleted(control, timeUs) || this.warnedOf.get(radar) === control.deletedUs) return;
    this.warnedOf.set(radar, control.deletedUs);
    this.context.logger.warn(
      { service: 'storage', radar },
      'dropping results from before the deletion of their radar; gorelik radar restore lets them in',
    );
  }

  async start(chores: Chores): Promise<Subscription> {
    const following = await this.latest.follow('storage', this.context);
    chores.repeat(TURN_MS, "cannot pass on the operators' controls", () => this.passOnControls());
    chores.repeat(TURN_MS, "cannot store the edges' reports", () => this.storeReports());
    chores.repeat(TURN_MS, 'cannot finish deleting a radar', async (signal) => {
      for (const radar of this.purging.splice(0)) await purgeRadar(this.database, radar, signal);
    });
    return following;
  }

  private async passOnControls(): Promise<void> {
    const { metrics, transport } = this.context;
    const rows = await this.database.transaction((session) =>
      session.query<RadarControl & { isPurging: boolean; isGone: boolean }>(CONTROLS),
    );
    const wanted = new Map([...this.latest.controls.keys()].map((radar) => [radar, noControl(radar)]));
    [this.retired, this.purging] = [new Set(), []];
    metrics.silencedUntil.reset();
    for (const { isPurging, isGone, ...control } of rows) {
      const { radar } = control;
      wanted.set(radar, control);
      if (control.retiredUs !== null) this.retired.add(radar);
      if (isPurging) this.purging.push(radar);
      const whole = control.silences.find(({ rule }) => rule === null);
      if (isGone) metrics.forgetRadar(radar);
      else if (whole) metrics.silencedUntil.set({ radar }, whole.untilUs / 1e6);
    }
    for (const [radar, control] of wanted) {
      const told = this.latest.controls.get(radar);
      const isFresh = Date.now() - (told?.appendedMs ?? 0) < REPEAT_MS;
      const isSettled = isFresh || isDeepStrictEqual(control, noControl(radar));
      if (isSettled && isDeepStrictEqual(control, structuredClone(told?.control))) continue;
      const topic = TOPICS.controls.name;
      await transport.publish([{ topic, key: radar, value: TOPICS.controls.encode(control) }]);
      metrics.produced.inc({ service: 'storage', topic });
    }
  }

  private async storeReports(): Promise<void> {
    const reports = [...this.latest.reports.values()].filter((report) => !this.stored.has(report));
    if (reports.length === 0) return;
    await this.database.transaction((session) => session.query(STORE_REPORTS, [JSON.stringify(reports)]));
    for (const report of reports) this.stored.add(report);
  }
}
