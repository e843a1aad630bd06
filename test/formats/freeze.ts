// After a build, `npx tsx test/formats/freeze.ts N` writes what this version stores into test/formats/N, never to be
// changed once released.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StageRun } from '../../library/run-stage.js';
import { Spool } from '../../services/edge/spool.js';
import { observationsStage } from '../../services/observations/index.js';
import { presentWeatherStage } from '../../services/present-weather/index.js';
import { isClockBelieved } from '../../services/storage/days.js';
import { storeGaugeReport } from '../../services/storage/gauge/tables.js';
import { Store } from '../../services/storage/store.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { openDatabase } from '../../shared/database/open.js';
import { retire, silence } from '../../shared/database/controls.js';
import { fullRow } from '../../shared/results/gates/gate-rows.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { RegistryClient } from '../../shared/pipeline/kafka/registry-client.js';
import { RegistryWriter } from '../../shared/pipeline/kafka/registry-writer.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { stagesUpTo } from '../../shared/pipeline/stages.js';
import { createLogger } from '../../shared/system/logger.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { edgeContext } from '../support/context.js';
import { examplesIn, page } from '../support/docs.js';
import { edgeReportOf } from '../support/edge-report.js';
import { asJson } from '../support/as-json.js';
import { profilesOf, rain, settingsOf, START_US } from '../support/radar.js';
import { startMockRegistry } from '../support/registry.js';
import { scanOf } from '../support/scans.js';
import { SIX, steady, stepsIn, windsOf } from '../support/winds.js';
import { CONFIGURATIONS, meaningOf, wordsOf } from './configuration.js';
import { freezeSite } from './site.js';
import { freezeStates } from './states.js';

assert(/^\d+$/.test(process.argv[2]), 'give the number of the format version');
const folder = packagePath('test', 'formats', process.argv[2]);
mkdirSync(folder);
// Half a version must not pass for a whole one.
process.on('exit', (code) => code === 0 || rmSync(folder, { recursive: true }));

const settings = settingsOf({ detector: 'log', dwellPulses: 2048, windowPulses: 128, dbzAt1km: 20 });
const [block] = simulate(
  { settings, volumeAt: () => ({ precipitation: [rain()], referencePower: 400 }) },
  { pulses: 2048, radar: 'frozen', startUs: START_US },
);
const [profile] = await profilesOf([block]);
const alert = {
  radar: 'frozen',
  rule: 'r',
  state: 'firing',
  severity: 'info',
  startedUs: START_US,
  timeUs: START_US,
  summary: 's',
  bottomM: null,
  topM: 500,
  details: { to: 'snow' },
};
const letter = {
  service: 's',
  code: 'c',
  reason: 'r',
  timeUs: START_US,
  topic: 't',
  partition: 1,
  offset: 2,
  key: null,
  value: Buffer.from('v'),
  truncated: false,
};
const report = { radar: 'frozen', reading: { timeUs: START_US, temperatureC: 4, relativeHumidityPct: 90 } };
const edgeReport = edgeReportOf({ radar: 'frozen', receivedUs: START_US, sourceFault: 'f' });
const control = {
  radar: 'frozen',
  silences: [{ rule: 'r', untilUs: START_US, reason: 'r' }],
  retiredUs: START_US,
  restoredUs: null,
  deletedUs: null,
};
const messages = {
  pulses: block,
  alerts: alert,
  deadLetters: letter,
  stations: report,
  edges: edgeReport,
  controls: control,
  gauges: { radar: 'frozen', readings: [{ timeUs: START_US, rainMm: 0.2, isCounter: false, periodS: 600 }] },
  calibrations: {
    radar: 'frozen',
    timeUs: START_US,
    setup: 1,
    neededDb: 2,
    neededSdDb: 0.5,
    fault: 'blocked',
    corrections: [{ fromUs: START_US, setup: 1, correctionDb: 2 }],
  },
};
// A profile holds the messages of all the stages that lead to it.
for (const stage of stagesUpTo('profiles')) messages[stage.writes] = profile;
[messages.winds] = windsOf(stepsIn(steady(9, 250), SIX, { radar: 'frozen' }));
// It ends the first one's minute.
const later = { ...profile, dwell: { ...profile.dwell, firstPulse: 122_880, timeUs: START_US + 61.44e6 } };
for (const stage of [presentWeatherStage, observationsStage(0)]) {
  const run = new StageRun(stage);
  [messages[stage.output.name]] = [...(await run.take(profile)), ...(await run.take(later))];
}
const registry = await startMockRegistry();
const writer = new RegistryWriter(new RegistryClient(registry), 'gorelik', createLogger('silent'));
const topics = {};
for (const [key, topic] of Object.entries(TOPICS)) {
  const value = topic.encode(messages[key]);
  const framed = await writer.frame({ topic: topic.name, key: null, value });
  writeFileSync(join(folder, `${topic.name}.avro`), value);
  writeFileSync(join(folder, `${topic.name}.confluent`), framed.value);
  topics[topic.name] = { schema: topic.schema, headers: framed.headers, values: asJson(topic.decode(value)) };
}
registry.close();
writeFileSync(join(folder, 'topics.json'), JSON.stringify(topics));
writeFileSync(join(folder, 'row.json'), JSON.stringify(fullRow(profile, 0)));
await new Spool(join(folder, 'spool'), { maxBytes: 1e6 }, edgeContext()).add(
  toParcel(block),
  AbortSignal.abort(),
);
writeFileSync(join(folder, 'states.json'), JSON.stringify(await freezeStates(profile)));

