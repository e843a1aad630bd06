import { type AmountRow, FALLING_KINDS, PERIOD_US } from '../../amounts/amounts.js';
import { GorelikError } from '../../../system/errors.js';
import { numbers, type Place, symbols, type Variable, writeSeriesNetcdf } from './series.js';

/** Writes one radar's amounts as CF netCDF-4. */
export function writeAmountsNetcdf(path: string, rows: AmountRow[], site?: Place): Promise<void> {
  if (rows.length === 0) throw new GorelikError('bad_recording', 'there is no dwell to sum up');
  const [{ period }] = rows;
  const amounts = (['total', ...FALLING_KINDS] as const).map((kind): [string, Variable] => [
    `${kind}_mm`,
    numbers(
      rows.map((row) => row[`${kind}_mm`]),
      {
        units: 'mm',
        long_name: `water equivalent of ${kind === 'total' ? 'all kinds' : `the kind ${kind}`}`,
        ...(kind === 'total' && { standard_name: 'lwe_thickness_of_precipitation_amount' }),
        cell_methods: 'time: sum',
        ancillary_variables: 'measured_share unrated_share',
      },
    ),
  ]);
  const shares = (name: 'measured_share' | 'unrated_share', long_name: string): Variable => ({
    data: Float32Array.from(rows, (row) => row[name]),
    attributes: { units: '1', long_name },
  });
  return writeSeriesNetcdf(path, rows, {
    periodUsOf: ({ time }) => [1000 * Date.parse(time), 1000 * Date.parse(time) + PERIOD_US[period]],
    timeName: 'start of the period',
    variables: {
      precipitation: symbols(
        rows.map((row) => row.precipitation),
        'the kind of precipitation that fell for longest',
      ),
      ...Object.fromEntries(amounts),
      measured_share: shares('measured_share', 'share of the period that the amounts cover'),
      unrated_share: shares('unrated_share', 'share of the period with precipitation of unknown rate'),
    },
    attributes: { title: 'Amounts of precipitation', period },
    site,
  });
}
