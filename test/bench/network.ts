import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { INGEST_CONTENT_TYPE, INGEST_PATHS } from '../../shared/ingest-protocol/body.js';
import { SERVICE_NAMES } from '../../shared/pipeline.js';
import { createDatabase } from '../support/database.js';
import { launch, uniqueName } from '../support/processes.js';
import { cut } from '../support/radar.js';
import { findKafka, findPostgres } from '../support/servers.js';

/** About a megabyte, as an edge sends. */
export const BLOCK_PULSES = 512;

/** Notes when each dwell's transaction commits. */
const STOPWATCH = `
  CREATE TABLE stored (radar text, first_pulse bigint, at_ms float8);
  CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO stored VALUES (NEW.radar, NEW.first_pulse, 1000 * extract(epoch FROM clock_timestamp()));
    RETURN NULL;
  END $$;
  CREATE CONSTRAINT TRIGGER note AFTER INSERT ON dwells INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note()`;

/** Runs `work` beside a broker, a database and each service in a process of its own. */
export async function withNetwork(dwell, work) {
  const undo = [];
  try {
    const kafka = await findKafka();
    undo.push(kafka.stop);
    const postgres = await findPostgres();
    undo.push(postgres.stop);
    const database = await createDatabase(postgres.address);
    undo.push(database.drop);
    const flags = [
      '--brokers',
      kafka.address,
      '--topic-prefix',
      uniqueName(),
      '--database-url',
      database.url,
    ];
    const services = Object.fromEntries(
      SERVICE_NAMES.map((name) => [name, launch('service', name, ...flags, '--max-radar-mbps', '10000')]),
    );
    undo.push(() => Promise.all(Object.values(services).map((service) => service.stop())));
    for (const service of Object.values(services)) await service.ready();
    await database.query(STOPWATCH);

    const url = await services.ingest.ingestUrl();
    const count = dwell.settings.dwellPulses / BLOCK_PULSES;
    const blocks = cut(
      dwell,
      Array.from({ length: count - 1 }, (_, index) => (index + 1) * BLOCK_PULSES),
    );
    /** Sends a radar's block of this number. Its dwells are all alike. */
    const send = (radar, index) =>
      post(url, { ...blocks[index % count], radar, firstPulse: index * BLOCK_PULSES });
    const stored = (prefix) =>
      database.query('SELECT radar, first_pulse::int, at_ms FROM stored WHERE starts_with(radar, $1)', [
        prefix,
      ]);
    return await work({ brokers: kafka.address, database, services, blocks, send, stored });
  } finally {
    for (const step of undo.toReversed()) await step?.();
  }
}

/** Without copying the samples, since a real edge has a processor of its own. */
async function post(url, { samples, ...header }) {
  const line = Buffer.from(`${JSON.stringify(header)}\n`);
  const headers = { 'content-type': INGEST_CONTENT_TYPE, 'content-length': line.length + samples.length };
  const posting = request(url + INGEST_PATHS.pulses, { method: 'POST', headers });
  posting.write(line);
  const [response] = await once(posting.end(samples), 'response');
  const answer = await text(response);
  if (response.statusCode !== 200) throw new Error(`ingest answered ${answer}`);
}

export const radarNames = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

/** Sends whole dwells as fast as they are taken, and returns the seconds until the last is stored. */
export async function flood({ blocks, send, stored }, prefix, radars, dwells) {
  const startedMs = Date.now();
  await Promise.all(
    radarNames(prefix, radars).map(async (radar) => {
      for (let index = 0; index < dwells * blocks.length; index++) await send(radar, index);
    }),
  );
  const rows = await untilStored(stored, prefix, radars * dwells);
  return (Math.max(...rows.map((row) => row.at_ms)) - startedMs) / 1000;
}

export async function untilStored(stored, prefix, count) {
  for (const deadlineMs = Date.now() + 300_000; Date.now() < deadlineMs;) {
    const rows = await stored(prefix);
    if (rows.length >= count) return rows;
    await sleep(1000);
  }
  throw new Error(`fewer than ${count} dwells were stored`);
}
