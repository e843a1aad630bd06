import { mkdtempSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { storeGaugeReport } from '../../services/storage/gauge/tables.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { openDatabase } from '../../shared/database/open.js';
import { packParts } from '../../shared/database/overviews/packed-parts.js';
import { readOverview } from '../../shared/database/overviews/read.js';
import { sum } from '../../shared/science/dsp/statistics.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { parcelOfDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { STAGES } from '../../shared/pipeline/stages.js';
import { createDatabase } from '../support/database.js';
import { startLocalPostgres } from '../support/local-postgres.js';
import { eventually, launch } from '../support/processes.js';
import { secondsOf, spectraOf } from './scene.js';

/** The first few make the partitions and indexes, and only the growth after them counts. */
const DWELLS = { first: 4, plain: 48, calibrated: 48 };
/** The defaults. A partition goes when its last dwell has expired, so a table holds up to a day more. */
const KEPT_DAYS = { dwell_rows: 90 + 1, dwell_messages: 7 + 1, summaries: 3650 };
/** Likewise for a topic's segment. */
const SEGMENT_HOURS = 1;
/** For a radar's name and a time, with the slack of the index's pages. */
const INDEX_ENTRY_BYTES = 40;
const LIMIT_GB = 40;

export function bytesIn(folder, isCounted) {
  const files = readdirSync(folder, { recursive: true }).filter(isCounted);
  // A running server renames files of its own.
  const found = files.map((name) => statSync(join(folder, name), { throwIfNoEntry: false }));
  return sum(found.map((file) => (file?.isFile() ? file.size : 0)));
}

/** What a standard radar fills of the broker's disk and of PostgreSQL, with indexes, at the default retention. */
export async function benchStored({ dwell, folder, report }) {
  const messages = await spectraOf(dwell, sum(Object.values(DWELLS)));
  await withStore(folder, async ({ sizesAfter, server, database }) => {
    const first = await sizesAfter(messages.slice(0, DWELLS.first));
    const plain = await sizesAfter(messages.slice(DWELLS.first, -DWELLS.calibrated));
    const calibrated = await sizesAfter(
      messages.slice(-DWELLS.calibrated).map(({ dwell: own, spectra }) => ({
        dwell: { ...own, settings: { ...own.settings, dbzAt1km: -10 } },
        spectra,
      })),
    );
    const ofPeriods = await gigabytesOfPeriods(server, database, messages.at(-DWELLS.calibrated).dwell);
    const radar = { dwellsPerDay: 86_400 / secondsOf(dwell), summariesGb: sum(Object.values(ofPeriods)) };

    for (const [name, gb] of Object.entries(ofPeriods)) report(`GB of ${name}`, gb);
    for (const [kind, perDwell] of [
      ['', growthOf(first, plain, DWELLS.plain)],
      [', with a calibration', growthOf(plain, calibrated, DWELLS.calibrated)],
    ]) {
      for (const [name, each] of Object.entries(perDwell))
        report(`kB for a dwell: ${name}${kind}`, each / 1000);
      for (const [name, gb] of Object.entries(gigabytesOf(perDwell, radar)))
        report(`GB of ${name}${kind}`, gb, { atMost: LIMIT_GB });
    }
  });
}

/** The tables that have rows for periods. They are too small here to grow by pages, so their rows are weighed. */
async function gigabytesOfPeriods(server, database, { radar, timeUs, settings }) {
  await summariseChanges(database);
  // A radar that is calibrated may well have a gauge, whose logger writes each minute.
  const readings = [{ timeUs, rainMm: 0.2, isCounter: false, periodS: 60 }];
  await database.transaction((session) => storeGaugeReport(session, { radar, readings }));
  // A beam that stands still should give none.
  const [{ windBytes }] = await server.query(
    `SELECT coalesce(sum(pg_column_size(w.*) + $1), 0)::float8 / (SELECT count(*) FROM dwell_rows) AS "windBytes"
     FROM wind_profiles w`,
    [INDEX_ENTRY_BYTES],
  );
  const bytesPerPeriod = async (table, indexes) => {
    const [{ bytes }] = await server.query(
      `SELECT sum(pg_column_size(t.*) + $1)::float8 / count(DISTINCT time) AS bytes FROM ${table} t`,
      [indexes * INDEX_ENTRY_BYTES],
    );
    return bytes ?? NaN;
  };
  // Storage has yet to write the overviews of dwells this young.
  const overview = async (count) => {
    const { parts } = await readOverview(database, { radar, fromUs: timeUs, toUs: timeUs + 360e6 }, count);
    return { bytes: packParts(parts).length, parts: parts.length };
  };
  const [whole, minutes] = [await overview(1), await overview(6)];
  const gigabytes = (bytes, periodS, days = KEPT_DAYS.summaries) => (bytes * (86_400 / periodS) * days) / 1e9;
  return {
    summaries: gigabytes(await bytesPerPeriod('summaries', 1), 600),
    amounts: gigabytes(await bytesPerPeriod('amounts_by_kind', 2), 600),
    observations: gigabytes(await bytesPerPeriod('observations', 2), 60),
    "a gauge's readings": gigabytes(await bytesPerPeriod('gauge_readings', 1), 60),
    winds: gigabytes(windBytes, secondsOf({ settings })),
    // The hours and days add a fifth.
    overviews: gigabytes((1.2 * whole.bytes) / whole.parts, 600),
    "overviews' minutes": gigabytes(minutes.bytes / minutes.parts, 60, KEPT_DAYS.dwell_rows),
  };
}

/** Runs `serve` on a broker and a PostgreSQL of its own. `sizesAfter` sends it dwells, and weighs its topics and tables. */
export async function withStore(folder, use) {
  const logs = mkdtempSync(join(folder, 'kafka-'));
  const undo = [];
  try {
    const kafka = await startLocalBroker(undefined, { 'log.dirs': logs });
    undo.push(kafka.stop);
    const postgres = await startLocalPostgres();
    undo.push(postgres.stop);
    const server = await createDatabase(postgres.address);
    const places = [
      '--brokers',
      kafka.address,
      '--database-url',
      server.url,
      '--data-dir',
      join(folder, 'unused'),
    ];
    const serve = launch('serve', ...places, '--max-radar-mbps', '10000');
    undo.push(serve.stop);
    await serve.ready();
    const database = await openDatabase(server);
    undo.push(database.close);

    let sent = 0;
    const sizesAfter = async (messages) => {
      for (const message of messages) await postToIngest(await serve.ingestUrl(), parcelOfDwell(message));
      sent += messages.length;
      await eventually(async () => {
        const [{ rows }] = await server.query('SELECT count(*)::integer AS rows FROM dwells');
        const weather = await serve.metric('gorelik_messages_consumed_total{service="present-weather"');
        if (Math.min(rows, weather) < sent) throw new Error(`only ${rows} of ${sent} dwells were stored`);
      });
      return sizesOf(server, logs);
    };
    await use({ sizesAfter, server, database });
  } finally {
    for (const step of undo.toReversed()) await step();
  }
}

async function sizesOf(server, logs) {
  const sizes = {};
  // An open segment's indexes are sparse files, which take far less than their length.
  for (const { writes } of STAGES)
    sizes[`topic ${writes}`] = bytesIn(
      logs,
      (name) => name.startsWith(`gorelik.${writes}-`) && name.endsWith('.log'),
    );
  for (const table of ['dwell_rows', 'dwell_messages']) {
    const [{ bytes }] = await server.query(
      'SELECT sum(pg_total_relation_size(relid))::float8 AS bytes FROM pg_partition_tree($1)',
      [table],
    );
    sizes[table] = bytes;
  }
  return sizes;
}

export const growthOf = (before, after, dwells) =>
  Object.fromEntries(Object.keys(after).map((name) => [name, (after[name] - before[name]) / dwells]));

function gigabytesOf(perDwell, { dwellsPerDay, summariesGb }) {
  const over = (name, days) => (perDwell[name] * dwellsPerDay * days) / 1e9;
  return {
    "Kafka's disk for results": sum(
      STAGES.map(({ writes, retentionHours }) =>
        over(`topic ${writes}`, (retentionHours + SEGMENT_HOURS) / 24),
      ),
    ),
    PostgreSQL:
      summariesGb + sum(['dwell_rows', 'dwell_messages'].map((table) => over(table, KEPT_DAYS[table]))),
  };
}
