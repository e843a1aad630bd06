import type { FastifyError, FastifyInstance } from 'fastify';
import { INGEST_CONTENT_TYPE, MAX_HEADER_BYTES } from '../../shared/inputs/ingest-protocol/body.js';
import { MAX_GAUGE_BYTES } from '../../shared/inputs/ingest-protocol/gauge-body.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { followTopics } from '../../shared/pipeline/runtime/follow.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import { type ErrorCode, GorelikError } from '../../shared/system/errors.js';
import { createHttpServer } from '../../shared/system/http-server.js';
import { LIMITS } from '../../shared/system/limits.js';
import { isLoopback, listen, type TlsFiles, tlsOf } from '../../shared/system/listen.js';
import { Admission, type AdmissionOptions, BODY_BYTES } from './admission.js';
import { Corrections } from './corrections.js';
import { addRoutes, ROUTE_PATHS } from './routes.js';
import { PostedStations } from './stations.js';

export interface IngestOptions extends TlsFiles, AdmissionOptions {
  host: string;
  port: number;
}

const STATUS: Partial<Record<ErrorCode, number>> = {
  unauthorized: 401,
  forbidden: 403,
  too_large: 413,
  too_fast: 429,
  unavailable: 503,
};

/** Ingest takes pulses, dwells and instruments' spectra over HTTP, and answers only once the transport has them. */
export async function startIngest(
  context: ServiceContext,
  options: IngestOptions,
): Promise<Service & { url: string }> {
  checkExposure(options);
  const { host, port, tlsCert } = options;
  if (!isLoopback(host) && !tlsCert)
    context.logger.warn('ingest has no TLS, so tokens cross the network in the clear');
  const stations = new PostedStations();
  const corrections = new Corrections();
  const server = createServer(context, options, stations, corrections);
  const following = await followTopics('ingest', context, {
    [TOPICS.stations.name]: ({ value, appendedMs }) => {
      stations.add(TOPICS.stations.decode(value), appendedMs);
    },
    [TOPICS.calibrations.name]: ({ value }) => {
      corrections.add(TOPICS.calibrations.decode(value));
    },
  });
  server.addHook('onClose', () => following.stop());
  const url = await listen(server, { host, port }, '--port').catch(async (error: unknown) => {
    await following.stop();
    throw error;
  });
  context.logger.info({ url }, 'ingest is listening');
  const intake = await context.transport.openIntake();
  return {
    name: 'ingest',
    url,
    isReady: () => intake.isReady(),
    async stop() {
      await Promise.all([intake.stop(), server.close()]);
    },
  };
}

export function checkExposure({ host, tokens }: IngestOptions): void {
  if (tokens === '')
    throw new GorelikError('bad_argument', '--tokens or GORELIK_TOKENS is empty; name the file, or unset it');
  if (!isLoopback(host) && !tokens)
    throw new GorelikError(
      'bad_argument',
      `ingest will not listen on ${host} without --tokens; make them with gorelik token add`,
    );
}

function createServer(
  context: ServiceContext,
  options: IngestOptions,
  stations: PostedStations,
  corrections: Corrections,
): FastifyInstance {
  const { metrics, logger } = context;
  const admission = new Admission(context, options);
  const server = createHttpServer({
    bodyLimit: BODY_BYTES,
    requestTimeout: 120_000,
    https: tlsOf(options),
  });
  server.removeAllContentTypeParsers();
  server.addContentTypeParser(INGEST_CONTENT_TYPE, { parseAs: 'buffer' }, (_, body, done) => {
    done(null, body);
  });

  server.addHook('onRequest', (request, reply, done) => {
    admission.greet(request, reply);
    done();
  });
  addRoutes(server, { admission, stations, corrections, metrics, maxRadars: options.maxRadars });
  server.setNotFoundHandler((_, reply) =>
    reply.code(404).send({
      code: 'not_found',
      message: `no such route: use POST ${ROUTE_PATHS.join(' or ')}`,
    }),
  );
  server.setErrorHandler((error: FastifyError | GorelikError, _, reply) => {
    const { status, ...answer } = explain(error);
    logger[status < 500 ? 'debug' : 'error'](
      { service: 'ingest', status, cause: error.message },
      'refused a request',
    );
    if (status === 429 || status === 503) void reply.header('retry-after', '1');
    if (status === 401) void reply.header('www-authenticate', 'Bearer');
    return reply.code(status).send(answer);
  });
  server.addHook('onResponse', (_, reply, done) => {
    metrics.requests.inc({ status: reply.statusCode });
    done();
  });
  return server;
}

function explain(error: FastifyError | GorelikError): { status: number; code: string; message: string } {
  if (error instanceof GorelikError)
    return { status: STATUS[error.code] ?? 400, code: error.code, message: error.message };
  const status = error.statusCode ?? 500;
  if (status === 413)
    return {
      status,
      code: 'too_large',
      message: `a block holds at most ${LIMITS.blockBytes} bytes of samples, a gauge's readings ${MAX_GAUGE_BYTES}, and a station's post or an edge's report ${MAX_HEADER_BYTES} bytes`,
    };
  if (status === 415)
    return {
      status,
      code: 'bad_block',
      message: `Content-Type must be ${INGEST_CONTENT_TYPE}, or application/json for a station or a report`,
    };
  return status < 500
    ? { status, code: 'bad_block', message: error.message }
    : { status, code: 'internal', message: 'ingest failed; see its log' };
}
