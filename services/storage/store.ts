import { floorTo } from '../../shared/results/amounts/amounts.js';
import type { Database, Session } from '../../shared/database/database.js';
import { markIfOutlived } from '../../shared/database/outlived.js';
import { keyOfScan, OF_SCAN } from '../../shared/database/read-scans.js';
import type {
  Alert,
  Dwell,
  DwellProfile,
  WindProfile,
} from '../../shared/pipeline/messages/messages.generated.js';
import { formatTime } from '../../shared/system/time.js';
import { DAY_TABLES, dayOf, openDay } from './days.js';
import { layoutKeyOf, layoutOf, type Row, type Rows, rowsOf } from './dwell-rows.js';
import { insert } from './insert.js';
import { areAllNew, findOverlapped, isFuller } from './overlaps.js';
import { settleScan } from './scans.js';
import { SUMMARY_US } from './summaries.js';
import { replaceWinds } from './winds.js';

/** How long a day is known to be open. Far less than any retention. */
const OPEN_MS = 60_000;

/**
 * A time in the future came from a wrong clock. It must not stand for ever, and stands at all only once the radar
 * has had no result of the right time for a while.
 */
const IS_NEWEST = `CASE WHEN radars.time > now() + interval '1 minute' THEN true
  WHEN excluded.time > now() + interval '10 minutes' THEN radars.time < now() - interval '90 seconds'
  ELSE excluded.time >= radars.time END`;

/** Writes dwells, winds and alerts. Writing one twice changes nothing. */
export class Store {
  private open = { sinceMs: -Infinity, layouts: new Map<string, string>(), periods: new Set<string>() };

  constructor(private readonly database: Database) {}

  /**
   * A result replaces any that it overlaps, unless one of its own stream rests on more pulses: a replay can make
   * one whole dwell of what a time-out had split, or repeat only the tail of a dwell. Says whether it was kept.
   */
  async profile(profile: DwellProfile): Promise<boolean> {
    const rows = await this.prepare(profile);
    return this.database.transaction((session) => replaceDwell(session, profile, rows));
  }

  /** Writes one radar's dwells at one stroke, which is far cheaper. If any needs judging it writes none, and says so. */
  async newProfiles(profiles: DwellProfile[]): Promise<boolean> {
    const dwells = profiles.map(({ dwell }) => dwell);
    const all: Rows[] = [];
    for (const profile of profiles) all.push(await this.prepare(profile));
    return this.database.transaction(async (session) => {
      for (const { radar, timeUs } of [dwells[0], dwells[dwells.length - 1]])
        if (!(await mayStore(session, radar, timeUs))) return false;
      if (!(await areAllNew(session, dwells))) return false;
      await insertDwells(session, dwells, all, []);
      return true;
    });
  }

  /** A repeated `firing` does not reopen an alert that has been resolved. */
  async alert(alert: Alert): Promise<void> {
    const row = {
      radar: alert.radar,
      rule: alert.rule,
      started_at: formatTime(alert.startedUs),
      resolved_at: alert.state === 'resolved' ? formatTime(alert.timeUs) : null,
      severity: alert.severity,
      summary: alert.summary,
      bottom_m: alert.bottomM,
      top_m: alert.topM,
      details: alert.details,
    };
    const onRepeat =
      'ON CONFLICT (radar, rule, started_at) DO UPDATE SET resolved_at = coalesce(alerts.resolved_at, excluded.resolved_at)';
    await this.database.transaction(async (session) => {
      if (await mayStore(session, alert.radar, alert.startedUs))
        await insert(session, { table: 'alerts', rows: [row], suffix: onRepeat });
    });
  }

  /** Says whether it was kept. */
  wind(wind: WindProfile): Promise<boolean> {
    return this.database.transaction(async (session) => {
      if (!(await mayStore(session, wind.radar, wind.timeUs))) return false;
      await replaceWinds(session, wind);
      return true;
    });
  }

