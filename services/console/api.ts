import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { AMOUNT_PERIODS, floorTo, PERIOD_US } from '../../shared/results/amounts/amounts.js';
import { gateViewOf, spectrogramOf } from '../../shared/results/views/profile-views.js';
import {
  alertSchema,
  amountRowSchema,
  amountSchema,
  columnSchema,
  gateSchema,
  radarSchema,
  recentSchema,
  rowSchema,
  spectrogramSchema,
} from '../../shared/results/views/views.js';
import { overviewSchema } from '../../shared/results/views/overview/part.js';
import type { Database } from '../../shared/database/database.js';
import { readOverview } from '../../shared/database/overviews/read.js';
import { readAmounts, readTotal } from '../../shared/database/read-amounts.js';
import { type DwellPage, readDwells, readProfile } from '../../shared/database/read-dwells.js';
import { GorelikError } from '../../shared/system/errors.js';
import { byGate } from '../../shared/pipeline/messages/columns.js';
import { nameSchema } from '../../shared/pipeline/messages/settings.js';
import { formatTime, LATEST_US, parseTime } from '../../shared/system/time.js';
import { listAlerts, listRadars, listRecent, readColumns } from './queries.js';

/** A dwell this far from the time that was asked for is not that moment's. */
const REACH_US = 60e6;

export const time = z
  .string()
  .describe('RFC 3339, with a zone')
  .transform(parseTime)
  .pipe(z.number({ error: 'must be a time such as 2026-01-15T12:00:00Z' }).min(0).max(LATEST_US));
export const count = (low: number, high: number) => z.coerce.number().int().min(low).max(high);
export const period = { radar: nameSchema, from: time, to: time };
const azimuth = z.coerce
  .number()
  .min(0)
  .lt(360)
  .optional()
  .describe("degrees; of a rotating antenna's scan, it picks the sector that holds it");
const moment = { radar: nameSchema, time, azimuth };
export const next = z.string().nullable().describe('give it as `after` for the next page; null on the last');
export const errors = { default: z.object({ code: z.string(), message: z.string() }) };

export function during({ radar, from, to }: { radar: string; from: number; to: number }) {
  if (from >= to) throw new GorelikError('bad_argument', 'from must be before to');
  return { radar, fromUs: from, toUs: to };
}

const cursorOf = ([timeUs, stream, sectorIndex]: DwellPage['after']): string =>
  `${timeUs}${sectorIndex === undefined ? '' : `:${sectorIndex}`} ${stream}`;

/** For an answer of megabytes, which a phone may be waiting for. */
export async function compress(
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
): Promise<unknown> {
  if (typeof payload !== 'string' || !/\bgzip\b/.test(request.headers['accept-encoding'] ?? ''))
    return payload;
  void reply.header('content-encoding', 'gzip');
  return promisify(gzip)(payload, { level: 1 });
}

