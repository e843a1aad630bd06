import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { WindLayer } from '../pipeline/messages/messages.generated.js';
import { windsStepS, type WindsView } from '../results/views/winds.js';
import {
  WIND_FIELD_NAMES,
  WIND_FIELDS,
  type WindFieldName,
  windRows,
  type Winds,
} from '../results/winds/wind-rows.js';
import { formatTime } from '../system/time.js';
import type { Database, Session } from './database.js';
import type { RadarPeriod } from './read-amounts.js';
import { microsecondsOf } from './read-dwells.js';

/** An embedded database does nothing else while it reads a page. */
const PAGE_ROWS = 200;
const OF_PERIOD = 'radar = $1 AND time >= $2 AND time < $3';

const parametersOf = ({ radar, fromUs, toUs }: RadarPeriod): string[] => [
  radar,
  formatTime(fromUs),
  formatTime(toUs),
];

/** The winds that begin in a period, in order. */
export async function* storedWinds(database: Database, period: RadarPeriod): AsyncGenerator<Winds, void> {
  for (let { fromUs } = period; ;) {
    const parameters = parametersOf({ ...period, fromUs });
    const page = await database.transaction((session) =>
      readWinds(session, OF_PERIOD, parameters, PAGE_ROWS),
    );
    yield* page;
    if (page.length < PAGE_ROWS) return;
    fromUs = page[PAGE_ROWS - 1].timeUs + 1;
    await yieldToOthers();
  }
}

/** About `count` of a period's winds. Thinning hides no gale, since each step gives its strongest. */
export function readWindsView(database: Database, period: RadarPeriod, count: number): Promise<WindsView> {
  const parameters = parametersOf(period);
  return database.transaction(async (session) => {
    const beyond = await session.query(`SELECT 1 FROM wind_profiles WHERE ${OF_PERIOD} OFFSET $4 LIMIT 1`, [
      ...parameters,
      count,
    ]);
    const stepS = beyond.length > 0 ? windsStepS(period.fromUs, period.toUs, count) : null;
    const step = `date_bin($4::float8 * interval '1 second', time, 'epoch')`;
    const strongest = `radar = $1 AND time IN (
      SELECT DISTINCT ON (${step}) time FROM wind_profiles WHERE ${OF_PERIOD} ORDER BY ${step}, peak_mps DESC, time)`;
    const winds = await (stepS === null
      ? readWinds(session, OF_PERIOD, parameters, count)
      : readWinds(session, strongest, [...parameters, stepS], count + 1));
    return { step_s: stepS, winds: winds.flatMap(windRows) };
  });
}

async function readWinds(
  session: Session,
  condition: string,
  parameters: unknown[],
  limit: number,
): Promise<Winds[]> {
  const rows = await session.query<Omit<Winds, 'layers'> & { columns: Record<WindFieldName, unknown[]> }>(
    `SELECT radar, ${microsecondsOf('time')} AS "timeUs", length_s AS "lengthS", to_json(p) AS columns
     FROM (SELECT * FROM wind_profiles WHERE ${condition} ORDER BY time LIMIT ${limit}) AS p ORDER BY time`,
    parameters,
  );
  return rows.map(({ columns, ...wind }) => ({
    ...wind,
    layers: columns.height_m.map(
      (_, at) =>
        Object.fromEntries(
          WIND_FIELD_NAMES.map((name) => [WIND_FIELDS[name], columns[name][at]]),
        ) as unknown as WindLayer,
    ),
  }));
}
