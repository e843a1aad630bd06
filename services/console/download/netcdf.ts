import { on } from 'node:events';
import { readdir } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Database } from '../../../shared/database/database.js';
import { GorelikError } from '../../../shared/system/errors.js';
import { packagePath } from '../../../shared/system/package-root.js';
import { fileStemOf, type Wanted } from './file-name.js';
import type { Job, Report } from './netcdf-thread.js';

/**
 * Writes a period into an empty folder, as one netCDF file or several. A thread does it, since compressing would
 * hold up the services of this process, and HDF5 never gives its memory back.
 */
export async function makeNetcdf(
  database: Database,
  period: Wanted,
  folder: string,
  signal: AbortSignal,
): Promise<{ files: string[]; warnings: string[] }> {
  const job: Job = { period, path: join(folder, `${fileStemOf(period)}.nc`) };
  const script = packagePath('dist', 'services', 'console', 'download', 'netcdf-thread.js');
  const worker = new Worker(script, { workerData: job });
  const reports = on(worker, 'message', { signal, close: ['exit'] }) as AsyncIterable<[Report]>;
  try {
    for await (const [report] of reports) {
      if ('code' in report) throw new GorelikError(report.code, report.message);
      if ('warnings' in report)
        return {
          files: (await readdir(folder)).sort(),
          warnings: report.warnings.map((warning) => warning.replaceAll(folder + sep, '')),
        };
      worker.postMessage(
        await database.transaction((session) => session.query(report.sql, report.parameters)),
      );
    }
    throw new GorelikError('unavailable', 'the making of the netCDF file was cut short');
  } finally {
    await worker.on('error', () => undefined).terminate();
  }
}
