import { fastify, type FastifyError, type FastifyInstance, type FastifyRequest } from 'fastify';
import { type ErrorCode, GorelikError, messageOf } from '../../shared/system/errors.js';
import {
  decodeBatch,
  decodePulses,
  decodeRecord,
  INGEST_CONTENT_TYPE,
  INGEST_PATHS,
  MAX_HEADER_BYTES,
} from '../../shared/inputs/ingest-protocol/body.js';
import { decodeDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { EDGE_REPORT_PATH } from '../../shared/inputs/ingest-protocol/edge-report.js';
import { LIMITS } from '../../shared/system/limits.js';
import { roundSpectra } from '../../shared/pipeline/messages/rounding.js';
import { type RadarMessage, radarOf, type Topic, TOPICS } from '../../shared/pipeline/messages/topics.js';
import { type InstrumentRecord, spectraOfRecord } from '../../shared/inputs/radar/reading.js';
import { bytesPerPulse, pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { isLoopback, listen, type TlsFiles, tlsOf } from '../../shared/system/listen.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import { decodeGaugeReport, MAX_GAUGE_BYTES } from '../../shared/inputs/ingest-protocol/gauge-body.js';
import { decodeStationPost, readingOfPost } from '../../shared/inputs/stations/post.js';
import { readingAt } from '../../shared/inputs/stations/readings.js';
import { withStation } from '../../shared/inputs/stations/stamp.js';
import { followTopics } from '../../shared/pipeline/runtime/follow.js';
import { Corrections } from './corrections.js';
import { decodeEdgeReport, reportLimit } from './edge-reports.js';
import { MIN_REQUEST_BYTES, RateLimit } from './rate-limit.js';
import { PostedStations, STATION_PATH } from './stations.js';
import { TokenFile } from './tokens.js';

export interface IngestOptions extends TlsFiles {
  host: string;
  port: number;
  /** A path. */
  tokens?: string;
  maxRadarMbps: number;
  maxRadars: number;
}

type Post = FastifyRequest<{ Body: Buffer | undefined }>;

const STATUS: Partial<Record<ErrorCode, number>> = {
  unauthorized: 401,
  forbidden: 403,
  too_large: 413,
  too_fast: 429,
  unavailable: 503,
};
const BODY_BYTES = LIMITS.blockBytes + MAX_HEADER_BYTES;
/** Bodies are held in memory until they are published: by all senders, and by the holder of one token. */
const HELD_BYTES = { all: 32 * BODY_BYTES, one: 3 * BODY_BYTES };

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
  { transport, metrics, logger }: ServiceContext,
  options: IngestOptions,
  stations: PostedStations,
  corrections: Corrections,
): FastifyInstance {
  const tokens = options.tokens ? new TokenFile(options.tokens, logger) : null;
  const rateLimit = new RateLimit(options);
  const server = fastify({
    bodyLimit: BODY_BYTES,
    requestTimeout: 120_000,
    https: tlsOf(options),
  }) as unknown as FastifyInstance;
  server.removeAllContentTypeParsers();
  server.addContentTypeParser(INGEST_CONTENT_TYPE, { parseAs: 'buffer' }, (_, body, done) => {
    done(null, body);
  });

  const owners = new WeakMap<FastifyRequest, string>();
  const held = new Set<{ owner: string | null; bytes: number }>();
  // Before the body is read, so that a stranger costs no memory.
  server.addHook('onRequest', async (request, reply) => {
    const owner = tokens && tokens.radarOf(request.headers.authorization);
    if (tokens && owner === null)
      throw new GorelikError('unauthorized', "send the radar's token as Authorization: Bearer TOKEN");
    if (owner !== null) owners.set(request, owner);
    const body = {
      owner,
      bytes: Math.min(BODY_BYTES, Number(request.headers['content-length'] ?? BODY_BYTES)),
    };
    const heldBy = (only?: string): number =>
      [...held].reduce(
        (total, other) => total + (!only || other.owner === only ? other.bytes : 0),
        body.bytes,
      );
    if (heldBy() > HELD_BYTES.all || (owner !== null && heldBy(owner) > HELD_BYTES.one))
      throw new GorelikError('too_fast', 'too many blocks are on their way; wait and send this one again');
    held.add(body);
    // A sender that gives up leaves its block waiting for the transport, where `publish` counts it.
    reply.raw.once('close', () => held.delete(body));
    return Promise.resolve();
  });

  const admit = (request: Post, radar: string, bytes: number, limit = rateLimit): void => {
    if (tokens && owners.get(request) !== radar)
      throw new GorelikError('forbidden', `the token is not that of the radar ${JSON.stringify(radar)}`);
    limit.admit(radar, bytes);
  };
  const store = async <Message extends RadarMessage>(
    request: Post,
    topic: Topic<Message>,
    messages: Message[],
    heldBytes: number,
  ): Promise<void> => {
    const copy = { owner: owners.get(request) ?? null, bytes: heldBytes };
    held.add(copy);
    try {
      await transport.publish(
        messages.map((message) => ({
          topic: topic.name,
          key: radarOf(message),
          value: topic.encode(message),
        })),
      );
    } catch (cause) {
      throw new GorelikError('unavailable', `the block was not stored, send it again: ${messageOf(cause)}`, {
        cause,
      });
    } finally {
      held.delete(copy);
    }
    metrics.produced.inc({ service: 'ingest', topic: topic.name }, messages.length);
    metrics.ingestedBytes.inc(request.body?.length ?? 0);
  };
  const publish = <Message extends RadarMessage>(
    request: Post,
    topic: Topic<Message>,
    message: Message,
    limit = rateLimit,
  ) => {
    const bytes = request.body?.length ?? 0;
    admit(request, radarOf(message), bytes, limit);
    return store(request, topic, [message], bytes);
  };
  const dwellOf = (record: InstrumentRecord) =>
    corrections.stampDwell(spectraOfRecord(withStation(record, stations.readingsOf(record.radar))));
  server.post(INGEST_PATHS.pulses, async (request: Post) => {
    const block = decodePulses(request.body ?? Buffer.alloc(0));
    await publish(
      request,
      TOPICS.pulses,
      corrections.stampBlock(withStation(block, stations.readingsOf(block.radar))),
    );
    return { nextPulse: block.firstPulse + pulseCountOf(block) };
  });
  server.post(INGEST_PATHS.spectra, async (request: Post) => {
    const record = decodeRecord(request.body ?? Buffer.alloc(0));
    await publish(request, TOPICS.spectra, dwellOf(record));
    return { timeUs: record.timeUs };
  });
  server.post(INGEST_PATHS.batch, async (request: Post) => {
    const body = request.body ?? Buffer.alloc(0);
    const records = decodeBatch(body);
    const [{ radar }] = records;
    admit(request, radar, Math.max(body.length, records.length * MIN_REQUEST_BYTES));
    const messages = records.map(dwellOf);
    await store(request, TOPICS.spectra, messages, body.length);
    return { timeUs: records[records.length - 1].timeUs };
  });
  server.post(INGEST_PATHS.dwells, async (request: Post) => {
    const body = request.body ?? Buffer.alloc(0);
    const { header, unpackedBytes, unpack } = decodeDwell(body);
    const { radar, firstPulse, pulseSpan, pulsesReceived, timeUs, settings, sector } = header;
    // A dwell costs the later stages as much as its pulses would, however small it has been packed.
    admit(
      request,
      radar,
      Math.max(body.length, unpackedBytes, pulsesReceived * bytesPerPulse(settings, 'u16le')),
    );
    // This changes nothing of an edge's own, and keeps another sender's as small in Kafka and the database.
    const message = corrections.stampDwell(roundSpectra(unpack()));
    message.dwell.station ??= readingAt(stations.readingsOf(radar), timeUs);
    await store(request, TOPICS.spectra, [message], unpackedBytes);
    metrics.pulses.inc({ outcome: 'used' }, pulsesReceived);
    // The rest of a sector's span went to the other sectors.
    if (!sector) metrics.pulses.inc({ outcome: 'lost' }, pulseSpan - pulsesReceived);
    return { nextPulse: (sector?.scanFirstPulse ?? firstPulse) + pulseSpan };
  });
  void server.register((scope, _, registered) => {
    scope.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_, body, done) => {
      done(null, body);
    });
    scope.post(STATION_PATH, { bodyLimit: MAX_HEADER_BYTES }, async (request: Post) => {
      const post = decodeStationPost(request.body ?? Buffer.alloc(0));
      const { radar, gauge } = post;
      admit(request, radar, request.body?.length ?? 0);
      const reading = readingOfPost(post, stations.readingsOf(radar));
      if (gauge) await store(request, TOPICS.gauges, [{ radar, readings: [gauge] }], 0);
      if (reading) {
        await store(request, TOPICS.stations, [{ radar, reading }], 0);
        // At once, so that the sender's next block has it.
        stations.add({ radar, reading });
      }
      return { timeUs: post.timeUs };
    });
    scope.post(INGEST_PATHS.gauge, { bodyLimit: MAX_GAUGE_BYTES }, async (request: Post) => {
      const report = decodeGaugeReport(request.body ?? Buffer.alloc(0));
      await publish(request, TOPICS.gauges, report);
      return { timeUs: report.readings[report.readings.length - 1].timeUs };
    });
    const reports = reportLimit(options.maxRadars);
    scope.post(EDGE_REPORT_PATH, { bodyLimit: MAX_HEADER_BYTES }, async (request: Post) => {
      const report = decodeEdgeReport(request.body ?? Buffer.alloc(0));
      await publish(request, TOPICS.edges, report, reports);
      return { timeUs: report.receivedUs };
    });
    registered();
  });

  server.setNotFoundHandler((_, reply) =>
    reply.code(404).send({
      code: 'not_found',
      message: `no such route: use POST ${[...Object.values(INGEST_PATHS), STATION_PATH, EDGE_REPORT_PATH].join(' or ')}`,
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
