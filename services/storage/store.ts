import type { Database, Session } from '../../shared/database/database.js';
import { GROUND_BAND, phaseInBand, rainRateInBand, surfaceOf } from '../../shared/gate-values/band.js';
import { NUMERIC_FIELDS, published } from '../../shared/gate-values/gate-fields.js';
import { type ScalarRow, scalarRow } from '../../shared/gate-values/gate-rows.js';
import { byGate } from '../../shared/messaging/columns.js';
import type { Alert, DwellProfile } from '../../shared/messaging/messages.generated.js';
import { TOPICS } from '../../shared/messaging/topics.js';
import { formatTime } from '../../shared/time.js';
import { dayOf, openDay } from './days.js';
import { findOverlapped } from './overlaps.js';
import { SUMMARY_US } from './summaries.js';

const GATE_COLUMNS = [
  'signal',
  'phase',
  'flags',
  ...NUMERIC_FIELDS.map(({ name }) => name),
  'precipitation',
  'precipitation_rate_mmh',
  'attenuation_db',
];
/** How long a day is known to be open. Far less than any retention. */
const OPEN_MS = 60_000;

/** Writes dwells and alerts. Writing either twice changes nothing. */
export class Store {
  private open = { sinceMs: 0, days: new Set<string>() };

  constructor(private readonly database: Database) {}

  /**
   * A result replaces any that it overlaps, unless one of its own stream rests on more pulses: a replay can make
   * one whole dwell of what a time-out had split, or repeat only the tail of a dwell. Says whether it was kept.
   */
  async profile(profile: DwellProfile): Promise<boolean> {
    const { timeUs } = profile.dwell;
    if (Date.now() - this.open.sinceMs > OPEN_MS) this.open = { sinceMs: Date.now(), days: new Set() };
    if (!this.open.days.has(dayOf(timeUs))) await openDay(this.database, timeUs);
    this.open.days.add(dayOf(timeUs));
    return this.database.transaction((session) => replaceDwell(session, profile));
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
        await insert(session, 'alerts', row, onRepeat);
    });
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

async function replaceDwell(session: Session, profile: DwellProfile): Promise<boolean> {
  const { radar, stream, firstPulse, pulseSpan, pulsesReceived, timeUs, settings } = profile.dwell;
  if (!(await mayStore(session, radar, timeUs))) return false;
  const overlapped = await findOverlapped(session, profile.dwell);
  if (overlapped.some((old) => old.stream === stream && old.pulses_received > pulsesReceived)) return false;
  for (const old of overlapped) {
    for (const table of ['dwells', 'dwell_messages'])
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

  const time = formatTime(timeUs);
  const gates = byGate(settings, (gate) => scalarRow(profile, gate, time));
  const name = { radar, stream, first_pulse: firstPulse, time };
  const surface = surfaceOf(profile);
  const headline = {
    settings: { ...settings },
    melting_layer_m: gates[0].melting_layer_m,
    ground_phase: phaseInBand(profile, GROUND_BAND),
    ground_rain_rate_mmh: published(rainRateInBand(profile, GROUND_BAND)),
    surface_precipitation: surface.precipitation,
    surface_rate_mmh: published(surface.rateMmh),
    weather_code: surface.weatherCode,
    temperature_c: gates[0].temperature_c,
    wet_bulb_c: gates[0].wet_bulb_c,
  };
  await insert(session, 'dwells', {
    ...name,
    pulse_span: pulseSpan,
    pulses_received: pulsesReceived,
    ...headline,
    melting_layer_sd_m: gates[0].melting_layer_sd_m,
    ...Object.fromEntries(
      GATE_COLUMNS.map((column) => [column, arrayLiteral(gates.map((row) => row[column]))]),
    ),
  });
  await insert(session, 'dwell_messages', { ...name, message: TOPICS.profiles.encode(profile) });

  const updates = ['time', ...Object.keys(headline)].map((column) => `${column} = excluded.${column}`);
  // A time in the future came from a wrong clock, and must not stand for ever.
  await insert(
    session,
    'radars',
    { radar, time, ...headline },
    `ON CONFLICT (radar) DO UPDATE SET ${updates.join(', ')} WHERE excluded.time >= radars.time OR radars.time > now()`,
  );
  for (const period of new Set(
    [timeUs, ...overlapped.map((old) => old.time_us)].map((us) => Math.floor(us / SUMMARY_US)),
  ))
    await insert(
      session,
      'stale_summaries',
      { radar, time: formatTime(period * SUMMARY_US) },
      'ON CONFLICT (radar, time) DO UPDATE SET radar = excluded.radar',
    );
  return true;
}

/** Several times quicker than the driver's. The only texts are enum symbols, which need no escapes. */
function arrayLiteral(values: ScalarRow[string][]): string {
  return `{${values.map((value) => (typeof value === 'string' ? `"${value}"` : (value ?? 'NULL'))).join()}}`;
}

/** Names come from this file alone; every value travels as a parameter. */
async function insert(
  session: Session,
  table: string,
  row: Record<string, unknown>,
  suffix = '',
): Promise<void> {
  const columns = Object.keys(row);
  const places = columns.map((_, index) => `$${index + 1}`);
  await session.query(
    `INSERT INTO ${table} (${columns.join(', ')}) VALUES (${places.join(', ')}) ${suffix}`,
    Object.values(row),
  );
}
