import type { RadarSettings } from '../pipeline/messages/messages.generated.js';
import { type FlatForm, flatTexts, writeFlat } from '../results/writers/flat.js';
import type { OutputOptions } from '../results/writers/formats.js';
import { eventsForm, observationsForm } from '../results/writers/observations.js';
import { windsForm } from '../results/writers/winds.js';
import { GorelikError } from '../system/errors.js';
import type { Database } from './database.js';
import type { RadarPeriod } from './read-amounts.js';
import { storedEvents, storedObservations } from './read-observations.js';
import { storedWinds } from './read-winds.js';

// Rows that `export` and the console's download give in place of the gates.

/** A netCDF file is made in memory, so it holds no more than this many items: over a year of minutes. */
const MAX_NETCDF_ITEMS = 600_000;

type Reader<Item> = (database: Database, period: RadarPeriod) => AsyncGenerator<Item, void>;

/** `measured` gives something wherever the period was measured, which tells a dry period from a wrong one. */
function stored<Item, Row>(
  formOf: (siteOf: () => RadarSettings | undefined) => FlatForm<Item, Row>,
  read: Reader<Item>,
  measured: Reader<unknown> = read,
) {
  return {
    isStored: async (database: Database, period: RadarPeriod): Promise<boolean> =>
      !(await measured(database, period).next()).done,
    csvTexts: (database: Database, period: RadarPeriod) =>
      flatTexts(
        formOf(() => undefined),
        read(database, period),
        'csv',
      ),
    async write(database: Database, period: RadarPeriod, to: OutputOptions): Promise<void> {
      const radars = await database.transaction((session) =>
        session.query<{ settings: RadarSettings }>('SELECT settings FROM radars WHERE radar = $1', [
          period.radar,
        ]),
      );
      const form = formOf(() => radars.at(0)?.settings);
      const writeNetcdf: typeof form.writeNetcdf = (path, items) => form.writeNetcdf(path, limited(items));
      await writeFlat({ ...form, writeNetcdf }, read(database, period), to);
    },
  };
}

async function* limited<Item>(items: AsyncIterable<Item>): AsyncGenerator<Item> {
  let count = 0;
  for await (const item of items) {
    if (++count > MAX_NETCDF_ITEMS)
      throw new GorelikError(
        'too_large',
        'that is too much for one netCDF file; take a shorter period, or CSV',
      );
    yield item;
  }
}

export const STORED_ROWS = {
  winds: stored(windsForm, storedWinds),
  observations: stored(observationsForm, storedObservations),
  events: stored(eventsForm, storedEvents, storedObservations),
};
export type StoredRowsName = keyof typeof STORED_ROWS;
export const STORED_ROWS_NAMES = Object.keys(STORED_ROWS) as StoredRowsName[];

/** The one kind that is asked for, if any is. */
export function onlyOne<Name extends string>(names: Name[]): Name | undefined {
  if (names.length > 1)
    throw new GorelikError(
      'bad_argument',
      `the ${names.join(' and the ')} cannot share one output; ask for one`,
    );
  return names.at(0);
}
