import { createReadStream } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Database } from '../../../shared/database/database.js';
import { DatabaseFailure } from '../../../shared/database/failures.js';
import {
  onlyOne,
  STORED_ROWS,
  STORED_ROWS_NAMES,
  type StoredRowsName,
} from '../../../shared/database/stored-rows.js';
import { storedTables } from '../../../shared/database/stored-tables.js';
import { type ErrorCode, explainFileError, GorelikError, messageOf } from '../../../shared/system/errors.js';
import { ROW_FORMATS } from '../../../shared/results/writers/rows.js';
import { clearLeftovers } from '../../../shared/system/leftovers.js';
import type { Logger } from '../../../shared/system/logger.js';
import { formatTime } from '../../../shared/system/time.js';
import { during, errors, period } from '../api.js';
import { fileStemOf, type Wanted } from './file-name.js';
import { NETCDF_MAX_GATES, netcdfWeightOf, tooLargeForNetcdf } from './limit.js';
import { makeNetcdf } from './netcdf.js';

const AT_ONCE = { csv: 4, netcdf: 2 };
/** A reader that takes nothing for so long gives up its place. */
const STALLED_MS = 60_000;
const MAX_REST_MS = 100;
/** There is one for each of up to a hundred parts, and a header has little room. The last ones say what is missing. */
const MAX_WARNINGS = 6;

const STATUS: Partial<Record<ErrorCode, number>> = { too_large: 413, too_fast: 429, unavailable: 503 };

const rowSwitch = z.enum(['true', 'false']).optional().describe('these rows in place of the dwells');
const rowSwitches = Object.fromEntries(STORED_ROWS_NAMES.map((name) => [name, rowSwitch])) as Record<
  StoredRowsName,
  typeof rowSwitch
>;

export function addDownload(root: FastifyInstance, database: Database, logger: Logger): void {
  const underWay = { csv: 0, netcdf: 0 };
  const cleared = clearLeftovers(tmpdir(), (name) => /^gorelik-download-(\d+)-/.exec(name)?.[1]);
  root.withTypeProvider<ZodTypeProvider>().get(
    '/api/v1/download',
    {
      // Fastify would make the whole file in answer to HEAD.
      exposeHeadRoute: false,
      schema: {
        summary: 'Every dwell of a period as a file; netCDF that needs several files comes as a tar archive',
        querystring: z.object({
          ...period,
          format: z.enum(['csv', 'netcdf']).default('csv'),
          ...rowSwitches,
          check: z.enum(['true', 'false']).optional().describe('answer 204 or the error, and make no file'),
        }),
        response: {
          200: z.unknown().describe('the file'),
          204: z.unknown().describe('it can be had'),
          ...errors,
        },
      },
    },
    async ({ query }, reply) => {
      const { format } = query;
      const asked = {
        ...during(query),
        rows: onlyOne(STORED_ROWS_NAMES.filter((name) => query[name] === 'true')),
      };
      const closed = new AbortController();
      reply.raw.once('close', () => {
        closed.abort();
      });
      try {
        await checkPeriod(database, asked, format);
        if (format === 'netcdf') await cleared;
        if (underWay[format] >= AT_ONCE[format])
          throw new GorelikError('too_fast', 'the console is busy with other downloads; try again soon');
        if (query.check === 'true') return await reply.code(204).send(undefined);
        underWay[format]++;
        try {
          if (format === 'csv') await sendCsv(reply, database, asked, logger);
          else await sendNetcdf(reply, database, asked, closed.signal);
        } finally {
          underWay[format]--;
        }
      } catch (thrown) {
        // The client has gone, so there is nobody to send the error to.
        if (closed.signal.aborted) return reply.hijack();
        const error = explainFileError(thrown);
        if (!(error instanceof GorelikError && error.code in STATUS) || error instanceof DatabaseFailure)
          throw error;
        return reply.code(STATUS[error.code] ?? 503).send({ code: error.code, message: error.message });
      }
    },
  );
}

async function checkPeriod(database: Database, asked: Wanted, format: 'csv' | 'netcdf'): Promise<void> {
  if (asked.rows) {
    if (await STORED_ROWS[asked.rows].isStored(database, asked)) return;
    throw new GorelikError('not_found', `no ${asked.rows} of that radar are stored of that period`);
  }
  const first = await storedTables(database, { ...asked, withProfiles: false }, () => undefined).next();
  if (first.done) throw new GorelikError('not_found', 'no dwells of that radar are stored of that period');
  if (format === 'csv') return;
  const maxDwells = Math.floor(NETCDF_MAX_GATES / netcdfWeightOf(first.value));
  const beyond = await database.transaction((session) =>
    session.query('SELECT 1 FROM dwells WHERE radar = $1 AND time >= $2 AND time < $3 OFFSET $4 LIMIT 1', [
      asked.radar,
      formatTime(asked.fromUs),
      formatTime(asked.toUs),
      maxDwells,
    ]),
  );
  if (beyond.length > 0) throw tooLargeForNetcdf(maxDwells);
}

/** A failure on the way breaks the connection, so that a part never passes for the whole. */
function sendCsv(reply: FastifyReply, database: Database, asked: Wanted, logger: Logger): Promise<void> {
  async function* texts() {
    try {
      yield* (asked.rows ? STORED_ROWS[asked.rows].csvTexts : csvOfDwells)(resting(database), asked);
    } catch (error) {
      logger.error({ service: 'console', cause: messageOf(error) }, 'a download was cut short');
      throw error;
    }
  }
  const body = Readable.from(texts(), { objectMode: false });
  return sendFile(reply, `${fileStemOf(asked)}.csv`, 'text/csv; charset=utf-8', body);
}

async function* csvOfDwells(database: Database, asked: Wanted): AsyncGenerator<string> {
  const { header, textOf } = ROW_FORMATS.csv;
  yield header;
  for await (const table of storedTables(database, { ...asked, withProfiles: false }, () => undefined))
    yield textOf(table);
}

/** Pauses after each query for as long as it took. The embedded database would otherwise starve ingest of the event loop. */
function resting(database: Database): Database {
  return {
    ...database,
    async transaction(work) {
      const startMs = performance.now();
      const result = await database.transaction(work);
      await sleep(Math.min(MAX_REST_MS, performance.now() - startMs));
      return result;
    },
  };
}

async function sendNetcdf(
  reply: FastifyReply,
  database: Database,
  asked: Wanted,
  signal: AbortSignal,
): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), `gorelik-download-${process.pid}-`));
  try {
    const { files, warnings } = await makeNetcdf(database, asked, folder, signal);
    if (warnings.length > 0)
      void reply.header('gorelik-warnings', encodeURIComponent(warnings.slice(-MAX_WARNINGS).join('\n')));
    if (files.length > 1) {
      const { create } = await import('tar');
      const archive = Readable.from(create({ cwd: folder, portable: true, maxReadSize: 65_536 }, files));
      await sendFile(reply, `${fileStemOf(asked)}.tar`, 'application/x-tar', archive);
    } else {
      const path = join(folder, files[0]);
      void reply.header('content-length', (await stat(path)).size);
      await sendFile(reply, files[0], 'application/x-netcdf', createReadStream(path));
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Resolves once the file has gone, or its reader has. */
async function sendFile(reply: FastifyReply, name: string, type: string, body: Readable): Promise<void> {
  reply.raw.setTimeout(STALLED_MS, () => reply.raw.destroy());
  try {
    // The reply's own promise never settles if the reader leaves early.
    void reply.type(type).header('content-disposition', `attachment; filename="${name}"`).send(body);
    await finished(reply.raw);
  } finally {
    body.destroy();
  }
}
