import { GorelikError } from '../../../system/errors.js';
import { PRECIPITATION_KIND_SYMBOLS } from '../../../pipeline/messages/messages.generated.js';
import { GENERATOR } from '../../../system/version.js';
import { addSite, addTimes, describe, explained, type Values, withNetcdf } from './file.js';

export type Place = Parameters<typeof addSite>[1];
type Attributes = Record<string, string | Values>;

export interface Variable {
  data: Values | string[];
  attributes: Attributes;
}

export interface Series<Row> {
  periodUsOf: (row: Row) => [number, number];
  /** The `long_name` of the time. */
  timeName: string;
  variables: Record<string, Variable>;
  attributes: Record<string, string>;
  site: Place | undefined;
}

const MISSING_SYMBOL = -1;

export const numbers = (values: (number | null)[], attributes: Attributes): Variable => ({
  data: Float32Array.from(values, (value) => value ?? NaN),
  attributes: { _FillValue: Float32Array.of(NaN), ...attributes },
});

export const symbols = (
  values: (string | null)[],
  long_name: string,
  all: readonly string[] = PRECIPITATION_KIND_SYMBOLS,
): Variable => ({
  data: Int8Array.from(values, (value) => (value === null ? MISSING_SYMBOL : all.indexOf(value))),
  attributes: {
    _FillValue: Int8Array.of(MISSING_SYMBOL),
    long_name,
    flag_values: Int8Array.from(all.keys()),
    flag_meanings: all.join(' '),
  },
});

/** Writes one radar's rows, of which there is at least one, as CF netCDF-4 along time. */
export function writeSeriesNetcdf<Row extends { radar: string }>(
  path: string,
  rows: Row[],
  { periodUsOf, timeName, variables, attributes, site }: Series<Row>,
): Promise<void> {
  const [{ radar }] = rows;
  if (rows.some((row) => row.radar !== radar))
    throw new GorelikError(
      'bad_argument',
      'a netCDF file holds one radar (--radar gives them one name); write them to separate files, or use CSV',
    );
  return withNetcdf(path, (file) => {
    explained(() => {
      addTimes(file, rows.map(periodUsOf), timeName);
      const located = site && addSite(file, site);
      for (const [name, variable] of Object.entries(variables)) {
        const dataset = file.create_dataset({ name, data: variable.data, track_order: true });
        describe(dataset, { ...variable.attributes, ...located });
        dataset.attach_scale(0, '/time');
      }
      describe(file, { Conventions: 'CF-1.10', source: GENERATOR, radar, ...attributes });
    });
  });
}
