// A Kalman filter of the correction that a radar needs, which wanders and may also have a trend.

export interface GainTrack {
  timeUs: number;
  db: number;
  dbPerDay: number;
  /** The variances of those two, and their covariance. */
  variance: { db: number; trend: number; both: number };
}

const DAY_US = 86_400e6;
/** Assumed: the wandering in one day, and the size and the life of a trend. */
const WANDER_DB = 0.3;
const TREND = { sdDbPerDay: 0.25, lastsDays: 100 };
/** A trend is carried no further than this without rain. */
const MOST_AHEAD_DAYS = 7;

export function startTrack(timeUs: number, db: number, sdDb: number): GainTrack {
  return { timeUs, db, dbPerDay: 0, variance: { db: sdDb ** 2, trend: TREND.sdDbPerDay ** 2, both: 0 } };
}

export function trackAt(track: GainTrack, timeUs: number): GainTrack {
  const { db, trend, both } = track.variance;
  const days = Math.max(0, timeUs - track.timeUs) / DAY_US;
  const kept = Math.exp(-days / TREND.lastsDays);
  const trendDays = TREND.lastsDays * (1 - kept);
  return {
    timeUs,
    db: track.db + track.dbPerDay * Math.min(trendDays, MOST_AHEAD_DAYS),
    dbPerDay: kept * track.dbPerDay,
    variance: {
      db: db + 2 * trendDays * both + trendDays ** 2 * trend + WANDER_DB ** 2 * days,
      trend: kept ** 2 * trend + (1 - kept ** 2) * TREND.sdDbPerDay ** 2,
      both: kept * (both + trendDays * trend),
    },
  };
}

export function withMeasurement(
  before: GainTrack,
  timeUs: number,
  measuredDb: number,
  sdDb: number,
): GainTrack {
  const track = trackAt(before, timeUs);
  const { db, trend, both } = track.variance;
  const total = db + sdDb ** 2;
  const surpriseDb = measuredDb - track.db;
  return {
    timeUs,
    db: track.db + (db / total) * surpriseDb,
    dbPerDay: track.dbPerDay + (both / total) * surpriseDb,
    variance: {
      db: db - db ** 2 / total,
      trend: trend - both ** 2 / total,
      both: both - (db * both) / total,
    },
  };
}
