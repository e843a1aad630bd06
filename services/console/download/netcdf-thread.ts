import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { Database, Session } from '../../../shared/database/database.js';
import { STORED_ROWS } from '../../../shared/database/stored-rows.js';
import { storedTables } from '../../../shared/database/stored-tables.js';
import { type ErrorCode, explainFileError, GorelikError } from '../../../shared/system/errors.js';
import { writeNetcdf } from '../../../shared/results/writers/netcdf/parts.js';
import type { Wanted } from './file-name.js';
import { netcdfWeightOf, NETCDF_MAX_GATES, tooLargeForNetcdf } from './limit.js';

// The thread that makes one netCDF download. Its parent runs the queries.

export interface Job {
  period: Wanted;
  path: string;
}

export type Report =
  | { sql: string; parameters: unknown[] | undefined }
  | { warnings: string[] }
  | { code: ErrorCode; message: string };

const { period, path } = workerData as Job;
const parent = parentPort as MessagePort;
const report = (message: Report): void => {
  parent.postMessage(message);
};

const session: Session = {
  async query<Row>(sql: string, parameters?: unknown[]) {
    report({ sql, parameters });
    return ((await once(parent, 'message')) as [Row[]])[0];
  },
  script: (sql) => session.query(sql),
};
const database: Database = { transaction: (work) => work(session), close: () => Promise.resolve() };

const warnings: string[] = [];
const warn = (message: string): void => void warnings.push(message);

/** The route's estimate goes by the first dwell, and later ones may have more gates. */
async function* tablesWithinLimit() {
  let [gates, dwells] = [0, 0];
  for await (const table of storedTables(database, { ...period, withProfiles: true }, warn)) {
    if ((gates += netcdfWeightOf(table)) > NETCDF_MAX_GATES) throw tooLargeForNetcdf(dwells);
    dwells++;
    yield table;
  }
  if (dwells === 0) throw new GorelikError('not_found', 'the dwells of that period have just been deleted');
}

try {
  if (period.rows) await STORED_ROWS[period.rows].write(database, period, { format: 'netcdf', output: path });
  else await writeNetcdf(path, tablesWithinLimit(), warn);
  report({ warnings });
} catch (thrown) {
  const error = explainFileError(thrown);
  if (!(error instanceof GorelikError)) throw error;
  report({ code: error.code, message: error.message });
}
