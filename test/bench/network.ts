import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { INGEST_CONTENT_TYPE, INGEST_PATHS } from '../../shared/inputs/ingest-protocol/body.js';
import { createKafka } from '../../shared/pipeline/kafka/client.js';
import { createDatabase } from '../support/database.js';
import { startLocalPostgres } from '../support/local-postgres.js';
import { eventually, FREE_PORTS, start, uniqueName } from '../support/processes.js';
import { collect, cut } from '../support/radar.js';
import { rolled, secondsOf } from './scene.js';
import { TODAY } from './versions.js';

/** About a megabyte, as an edge sends. */
const BLOCK_PULSES = 512;
/** The edges' messages hold this many different dwells. */
const DIFFERENT_DWELLS = 23;

/** Notes when each dwell's transaction commits. */
const STOPWATCH = `
  CREATE TABLE stored (radar text, first_pulse bigint, at_ms float8);
  CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO stored VALUES (NEW.radar, NEW.first_pulse, 1000 * extract(epoch FROM clock_timestamp()));
    RETURN NULL;
  END $$;
  CREATE CONSTRAINT TRIGGER note AFTER INSERT ON dwell_messages
    INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note()`;

/** Each service of a version, a broker and a database. All are started here, so that their CPU can be counted. */
export async function startNetwork({ bin, serviceNames } = TODAY, variables = {}) {
  const undo = [];
  async function stop() {
    while (undo.length > 0) await undo.pop()();
  }
  try {
    const kafka = await startLocalBroker();
    undo.push(kafka.stop);
    await untilGroupsWork(kafka.address);
    const postgres = await startLocalPostgres();
    undo.push(postgres.stop);
    const database = await createDatabase(postgres.address);
    const [{ file }] = await database.query(`SELECT pg_read_file('postmaster.pid') AS file`);
    const pids = { Kafka: kafka.pid(), PostgreSQL: parseInt(file) };
    // It has left the terminal, so Ctrl-C does not reach it.
    const quit = () => process.kill(pids.PostgreSQL, 'SIGQUIT');
    process.on('exit', quit);
    undo.push(() => process.off('exit', quit));

    const prefix = uniqueName();
    const flags = ['--brokers', kafka.address, '--topic-prefix', prefix, '--database-url', database.url];
    flags.push('--max-radar-mbps', '10000', '--max-radars', '10000', ...FREE_PORTS);
    const services = Object.fromEntries(
      serviceNames.map((name) => [name, start(['service', name, ...flags], variables, bin)]),
    );
    const kill = () => Object.values(services).forEach(({ child }) => child.kill('SIGKILL'));
    process.on('exit', kill);
    undo.push(() => process.off('exit', kill));
    undo.push(() => Promise.all(Object.values(services).map((service) => service.stop())));
    for (const [name, service] of Object.entries(services)) {
      await service.ready();
      pids[name] = service.child.pid;
    }
    await database.query(STOPWATCH);
    const url = await services.ingest.ingestUrl();
    return { brokers: kafka.address, prefix, database, services, pids, url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** A new broker makes its topic of commits at the first need. On a busy host the last release gives up before that. */
async function untilGroupsWork(address) {
  const admin = createKafka(
    { brokers: [address], ssl: false, sasl: null },
    { debug: () => undefined },
  ).admin();
  await admin.connect();
  await eventually(() => admin.describeGroups(['bench'])).finally(() => admin.disconnect());
}

// A sender stands for the edges, which have computers of their own, so it only puts a first line before numbers
// that are ready. `send` posts a radar's message of that number, and a dwell takes `messagesPerDwell` of them.

/** Its dwells are all alike. */
export function pulseSender(url, dwell) {
  const messagesPerDwell = dwell.settings.dwellPulses / BLOCK_PULSES;
  const starts = Array.from({ length: messagesPerDwell - 1 }, (_, index) => (index + 1) * BLOCK_PULSES);
  const blocks = cut({ ...dwell, stream: 'live-bench', clockTimeUs: Date.now() * 1000 }, starts);
  function send(radar, index) {
    const { samples, ...header } = blocks[index % messagesPerDwell];
    return post(url + INGEST_PATHS.pulses, { ...header, radar, firstPulse: index * BLOCK_PULSES }, samples);
  }
  return { messagesPerDwell, send };
}

/** What a version's own edge makes of the radar's first dwells. */
export async function bodiesOf({ measureSpectra, parcelOfDwell }, dwell) {
  function* dwells() {
    for (let index = 0; index < DIFFERENT_DWELLS; index++) yield rolled(dwell, index);
  }
  return (await collect(measureSpectra(dwells()))).map((message) => parcelOfDwell(message).body);
}

/** Each radar goes through the different dwells from a start of its own. */
export function dwellSender(url, dwell, bodies) {
  const startUs = Date.now() * 1000;
  function send(radar, index) {
    const body = bodies[(Number(/\d+$/.exec(radar)) + index) % bodies.length];
    const lineEnd = body.indexOf('\n');
    const header = {
      ...JSON.parse(body.subarray(0, lineEnd)),
      radar,
      stream: 'live-bench',
      firstPulse: index * dwell.settings.dwellPulses,
      timeUs: startUs + Math.round(1e6 * index * secondsOf(dwell)),
    };
    return post(url + INGEST_PATHS.dwells, header, body.subarray(lineEnd + 1));
  }
  return { messagesPerDwell: 1, send };
}

async function post(url, header, numbers) {
  const line = Buffer.from(`${JSON.stringify(header)}\n`);
  const headers = { 'content-type': INGEST_CONTENT_TYPE, 'content-length': line.length + numbers.length };
  const posting = request(url, { method: 'POST', headers });
  posting.write(line);
  const [response] = await once(posting.end(numbers), 'response');
  const answer = await text(response);
  if (response.statusCode !== 200) throw new Error(`ingest answered ${answer}`);
}

export const radarNames = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

/** Sends whole dwells as fast as they are taken, and returns the seconds until the last is stored. */
export async function flood({ database }, { messagesPerDwell, send }, prefix, radars, dwells) {
  const startedMs = Date.now();
  await Promise.all(
    radarNames(prefix, radars).map(async (radar) => {
      for (let index = 0; index < dwells * messagesPerDwell; index++) await send(radar, index);
    }),
  );
  const rows = await untilStored(database, prefix, radars * dwells);
  return (Math.max(...rows.map((row) => row.at_ms)) - startedMs) / 1000;
}

export const storedRows = (database, prefix) =>
  database.query('SELECT radar, first_pulse::int, at_ms FROM stored WHERE starts_with(radar, $1)', [prefix]);

export async function untilStored(database, prefix, count) {
  for (const deadlineMs = Date.now() + 300_000; Date.now() < deadlineMs; await sleep(1000)) {
    const rows = await storedRows(database, prefix);
    if (rows.length >= count) return rows;
  }
  throw new Error(`fewer than ${count} dwells were stored`);
}
