import { weatherObservations } from '../../../shared/results/observations/rows.js';
import { scalarRow } from '../../../shared/results/gates/gate-rows.js';
import { sum } from '../../../shared/science/dsp/statistics.js';
import { endTable, fixed, median, printHeadings, printRow } from '../figures.js';
import { Columns, printColumns } from './columns.js';
import { profilesOfFiles, readVariables } from './files.js';
import { NIGHT, STORM } from './sites.js';

const DAY_FILES = '20230322_(0|1[0-8])*.nc';
const NIGHT_ENDS_US = 1000 * Date.UTC(2023, 2, 22, 5);
const STORM_HEIGHTS_M = [100, 300, 600];
/** The maker's rate is read here for the weather at the ground. */
const LOW_M = 150;

/** The maker's values of a variable at one height, with the time of each record. */
async function makersAt(paths, variable, heightM) {
  const records = [];
  for (const path of paths) {
    const [timesS, rangesM, values] = await readVariables(path, ['time', 'range', variable]);
    const gate = Math.round(heightM / (rangesM[1] - rangesM[0]));
    timesS.forEach((timeS, at) => records.push({ timeS, value: values[at * rangesM.length + gate] }));
  }
  return records;
}

const changesIn = (codes) => codes.filter((code, at) => at > 0 && code !== codes[at - 1]).length;

/** Nineteen hours, mostly dry, as one observation a minute. Its first five are the night. */
async function observeDay(paths) {
  const night = new Columns(NIGHT);
  const codes = [];
  async function* profiles() {
    for await (const profile of profilesOfFiles(paths)) {
      if (profile.dwell.timeUs < NIGHT_ENDS_US) night.add(profile);
      codes.push(scalarRow(profile, 0).weather_code);
      yield profile;
    }
  }
  return { night, codes, minutes: await weatherObservations(profiles()) };
}

async function printDay(paths, { codes, minutes }) {
  const ratesByMinute = new Map();
  for (const { timeS, value } of await makersAt(paths, 'RR', LOW_M)) {
    const minute = Math.floor(timeS / 60);
    ratesByMinute.set(minute, [...(ratesByMinute.get(minute) ?? []), value || 0]);
  }
  const ratesOf = ({ time }, later = 0) => ratesByMinute.get(Date.parse(time) / 60_000 + later) ?? [];
  const wet = minutes.filter((minute) => median(ratesOf(minute)) > 0.1);
  const dry = minutes.filter((minute) => [-2, -1, 0, 1, 2].every((by) => sum(ratesOf(minute, by)) === 0));
  const called = (some, ...kinds) =>
    `${some.filter(({ precipitation }) => kinds.includes(precipitation)).length} of ${some.length}`;
  const totalMm = (some) => sum(some.map(({ amount_mm }) => amount_mm ?? 0));
  printHeadings('the whole day', 'result');
  printRow('minutes of over 0.1 mm/h by the maker, called drizzle or rain', called(wet, 'drizzle', 'rain'));
  printRow('minutes with no rate by the maker within two minutes, called dry', called(dry, 'none'));
  printRow('minutes called snow, graupel or hail', called(minutes, 'rain_snow', 'snow', 'graupel', 'hail'));
  printRow('changes of the code from record to record', changesIn(codes));
  printRow('changes from minute to minute', changesIn(minutes.map(({ weather_code }) => weather_code)));
  const specksMm = totalMm(minutes.filter(({ precipitation }) => precipitation === 'none'));
  printRow('water in dry minutes', `${fixed(specksMm, 4)} mm of ${fixed(totalMm(minutes), 2)}`);
  endTable();
}

/** Medians by height. The maker takes the air to be still. */
async function printStorm(paths, profiles) {
  printHeadings(
    ...['height in the storm, m', 'air, m/s', 'reflectivity, dBZ', 'rate, mm/h', "the maker's"],
    ...['attenuation, dB', "the maker's"],
  );
  for (const heightM of STORM_HEIGHTS_M) {
    const rows = profiles.map((each) =>
      scalarRow(each, Math.round(heightM / each.dwell.settings.gateSpacingM)),
    );
    const ours = (field) => median(rows.map((row) => row[field]));
    const makers = async (name) => median((await makersAt(paths, name, heightM)).map(({ value }) => value));
    printRow(
      heightM,
      ...['air_velocity_mps', 'reflectivity_dbz', 'rain_rate_mmh'].map((field) => fixed(ours(field), 1)),
      fixed(await makers('RR'), 1),
      ...[ours('attenuation_db'), await makers('PIA')].map((db) => fixed(db, 2)),
    );
  }
  endTable();
}

/** An MRR-PRO's files as they are, with no thermometer. */
export async function mrrPro({ find }) {
  const [dayPaths, stormPaths] = [find(DAY_FILES), find(STORM.files)];
  const day = await observeDay(dayPaths);
  const storm = new Columns(STORM);
  const profiles = [];
  for await (const profile of profilesOfFiles(stormPaths)) {
    storm.add(profile);
    profiles.push(profile);
  }
  printColumns(day.night, storm);
  await printDay(dayPaths, day);
  await printStorm(stormPaths, profiles);
}
