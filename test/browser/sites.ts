// A network with every case that the console must tell apart.
import { dropExpired } from '../../services/storage/days.js';
import { Store } from '../../services/storage/store.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { moduleProfiles, soundOf } from '../support/cw.js';
import { edgeReportOf } from '../support/edge-report.js';
import { withLowestGate } from '../support/overview.js';
import { profilesOf, rain, START_US } from '../support/radar.js';
import { every, recordOf, turningToSnow } from '../support/weather.js';

export const [HOUR_S, DAY_S] = [3600, 86_400];
/** When the radar `expired` ran, which is longer ago than dwells are kept. */
export const LONG_AGO_S = -400 * DAY_S;
/** How far down a plot of time and height gate 0 is drawn. */
export const LOWEST = 0.7;
export const KEEP = { keepSpectraDays: 7, keepProductsDays: 90, keepSummariesDays: 36_500 };

/** Times are in seconds after `START_US`. */
export const nowS = () => Math.floor(Date.now() / 1000 - START_US / 1e6);
export const timeOf = (seconds) => new Date(START_US / 1000 + 1000 * seconds).toISOString();

let template;

/** `weatherAt` gives the kind and the rate. Gate 0 has them too, gates 1 and 2 have rain, and gate 3 no echo. */
export async function recordsOf(radar, seconds, weatherAt, [latitudeDeg, longitudeDeg] = [null, null]) {
  const [profile] = await (template ??= profilesOf(turningToSnow(1)));
  const settings = { ...profile.dwell.settings, latitudeDeg, longitudeDeg };
  const placed = { ...profile, dwell: { ...profile.dwell, settings } };
  return seconds.map((at) => withLowestGate(recordOf(placed, radar, at, ...weatherAt(at))));
}

export const always = (kind, rateMmh) => () => [kind, rateMmh];
const DRY = always('none', 0);
/** Ten minutes of rain in a dry hour, with one record of hail. */
const shower = (startS) => (at) => {
  if (at - startS === 1530) return ['hail', 35];
  return at - startS >= 1200 && at - startS < 1800 ? ['rain', 1.4] : DRY();
};

/** Leaves most of the summing up to storage. */
export async function fillNetwork(database) {
  const store = new Store(database);
  const add = async (...args) => store.newProfiles(await recordsOf(...args));
  const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));
  const now = nowS();
  const lately = every(30, now - 60, now);
  const alert = (radar, rule, severity, summary, details = {}) =>
    store.alert({
      radar,
      rule,
      severity,
      summary,
      details,
      state: 'firing',
      startedUs: START_US + 1e6 * now,
    });
  const report = (radar, changes) =>
    query(
      'INSERT INTO edge_reports VALUES ($1, now(), $2::text::jsonb)',
      radar,
      JSON.stringify(edgeReportOf({ radar, intervalS: 300, ...changes })),
    );

  await add('expired', every(30, LONG_AGO_S, LONG_AGO_S + HOUR_S), shower(LONG_AGO_S));
  await summariseChanges(database);
  await query("UPDATE days SET written_at = '2000-01-01'");
  await dropExpired(database, KEEP);

  await add(
    'bursts',
    [0, 7.5, 15].flatMap((hour) => every(10, hour * HOUR_S, hour * HOUR_S + 120)),
    always('rain', 2),
  );
  await query("DELETE FROM dwell_messages WHERE radar = 'bursts' AND time < $1", timeOf(60));
  await add(
    'daily',
    every(DAY_S, 0, 6 * DAY_S).flatMap((start) => every(60, start, start + 600)),
    DRY,
  );
  await add(
    'outage',
    [-11.5, 35.5].flatMap((hour) => every(60, hour * HOUR_S - 900, hour * HOUR_S + 300)),
    DRY,
  );
  await add(
    'shower',
    every(30, 0, HOUR_S).filter((at) => at < 2400 || at >= 2520),
    shower(0),
    [46, 8],
  );
  await add('quiet', every(60, now - 6.2 * HOUR_S, now - 6 * HOUR_S), DRY);

  const named = ['Zürich', 'St. Gallen', 'Weissfluh', 'Weissfluh valley', 'cloudburst'];
  for (const index of Array(52).keys()) {
    const name = named[index] ?? `site ${index}`;
    const isSilent = index >= 45;
    const weather = {
      Weissfluh: always('freezing_rain', 2),
      cloudburst: always('rain', 75),
      Zürich: always('rain', 1.4),
    };
    const position =
      index === 3 ? [46.97, 7.95] : [45.9 + ((index * 0.485) % 1.8), 6.2 + ((index * 0.875) % 4.1)];
    await add(name, isSilent ? [now - 1800] : lately, weather[name] ?? DRY, position);
    if (isSilent)
      await alert(name, 'silent', 'warning', 'No results have come for 300 s.', { cause: 'unknown' });
  }
  await alert('Weissfluh', 'ice', 'critical', 'The runway is glazing over.');

  await add('stopped', lately, always('rain', 1));
  await report('stopped', { last: true });
  await add('ahead', every(30, now + 3 * DAY_S - 90, now + 3 * DAY_S), always('rain', 1));
  await report('ahead', { clockUs: 1000 * Date.now() + 3e6 * DAY_S });
  await alert('ahead', 'wrong_clock', 'warning', "The edge's clock is 3 days ahead of the server's.", {
    cause: 'clock',
    clock_error_s: String(3 * DAY_S),
  });

  const sound = soundOf({ precipitation: [rain(1e4)], turbulenceMps: 0.2 }, { seconds: 20 });
  for (const [index, profile] of (await moduleProfiles(sound)).entries()) {
    const timeUs = START_US + 1e6 * (now - 20 + 10 * index);
    await store.profile({ ...profile, dwell: { ...profile.dwell, radar: 'module', timeUs } });
  }
}
