import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { mean, momentsOf, sum } from '../../../shared/science/dsp/statistics.js';
import { SPEED_OF_LIGHT_MPS, WATER_DIELECTRIC_FACTOR } from '../../../shared/science/physics/mie.js';
import { rowsOf } from '../../support/radar.js';
import {
  endTable,
  errorOf,
  fixed,
  median,
  percent,
  printHeadings,
  printRow,
  relativeErrorOf,
} from '../figures.js';
import { Columns, printColumns } from './columns.js';
import { profilesOfFiles } from './files.js';
import { HOUR, isWithin } from './sites.js';

const [TAG_WIDTH, CELL_WIDTH, HEIGHTS, BINS] = [3, 7, 31, 64];
const BIN_MPS = 0.1887;
/** From a cross-section per volume to equivalent reflectivity, at 24.23 GHz. */
const MM6_PER_M2 = (1e18 * (SPEED_OF_LIGHT_MPS / 24.23e9) ** 4) / (Math.PI ** 5 * WATER_DIELECTRIC_FACTOR);

/**
 * The maker's products for each minute and height. A minute bears the time of its end. Its rows `z` and `W` are
 * not the moments of the echo, so these are taken from its spectra, with the correction for attenuation undone.
 */
function productsOf(path) {
  const records = gunzipSync(readFileSync(path)).toString('latin1').split(/^MRR /m).slice(1);
  return records.flatMap((record) => {
    const [year, month, ...rest] = record.slice(0, 12).match(/\d\d/g).map(Number);
    const endMs = Date.UTC(2000 + year, month - 1, ...rest);
    const lines = record.split('\n');
    const valuesOf = (tag) => {
      const cells = lines.find((line) => line.startsWith(tag.padEnd(TAG_WIDTH))).slice(TAG_WIDTH);
      return Array.from({ length: HEIGHTS }, (_, at) =>
        parseFloat(cells.slice(at * CELL_WIDTH, (at + 1) * CELL_WIDTH)),
      );
    };
    const [heightsM, lossesDb, ratesMmh] = ['H', 'PIA', 'RR'].map(valuesOf);
    const binsDb = Array.from({ length: BINS }, (_, bin) => valuesOf(`F${String(bin).padStart(2, '0')}`));
    return heightsM.map((heightM, at) => {
      const perM = Float64Array.from(binsDb, (levelsDb) => 10 ** (levelsDb[at] / 10) || 0);
      const dbz = 10 * Math.log10(MM6_PER_M2 * sum(perM)) - lossesDb[at];
      return { endMs, heightM, dbz, fallMps: momentsOf(perM, 0, BIN_MPS).mean, rateMmh: ratesMmh[at] };
    });
  });
}

/** The same products from the six records of that minute, or null where the hour lacks one. */
function minuteOf(rows, { endMs, heightM }) {
  const some = rows.filter(
    (row) => row.height_m === heightM && isWithin(endMs - Date.parse(row.time), [0, 59_999]),
  );
  if (some.length < 6) return null;
  const echoes = some.map((row) => 10 ** (row.reflectivity_dbz / 10));
  return {
    dbz: 10 * Math.log10(mean(echoes)),
    fallMps: -sum(some.map((row, at) => echoes[at] * row.velocity_mps)) / sum(echoes),
    rateMmh: mean(some.map((row) => row.precipitation_rate_mmh ?? NaN)),
  };
}

/** An hour of an MRR-2's raw spectra, against the maker's products in the rain. */
export async function mrr2({ find }) {
  const products = productsOf(find('0308.ave.gz')[0]).filter(({ heightM }) => isWithin(heightM, HOUR.rainM));
  const columns = new Columns(HOUR);
  const rows = [];
  for await (const profile of profilesOfFiles(find(HOUR.files), HOUR.description)) {
    columns.add(profile);
    rows.push(...rowsOf([profile]).filter((row) => isWithin(row.height_m, HOUR.rainM)));
  }
  printColumns(columns);

  const pairs = products.map((maker) => ({ maker, ours: minuteOf(rows, maker) })).filter(({ ours }) => ours);
  const apart = (field, measure) =>
    median(pairs.map(({ ours, maker }) => measure(ours[field], maker[field])));
  printHeadings("minutes and gates held against the maker's", 'reflectivity, dB', 'velocity, m/s', 'rate');
  printRow(
    pairs.length,
    fixed(apart('dbz', errorOf), 2),
    fixed(apart('fallMps', errorOf), 3),
    percent(apart('rateMmh', relativeErrorOf)),
  );
  endTable();
}