export function addApi(root: FastifyInstance, database: Database): void {
  const server = root.withTypeProvider<ZodTypeProvider>();
  const profileAt = async (asked: { radar: string; time: number; azimuth?: number | undefined }) => {
    const profile = await readProfile(database, asked.radar, asked.time, REACH_US, asked.azimuth);
    if (profile) return profile;
    throw new GorelikError(
      'not_found',
      'no spectra are stored within a minute of that time; they may have expired',
    );
  };

  server.get(
    '/api/v1/radars',
    {
      schema: {
        summary: "Each radar's state, in order of id",
        querystring: z.object({ after: nameSchema.optional(), limit: count(1, 1000).default(200) }),
        response: { 200: z.object({ radars: z.array(radarSchema), next }), ...errors },
      },
    },
    async ({ query: { after = '', limit } }) => {
      const radars = await listRadars(database, after, limit);
      return { radars, next: radars.at(limit - 1)?.radar ?? null };
    },
  );

  server.get(
    '/api/v1/columns',
    {
      schema: {
        summary: 'A period thinned for plotting: at most `count` dwells, each of at most 200 gates',
        querystring: z.object({ ...period, count: count(1, 1000).default(400) }),
        response: { 200: z.object({ columns: z.array(columnSchema) }), ...errors },
      },
    },
    async ({ query }) => {
      const { radar, fromUs, toUs } = during(query);
      return { columns: await readColumns(database, radar, fromUs, toUs, query.count) };
    },
  );

  server.get(
    '/api/v1/rows',
    {
      schema: {
        summary: 'Every dwell and gate of a period, `limit` dwells to a page',
        querystring: z.object({
          ...period,
          azimuth,
          after: z
            .string()
            .regex(/^\d{1,16}(:\d{1,4})? \P{Cc}*$/u)
            .optional(),
          limit: count(1, 20).default(10),
        }),
        response: { 200: z.object({ rows: z.array(rowSchema), next }), ...errors },
      },
    },
    async ({ query: { radar, from, to, after = `${from} `, limit, azimuth: azimuthDeg } }) => {
      const [afterUs, sectorIndex] = after.split(' ')[0].split(':').map(Number);
      const page = await readDwells(database, {
        radar,
        after: [Math.min(afterUs, to), after.replace(/^\S+ /, ''), sectorIndex],
        azimuthDeg,
        toUs: to,
        limit,
        withProfiles: false,
      });
      return {
        rows: page.tables.flatMap(({ settings, rowOf }) => byGate(settings, rowOf)),
        next: page.next && cursorOf(page.next),
      };
    },
  );

  server.get(
    '/api/v1/spectrogram',
    {
      schema: {
        summary: 'The spectra of the dwell nearest to a time',
        querystring: z.object(moment),
        response: { 200: spectrogramSchema, ...errors },
      },
    },
    async ({ query }) => spectrogramOf(await profileAt(query)),
  );

  server.get(
    '/api/v1/gate',
    {
      schema: {
        summary: "One gate's spectrum, fitted model and distributions, in the dwell nearest to a time",
        querystring: z.object({ ...moment, gate: count(0, 4095) }),
        response: { 200: gateSchema, ...errors },
      },
    },
    async ({ query }) => {
      const profile = await profileAt(query);
      const { gateCount } = profile.dwell.settings;
      if (query.gate >= gateCount)
        throw new GorelikError('not_found', `that dwell has gates 0 to ${gateCount - 1}`);
      return gateViewOf(profile, query.gate);
    },
  );

  server.get(
    '/api/v1/alerts',
    {
      schema: {
        summary: 'Open alerts, then past ones, the newest first',
        querystring: z.object({
          radar: nameSchema.optional(),
          state: z.enum(['open', 'resolved']).optional(),
          after: count(0, 1e6).default(0),
          limit: count(1, 500).default(100),
        }),
        response: { 200: z.object({ alerts: z.array(alertSchema), next }), ...errors },
      },
    },
    async ({ query }) => {
      const alerts = await listAlerts(database, { ...query, offset: query.after });
      return { alerts, next: alerts.length === query.limit ? String(query.after + query.limit) : null };
    },
  );

  server.get(
    '/api/v1/amounts',
    {
      schema: {
        summary:
          'The precipitation of each whole period that the times touch, by kind; outages are listed too',
        querystring: z.object({
          ...period,
          period: z.enum(AMOUNT_PERIODS).default('hour'),
          after: time.optional(),
          limit: count(1, 2000).default(1000),
        }),
        response: { 200: z.object({ amounts: z.array(amountRowSchema), next }), ...errors },
      },
    },
    async ({ query }) => {
      const { radar, ...asked } = during(query);
      const stepUs = PERIOD_US[query.period];
      const fromUs = floorTo(query.after === undefined ? asked.fromUs : query.after + stepUs, stepUs);
      const toUs = Math.min(asked.toUs, fromUs + query.limit * stepUs);
      return {
        amounts: fromUs < toUs ? await readAmounts(database, { radar, fromUs, toUs }, query.period) : [],
        next: toUs < asked.toUs ? formatTime(toUs - stepUs) : null,
      };
    },
  );

  server.get(
    '/api/v1/total',
    {
      schema: {
        summary: 'The precipitation between two times, by kind',
        querystring: z.object(period),
        response: { 200: amountSchema, ...errors },
      },
    },
    ({ query }) => readTotal(database, during(query)),
  );

  server.get(
    '/api/v1/recent',
    {
      schema: {
        summary: "Each radar's weather and total in the last six hours, up to 30 s behind",
        response: { 200: z.object({ recent: z.array(recentSchema) }), ...errors },
      },
    },
    async () => ({ recent: await listRecent(database) }),
  );

  server.get(
    '/api/v1/overview',
    {
      schema: {
        summary:
          'A period in about `count` parts, each with its time measured, means, peaks and most dangerous kind',
        querystring: z.object({ ...period, count: count(1, 1000).default(400) }),
        response: { 200: overviewSchema, ...errors },
      },
      onSend: compress,
    },
    ({ query }) => readOverview(database, during(query), query.count),
  );
}
