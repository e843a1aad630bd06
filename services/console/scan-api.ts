import type { FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { PERIOD_US } from '../../shared/results/amounts/amounts.js';
import { scanSchema } from '../../shared/results/views/scan-view.js';
import type { Database } from '../../shared/database/database.js';
import { readScan } from '../../shared/database/read-scans.js';
import { GorelikError } from '../../shared/system/errors.js';
import { nameSchema } from '../../shared/pipeline/messages/settings.js';
import { compress, errors, time } from './api.js';

const besideScan = z.string().nullable().describe('the time of that scan, if it is within a day');

export function addScanApi(root: FastifyInstance, database: Database): void {
  root.withTypeProvider<ZodTypeProvider>().get(
    '/api/v1/scan',
    {
      schema: {
        summary: "A rotating antenna's last scan to begin at or before a time, in at most 128 rings",
        querystring: z.object({ radar: nameSchema, time }),
        response: {
          200: scanSchema.extend({ before: besideScan, after: besideScan }),
          ...errors,
        },
      },
      onSend: compress,
    },
    async ({ query: { radar, time: timeUs } }) => {
      const scan = await readScan(database, {
        radar,
        sinceUs: Math.max(0, timeUs - PERIOD_US.hour) - 1,
        timeUs,
      });
      if (scan) return scan;
      throw new GorelikError(
        'not_found',
        'no scan is stored of the hour before that time; it may have expired',
      );
    },
  );
}
