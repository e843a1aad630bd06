import type { File } from 'h5wasm/node';
import { type AmountRow, FALLING_KINDS, PERIOD_US } from '../../amounts/amounts.js';
import { GorelikError } from '../../../system/errors.js';
import {
  PRECIPITATION_KIND_SYMBOLS,
  type RadarSettings,
} from '../../../pipeline/messages/messages.generated.js';
import { addSite, addTimes, describe, explained, type Values, withNetcdf } from './file.js';

const MISSING_KIND = -1;

/** Writes one radar's amounts as CF netCDF-4. */
export function writeAmountsNetcdf(path: string, rows: AmountRow[], site?: RadarSettings): Promise<void> {
  if (rows.length === 0) throw new GorelikError('bad_recording', 'there is no dwell to sum up');
  if (rows.some(({ radar }) => radar !== rows[0].radar))
    throw new GorelikError(
      'bad_argument',
      'a netCDF file holds one radar (--radar gives them one name); write them to separate files, or use CSV',
    );
  return withNetcdf(path, (file) => {
    explained(() => {
      fill(file, rows, site);
    });
  });
}

function fill(file: File, rows: AmountRow[], site?: RadarSettings): void {
  const [{ radar, period }] = rows;
  const startsUs = rows.map(({ time }) => 1000 * Date.parse(time));
  addTimes(
    file,
    startsUs.map((us) => [us, us + PERIOD_US[period]]),
    'start of the period',
  );

  const located = site && addSite(file, site);
  const add = (name: string, data: Values, attributes: Record<string, string | Values>): void => {
    const dataset = file.create_dataset({ name, data, track_order: true });
    describe(dataset, { ...attributes, ...located });
    dataset.attach_scale(0, '/time');
  };
  add(
    'precipitation',
    Int8Array.from(rows, ({ precipitation }) =>
      precipitation === null ? MISSING_KIND : PRECIPITATION_KIND_SYMBOLS.indexOf(precipitation),
    ),
    {
      _FillValue: Int8Array.of(MISSING_KIND),
      long_name: 'the kind of precipitation that fell for longest',
      flag_values: Int8Array.from(PRECIPITATION_KIND_SYMBOLS.keys()),
      flag_meanings: PRECIPITATION_KIND_SYMBOLS.join(' '),
    },
  );
  for (const kind of ['total', ...FALLING_KINDS] as const)
    add(
      `${kind}_mm`,
      Float32Array.from(rows, (row) => row[`${kind}_mm`] ?? NaN),
      {
        _FillValue: Float32Array.of(NaN),
        units: 'mm',
        long_name: `water equivalent of ${kind === 'total' ? 'all kinds' : `the kind ${kind}`}`,
        ...(kind === 'total' && { standard_name: 'lwe_thickness_of_precipitation_amount' }),
        cell_methods: 'time: sum',
        ancillary_variables: 'measured_share unrated_share',
      },
    );
  for (const [name, long_name] of [
    ['measured_share', 'share of the period that the amounts cover'],
    ['unrated_share', 'share of the period with precipitation of unknown rate'],
  ] as const)
    add(
      name,
      Float32Array.from(rows, (row) => row[name]),
      { units: '1', long_name },
    );
  describe(file, {
    Conventions: 'CF-1.10',
    title: 'Amounts of precipitation',
    source: 'gorelik',
    radar,
    period,
  });
}