  /** Sees that the dwell's day and the layout of its gates are in the database, and that it spoils no summary. */
  private async prepare(profile: DwellProfile): Promise<Rows> {
    const { radar, timeUs, settings } = profile.dwell;
    if (performance.now() - this.open.sinceMs > OPEN_MS)
      this.open = { sinceMs: performance.now(), layouts: new Map(), periods: new Set() };
    const startUs = floorTo(timeUs, SUMMARY_US);
    if (!this.open.periods.has(`${startUs} ${radar}`)) {
      await this.database.transaction((session) => markIfOutlived(session, radar, startUs));
      this.open.periods.add(`${startUs} ${radar}`);
    }
    const day = dayOf(timeUs);
    const key = layoutKeyOf(day, settings);
    let id = this.open.layouts.get(key);
    if (id === undefined) {
      const layout = layoutOf(day, profile);
      await openDay(this.database, timeUs);
      await this.database.transaction((session) =>
        insert(session, { table: 'gate_layouts', rows: [layout], suffix: 'ON CONFLICT DO NOTHING' }),
      );
      this.open.layouts.set(key, (id = layout.id));
    }
    return rowsOf(profile, id);
  }
}

/** False for what was deleted. It also locks the radar, which two replicas can briefly hold during a rebalance. */
async function mayStore(session: Session, radar: string, timeUs: number): Promise<boolean> {
  const [{ ok }] = await session.query<{ ok: boolean }>('SELECT may_store($1, $2) AS ok', [
    radar,
    formatTime(timeUs),
  ]);
  return ok;
}

async function replaceDwell(session: Session, profile: DwellProfile, rows: Rows): Promise<boolean> {
  const { radar, timeUs } = profile.dwell;
  if (!(await mayStore(session, radar, timeUs))) return false;
  const overlapped = await findOverlapped(session, profile.dwell);
  if (overlapped.some((old) => isFuller(old, profile.dwell))) return false;
  for (const old of overlapped) {
    for (const table of DAY_TABLES)
      await session.query(
        `DELETE FROM ${table} WHERE radar = $1 AND stream = $2 AND first_pulse = $3 AND time = $4`,
        [radar, old.stream, old.first_pulse, formatTime(old.time_us)],
      );
    // The newest dwell may give way to one that starts earlier.
    if (old.time_us > timeUs)
      await session.query('UPDATE radars SET time = $3 WHERE radar = $1 AND time = $2', [
        radar,
        formatTime(old.time_us),
        formatTime(timeUs),
      ]);
  }
  await insertDwells(
    session,
    [profile.dwell],
    [rows],
    overlapped.map((old) => old.time_us),
  );
  return true;
}

/** One radar's dwells, in order. Their summaries are marked as stale, and those of the times that they replace. */
async function insertDwells(
  session: Session,
  dwells: Dwell[],
  all: Rows[],
  replacedUs: number[],
): Promise<void> {
  const changedUs = [...dwells.map(({ timeUs }) => timeUs), ...replacedUs];
  const isAhead = changedUs.some((us) => us > 1000 * Date.now());
  const newest: Row = { ...all[all.length - 1].newest, written_at: isAhead ? 'now' : null };
  const updates = Object.keys(newest).map((column) => `${column} = excluded.${column}`);
  const ifNewest = `ON CONFLICT (radar) DO UPDATE SET ${updates.join(', ')} WHERE ${IS_NEWEST}`;
  const periods = new Set(changedUs.map((us) => Math.floor(us / SUMMARY_US)));
  await insert(
    session,
    { table: 'dwell_rows', rows: all.map(({ dwell }) => dwell) },
    { table: 'dwell_messages', rows: all.map(({ message }) => message) },
    ...(dwells[0].sector ? [] : [{ table: 'radars', rows: [newest], suffix: ifNewest }]),
    {
      table: 'stale_summaries',
      rows: [...periods].map((period) => ({ radar: newest.radar, time: formatTime(period * SUMMARY_US) })),
      suffix: 'ON CONFLICT (radar, time) DO UPDATE SET radar = excluded.radar',
    },
  );
  const columns = Object.keys(all[0].newest).join(', ');
  for (const last of new Map(dwells.map((dwell) => [dwell.timeUs, dwell])).values()) {
    if (!last.sector || !(await settleScan(session, last, last.sector.index === last.sector.count - 1)))
      continue;
    await session.query(
      `INSERT INTO radars (${columns}, written_at) SELECT ${columns}, $4::timestamptz FROM dwell_rows
       WHERE ${OF_SCAN} AND is_typical_sector ${ifNewest}`,
      [...keyOfScan(last), newest.written_at],
    );
  }
}
