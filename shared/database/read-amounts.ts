import {
  type Amount,
  amountBetween,
  type AmountPeriod,
  type AmountRow,
  amountRows,
  between,
  byPeriod,
  ceilTo,
  floorTo,
  PERIOD_US,
  type Tally,
} from '../results/amounts/amounts.js';
import {
  lengthOfDwellUs,
  MAX_STANDS_US,
  PACE_REACH_US,
  talliesOf,
} from '../results/amounts/surface-samples.js';
import type { Sighting } from '../results/observations/sightings.js';
import { formatTime } from '../system/time.js';
import type { Database, Session } from './database.js';
import { outlivedAmong } from './outlived.js';
import { microsecondsOf } from './read-dwells.js';

/** Amounts are stored for these periods. A dwell can change those of its own and of the two beside it. */
export const STORED_US = PERIOD_US['10min'];

export interface RadarPeriod {
  radar: string;
  fromUs: number;
  toUs: number;
}

/** Works out from the dwells what fell between two times. */
export async function tallyDwells(session: Session, period: RadarPeriod): Promise<Tally[]> {
  return between(talliesOf(await readSamples(session, period)), period.fromUs, period.toUs);
}

/** The dwells that reach into a period, and those around them that show their pace. */
export async function readSamples(
  session: Session,
  { radar, fromUs, toUs }: RadarPeriod,
): Promise<Sighting[]> {
  const rows = await session.query<
    Omit<Sighting, 'lengthUs'> & { stream: string; pulseSpan: number; prfHz: number }
  >(
    `SELECT ${microsecondsOf('time')} AS "timeUs", stream, pulse_span AS "pulseSpan", prf_hz AS "prfHz",
       precipitation, precipitation_rate_mmh AS "rateMmh", weather_code AS "weatherCode",
       intensity_limits AS "intensityLimits", melting_layer_m AS "meltingLayerM", temperature_c AS "temperatureC",
       road_temperature_c AS "roadTemperatureC", mean_diameter_mm AS "meanDiameterMm",
       water_content_gm3 AS "waterContentGm3", shape_mu AS "shapeMu"
     FROM present_weather WHERE radar = $1 AND time BETWEEN $2 AND $3 ORDER BY time, stream`,
    [radar, formatTime(fromUs - MAX_STANDS_US - PACE_REACH_US), formatTime(toUs + PACE_REACH_US)],
  );
  return rows.map((row) => ({ ...row, lengthUs: lengthOfDwellUs({ ...row, settings: row }) }));
}

/**
 * A row for each whole period that touches the time. `withOutdated` also goes through the days that storage has
 * yet to sum up after an upgrade, which is slow.
 */
export async function readAmounts(
  database: Database,
  { radar, ...asked }: RadarPeriod,
  period: AmountPeriod,
  { withOutdated = false } = {},
): Promise<AmountRow[]> {
  const stepUs = PERIOD_US[period];
  const [fromUs, toUs] = [floorTo(asked.fromUs, stepUs), ceilTo(asked.toUs, stepUs)];
  const tallies = await database.transaction((session) =>
    readTallies(session, { radar, fromUs, toUs }, stepUs, withOutdated),
  );
  return [...amountRows(radar, tallies, period, [fromUs, toUs])];
}

/** What fell between any two times. Once the dwells have expired, only whole ten minutes count as measured. */
export async function readTotal(database: Database, period: RadarPeriod): Promise<Amount> {
  const { fromUs, toUs } = period;
  const tallies = await database.transaction((session) => readTallies(session, period, toUs - fromUs, false));
  return amountBetween(tallies, fromUs, toUs);
}

/** The stored amounts, summed by `stepUs`, with the dwells in place of any that are behind or cut by the ends. */
async function readTallies(
  session: Session,
  { radar, fromUs, toUs }: RadarPeriod,
  stepUs: number,
  withOutdated: boolean,
): Promise<Tally[]> {
  const behind = await periodsBehind(session, radar, withOutdated);
  const cut = [fromUs, toUs].filter((us) => us % STORED_US > 0).map((us) => floorTo(us, STORED_US));
  const starts = [...cut, ...behind].filter((us) => us + STORED_US > fromUs && us < toUs);
  const fresh: Tally[] = [];
  const outlived = await outlivedAmong(session, radar, starts);
  for (const run of runsOf(starts.filter((us) => !outlived.has(us)))) {
    const [startUs, endUs] = [Math.max(fromUs, run[0]), Math.min(toUs, run[1])];
    const periods = byPeriod(await tallyDwells(session, { radar, fromUs: startUs, toUs: endUs }), STORED_US);
    for (const tally of [...periods.values()].flat())
      fresh.push({ ...tally, fromUs: Math.max(fromUs, tally.fromUs), toUs: Math.min(toUs, tally.toUs) });
  }
  const stored = await session.query<Omit<Tally, 'toUs'>>(
    `SELECT $4 + $5 * floor((${microsecondsOf('time')} - $4::float8) / $5::float8) AS "fromUs", precipitation AS kind,
       sum(seconds) AS seconds, sum(rated_seconds) AS "ratedSeconds", sum(amount_mm) AS "amountMm"
     FROM amounts_by_kind WHERE radar = $1 AND time BETWEEN $2 AND $3 AND time <> ALL ($6::timestamptz[])
     GROUP BY 1, 2`,
    [
      radar,
      formatTime(fromUs),
      formatTime(toUs - STORED_US),
      fromUs,
      stepUs,
      [...new Set(fresh.map((tally) => formatTime(tally.fromUs)))],
    ],
  );
  return [...fresh, ...stored.map((tally) => ({ ...tally, toUs: tally.fromUs + stepUs }))];
}

/** The starts of the periods that storage has yet to work out again. */
export async function periodsBehind(
  session: Session,
  radar: string,
  withOutdated: boolean,
): Promise<number[]> {
  const behind = await session.query<{ us: number }>(
    `SELECT ${microsecondsOf('time')} + beside * ${STORED_US} AS us FROM (
       SELECT time, generate_series(-1, 1)::float8 AS beside FROM stale_summaries stale WHERE radar = $1
         AND NOT EXISTS (SELECT FROM summaries s WHERE s.radar = $1 AND s.time = stale.time AND has_outlived_dwells)
       UNION SELECT day::timestamp AT TIME ZONE 'UTC', generate_series(0, 144) FROM outdated_days WHERE radar = $1 AND $2
     ) AS marked`,
    [radar, withOutdated],
  );
  return behind.map(({ us }) => us);
}

/** Joins stored periods that follow each other, up to a day at a time. */
export function runsOf(startsUs: number[]): number[][] {
  const runs: number[][] = [];
  for (const startUs of [...new Set(startsUs)].sort((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last?.[1] === startUs && startUs - last[0] < PERIOD_US.day) last[1] += STORED_US;
    else runs.push([startUs, startUs + STORED_US]);
  }
  return runs;
}
