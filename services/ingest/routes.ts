import type { FastifyInstance } from 'fastify';
import {
  decodeBatch,
  decodePulses,
  decodeRecord,
  INGEST_PATHS,
  MAX_HEADER_BYTES,
} from '../../shared/inputs/ingest-protocol/body.js';
import { decodeDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { EDGE_REPORT_PATH } from '../../shared/inputs/ingest-protocol/edge-report.js';
import { decodeGaugeReport, MAX_GAUGE_BYTES } from '../../shared/inputs/ingest-protocol/gauge-body.js';
import { type InstrumentRecord, spectraOfRecord } from '../../shared/inputs/radar/reading.js';
import { bytesPerPulse, pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { decodeStationPost, readingOfPost } from '../../shared/inputs/stations/post.js';
import { readingAt } from '../../shared/inputs/stations/readings.js';
import { withStation } from '../../shared/inputs/stations/stamp.js';
import { roundSpectra } from '../../shared/pipeline/messages/rounding.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Metrics } from '../../shared/pipeline/runtime/metrics.js';
import { type Admission, bodyOf, type Post } from './admission.js';
import type { Corrections } from './corrections.js';
import { decodeEdgeReport, reportLimit } from './edge-reports.js';
import { MIN_REQUEST_BYTES } from './rate-limit.js';
import { type PostedStations, STATION_PATH } from './stations.js';

export const ROUTE_PATHS = [...Object.values(INGEST_PATHS), STATION_PATH, EDGE_REPORT_PATH];

export interface RouteContext {
  admission: Admission;
  stations: PostedStations;
  corrections: Corrections;
  metrics: Metrics;
  maxRadars: number;
}

/** Each route reads one kind of body, and makes it messages. */
export function addRoutes(
  server: FastifyInstance,
  { admission, stations, corrections, metrics, maxRadars }: RouteContext,
): void {
  const dwellOf = (record: InstrumentRecord) =>
    corrections.stampDwell(spectraOfRecord(withStation(record, stations.readingsOf(record.radar))));
  server.post(INGEST_PATHS.pulses, async (request: Post) => {
    const block = decodePulses(bodyOf(request));
    await admission.publish(
      request,
      TOPICS.pulses,
      corrections.stampBlock(withStation(block, stations.readingsOf(block.radar))),
    );
    return { nextPulse: block.firstPulse + pulseCountOf(block) };
  });
  server.post(INGEST_PATHS.spectra, async (request: Post) => {
    const record = decodeRecord(bodyOf(request));
    await admission.publish(request, TOPICS.spectra, dwellOf(record));
    return { timeUs: record.timeUs };
  });
  server.post(INGEST_PATHS.batch, async (request: Post) => {
    const body = bodyOf(request);
    const records = decodeBatch(body);
    const [{ radar }] = records;
    admission.admit(request, radar, Math.max(body.length, records.length * MIN_REQUEST_BYTES));
    const messages = records.map(dwellOf);
    await admission.store(request, TOPICS.spectra, messages, body.length);
    return { timeUs: records[records.length - 1].timeUs };
  });
  server.post(INGEST_PATHS.dwells, async (request: Post) => {
    const body = bodyOf(request);
    const { header, unpackedBytes, unpack } = decodeDwell(body);
    const { radar, firstPulse, pulseSpan, pulsesReceived, timeUs, settings, sector } = header;
    // A dwell costs the later stages as much as its pulses would, however small it has been packed.
    admission.admit(
      request,
      radar,
      Math.max(body.length, unpackedBytes, pulsesReceived * bytesPerPulse(settings, 'u16le')),
    );
    // This changes nothing of an edge's own, and keeps another sender's as small in Kafka and the database.
    const message = corrections.stampDwell(roundSpectra(unpack()));
    message.dwell.station ??= readingAt(stations.readingsOf(radar), timeUs);
    await admission.store(request, TOPICS.spectra, [message], unpackedBytes);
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
      const post = decodeStationPost(bodyOf(request));
      const { radar, gauge } = post;
      admission.admit(request, radar, bodyOf(request).length);
      const reading = readingOfPost(post, stations.readingsOf(radar));
      if (gauge) await admission.store(request, TOPICS.gauges, [{ radar, readings: [gauge] }], 0);
      if (reading) {
        await admission.store(request, TOPICS.stations, [{ radar, reading }], 0);
        // At once, so that the sender's next block has it.
        stations.add({ radar, reading });
      }
      return { timeUs: post.timeUs };
    });
    scope.post(INGEST_PATHS.gauge, { bodyLimit: MAX_GAUGE_BYTES }, async (request: Post) => {
      const report = decodeGaugeReport(bodyOf(request));
      await admission.publish(request, TOPICS.gauges, report);
      return { timeUs: report.readings[report.readings.length - 1].timeUs };
    });
    const reports = reportLimit(maxRadars);
    scope.post(EDGE_REPORT_PATH, { bodyLimit: MAX_HEADER_BYTES }, async (request: Post) => {
      const report = decodeEdgeReport(bodyOf(request));
      await admission.publish(request, TOPICS.edges, report, reports);
      return { timeUs: report.receivedUs };
    });
    registered();
  });
}
