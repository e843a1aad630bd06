import { lengthOfDwellUs } from '../results/amounts/surface-samples.js';
import { type DwellTable, SCALAR_COLUMNS, type ScalarRow } from '../results/gates/gate-rows.js';
import { byGate } from '../pipeline/messages/columns.js';
import type { DwellProfile, RadarSettings } from '../pipeline/messages/messages.generated.js';
import { isPacked, unpack } from '../pipeline/messages/packing/index.js';
import { TOPICS } from '../pipeline/messages/topics.js';
import { formatTime } from '../system/time.js';
import type { Database } from './database.js';

/** A column's time as microseconds, which a driver's Date would round. */
export const microsecondsOf = (column: string): string =>
  `(extract(epoch FROM ${column}) * 1e6)::bigint::float8`;

export type DwellRow = Record<string, unknown> & {
  radar: string;
  stream: string;
  time_us: number;
  pulse_span: number;
  settings: RadarSettings;
  message?: Uint8Array | null;
};

export function tableOfRow(row: DwellRow): DwellTable {
  const time = formatTime(row.time_us);
  // A row of the first release has only a phase and a rain rate.
  const columns: Record<string, unknown> = {
    ...row,
    precipitation: row.precipitation ?? row.phase,
    precipitation_rate_mmh: row.precipitation_rate_mmh ?? row.rain_rate_mmh,
  };
  const rowOf = (gate: number) =>
    Object.fromEntries(
      SCALAR_COLUMNS.map((name) => {
        const value = name === 'time' ? time : name === 'gate' ? gate : columns[name];
        return [name, (Array.isArray(value) ? (value[gate] as unknown) : value) ?? null];
      }),
    ) as ScalarRow;
  return {
    radar: row.radar,
    stream: row.stream,
    timeUs: row.time_us,
    lengthUs: lengthOfDwellUs({ ...row, pulseSpan: row.pulse_span }),
    settings: row.settings,
    rowOf,
    columns() {
      const rows = byGate(row.settings, rowOf);
      return SCALAR_COLUMNS.map((name) => rows.map((cells) => cells[name]));
    },
    profile: row.message ? decodeStoredProfile(row.message) : null,
  };
}

export interface DwellPage {
  radar: string;
  /** The page starts after this time and stream. */
  after: [timeUs: number, stream: string];
  toUs: number;
  limit: number;
  withProfiles: boolean;
}

/** In order of time. A profile is null once it has expired. */
export async function readDwells(
  database: Database,
  { radar, after, toUs, limit, withProfiles }: DwellPage,
): Promise<{ tables: DwellTable[]; next: DwellPage['after'] | null }> {
  const message =
    '(SELECT message FROM dwell_messages m WHERE (m.radar, m.time, m.stream, m.first_pulse) = (d.radar, d.time, d.stream, d.first_pulse))';
  const rows = await database.transaction((session) =>
    session.query<DwellRow>(
      `SELECT d.*, ${microsecondsOf('time')} AS time_us, ${withProfiles ? message : 'NULL'} AS message
       FROM (SELECT * FROM dwells WHERE radar = $1 AND time >= $2 AND time < $4 AND (time, stream) > ($2, $3) ORDER BY time, stream LIMIT $5) d ORDER BY time, stream`,
      [radar, formatTime(after[0]), after[1], formatTime(toUs), limit],
    ),
  );
  const last = rows.at(limit - 1);
  return { tables: rows.map(tableOfRow), next: last ? [last.time_us, last.stream] : null };
}

/** The dwell that starts nearest to a time, within `reachUs`. */
export async function readProfile(
  database: Database,
  radar: string,
  timeUs: number,
  reachUs: number,
): Promise<DwellProfile | null> {
  const rows = await database.transaction((session) =>
    session.query<{ message: Uint8Array }>(
      `SELECT message FROM dwell_messages WHERE radar = $1 AND time BETWEEN $3 AND $4 ORDER BY abs(extract(epoch FROM time - $2)), stream LIMIT 1`,
      [radar, ...[0, -reachUs, reachUs].map((offset) => formatTime(timeUs + offset))],
    ),
  );
  return rows.length > 0 ? decodeStoredProfile(rows[0].message) : null;
}

/** A message of `dwell_messages`. The first release did not pack them. */
export function decodeStoredProfile(message: Uint8Array): DwellProfile {
  const bytes = Buffer.from(message.buffer, message.byteOffset, message.byteLength);
  return TOPICS.profiles.decode(isPacked(bytes) ? unpack(TOPICS.profiles.schema, bytes) : bytes);
}