const examples = join(folder, 'configuration');
mkdirSync(examples);
const configurations = {};
for (const [kind, { schema, pages }] of Object.entries(CONFIGURATIONS)) {
  configurations[kind] = { words: wordsOf(schema), files: {} };
  for (const [index, example] of pages.flatMap((name) => examplesIn(page(name), 'yaml')).entries()) {
    const name = `${kind}-${index + 1}.yaml`;
    writeFileSync(join(examples, name), example);
    configurations[kind].files[name] = await meaningOf(kind, examples, name);
  }
}
writeFileSync(join(folder, 'configuration.json'), JSON.stringify(configurations));
await freezeSite(join(folder, 'site'));

const scratch = mkdtempSync(join(tmpdir(), 'gorelik-freeze-'));
const database = await openDatabase({ folder: scratch });
await new Store(database).profile(profile);
for (const sector of scanOf(profile, 1, [0, 1, 2, 3], { radar: 'turning' }))
  await new Store(database).profile(sector);
await new Store(database).alert(alert);
await summariseChanges(database);
await database.transaction((session) =>
  session.query("INSERT INTO precipitation_counters VALUES ('frozen', '2026-01-15', '[]', 1, 1)"),
);
await new Store(database).wind(messages.winds);
await database.transaction(async (session) => {
  await storeGaugeReport(session, messages.gauges);
  await session.query("INSERT INTO gauge_corrections VALUES ('frozen', '2026-01-15', 1, 2)");
  await session.query(
    "INSERT INTO gauge_events (radar, time, ended_at, verdict, gauge_mm, facts) VALUES ('frozen', '2026-01-15', '2026-01-16', 'cold', 1, '{}')",
  );
});
await isClockBelieved(database, 0);
await silence(database, { radar: 'frozen', rule: 'r', duration_s: 60, reason: 'r' });
await retire(database, { radar: 'frozen', reason: 'r' });
await database.transaction((session) =>
  session.query("INSERT INTO edge_reports VALUES ('frozen', now(), $1::text::jsonb)", [
    JSON.stringify(edgeReport),
  ]),
);
const dump = await database.transaction(async (session) => {
  const relations = await session.query(
    `SELECT relname, relkind::text, inhparent::regclass::text AS parent, pg_get_expr(relpartbound, oid) AS bound
     FROM pg_class LEFT JOIN pg_inherits ON inhrelid = oid
     WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p', 'v') AND relname <> 'schema_migrations'`,
  );
  const [rows, views, partitions] = [{}, {}, []];
  for (const { relname, relkind, parent, bound } of relations) {
    if (parent) partitions.push(`CREATE TABLE ${relname} PARTITION OF ${parent} ${bound}`);
    else
      (relkind === 'v' ? views : rows)[relname] = (
        await session.query(`SELECT to_json(t) AS row FROM ${relname} t`)
      ).map(({ row }) => row);
  }
  const [{ migration }] = await session.query('SELECT max(version) AS migration FROM schema_migrations');
  return { migration, partitions, rows, views };
});
// These list work that is still to do.
const queues = ['stale_summaries', 'outdated_days', 'stale_overviews', 'unobserved_hours'];
const empty = Object.keys(dump.rows).filter(
  (table) => dump.rows[table].length === 0 && !queues.includes(table),
);
assert.deepEqual(empty, [], 'give each table a row');
writeFileSync(join(folder, 'database.json'), JSON.stringify(dump));
await database.close();
rmSync(scratch, { recursive: true });
