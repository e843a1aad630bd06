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
  sector_index?: number | null;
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
  /** The page starts after this time and stream, or else after this sector of their scan. */
  after: [timeUs: number, stream: string, sectorIndex?: number | undefined];
  /** Of a scan, only the sector that holds this azimuth. */
  azimuthDeg?: number | undefined;
  toUs: number;
  limit: number;
  withProfiles: boolean;
}

/** For a row that is no sector, or one that holds the azimuth in this parameter, if that is not null. */
const holdsAzimuth = (parameter: string): string =>
  `coalesce(floor((settings->>'azimuthDeg')::float8 / (settings->>'sectorDeg')::float8)
     = floor(${parameter}::float8 / (settings->>'sectorDeg')::float8), true)`;

/** In order of time, and then of azimuth. A profile is null once it has expired. */
export async function readDwells(
  database: Database,
  { radar, after, toUs, limit, withProfiles, azimuthDeg }: DwellPage,
): Promise<{ tables: DwellTable[]; next: DwellPage['after'] | null }> {
  const message =
    '(SELECT message FROM dwell_messages m WHERE (m.radar, m.time, m.stream, m.first_pulse) = (d.radar, d.time, d.stream, d.first_pulse))';
  const rows = await database.transaction((session) =>
    session.query<DwellRow>(
      `SELECT d.*, ${microsecondsOf('time')} AS time_us, ${withProfiles ? message : 'NULL'} AS message
       FROM (SELECT * FROM dwells WHERE radar = $1 AND time >= $2 AND time < $4 AND ${holdsAzimuth('$7')}
         AND ((time, stream) > ($2, $3) OR (time, stream) = ($2, $3) AND sector_index > $6::integer)
         ORDER BY time, stream, sector_index LIMIT $5) d ORDER BY time, stream, sector_index`,
      [radar, formatTime(after[0]), after[1], formatTime(toUs), limit, after[2] ?? null, azimuthDeg ?? null],
    ),
  );
  const last = rows.at(limit - 1);
  return {
    tables: rows.map(tableOfRow),
    next: last ? [last.time_us, last.stream, last.sector_index ?? undefined] : null,
  };
}

/** The dwell that starts nearest to a time, within `reachUs`. Of a scan, the sector with the azimuth, or else the first. */
export async function readProfile(
  database: Database,
  radar: string,
  timeUs: number,
  reachUs: number,
  azimuthDeg?: number,
): Promise<DwellProfile | null> {
  const rows = await database.transaction((session) =>
    session.query<{ message: Uint8Array }>(
      `SELECT message FROM dwell_messages JOIN dwell_rows d USING (radar, time, stream, first_pulse)
       WHERE radar = $1 AND time BETWEEN $3 AND $4 AND d.time BETWEEN $3 AND $4 AND ${holdsAzimuth('$5')}
       ORDER BY abs(extract(epoch FROM time - $2)), stream, sector_index LIMIT 1`,
      [radar, ...[0, -reachUs, reachUs].map((offset) => formatTime(timeUs + offset)), azimuthDeg ?? null],
    ),
  );
  return rows.length > 0 ? decodeStoredProfile(rows[0].message) : null;
}

/** A message of `dwell_messages`. The first release did not pack them. */
export function decodeStoredProfile(message: Uint8Array): DwellProfile {
  const bytes = Buffer.from(message.buffer, message.byteOffset, message.byteLength);
  return TOPICS.profiles.decode(isPacked(bytes) ? unpack(TOPICS.profiles.schema, bytes) : bytes);
}
