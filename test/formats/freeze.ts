// `npx tsx test/formats/freeze.ts N` writes what this version stores into test/formats/N, never to be changed once released.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Spool } from '../../services/edge/spool.js';
import { step as presentWeatherOf } from '../../services/present-weather/index.js';
import { Store } from '../../services/storage/store.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { openDatabase } from '../../shared/database/open.js';
import { retire, silence } from '../../shared/database/orders.js';
import { fullRow } from '../../shared/gate-values/gate-rows.js';
import { toParcel } from '../../shared/ingest-protocol/body.js';
import { TOPICS } from '../../shared/messaging/topics.js';
import { packagePath } from '../../shared/package-root.js';
import { simulate } from '../../shared/simulation/simulate.js';
import { edgeContext } from '../support/context.js';
import { edgeReportOf } from '../support/edge-report.js';
import { profilesOf, rain, settingsOf, START_US } from '../support/radar.js';

const folder = packagePath('test', 'formats', String(Number(process.argv[2])));
mkdirSync(folder);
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
for (const [key, topic] of Object.entries(TOPICS))
  writeFileSync(
    join(folder, `${topic.name}.avro`),
    topic.encode(
      {
        pulses: block,
        alerts: alert,
        deadLetters: letter,
        stations: report,
        edges: edgeReport,
        controls: control,
        weather: presentWeatherOf(profile),
      }[key] ?? profile,
    ),
  );
writeFileSync(join(folder, 'row.json'), JSON.stringify(fullRow(profile, 0)));
await new Spool(join(folder, 'spool'), { maxBytes: 1e6 }, edgeContext()).add(
  toParcel(block),
  AbortSignal.abort(),
);

const scratch = mkdtempSync(join(tmpdir(), 'gorelik-freeze-'));
const database = await openDatabase({ folder: scratch });
await new Store(database).profile(profile);
await new Store(database).alert(alert);
await summariseChanges(database);
await silence(database, { radar: 'frozen', rule: 'r', duration_s: 60, reason: 'r' });
await retire(database, { radar: 'frozen', reason: 'r' });
await database.transaction((session) =>
  session.query("INSERT INTO edge_reports VALUES ('frozen', now(), $1::text::jsonb)", [
    JSON.stringify(edgeReport),
  ]),
);
const dump = await database.transaction(async (session) => {
  const tables = await session.query(
    `SELECT relname, relispartition, pg_get_expr(relpartbound, oid) AS bound FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND relname <> 'schema_migrations'`,
  );
  const rows = {};
  for (const { relname } of tables.filter((table) => !table.relispartition))
    rows[relname] = (await session.query(`SELECT to_json(t) AS row FROM ${relname} t`)).map(({ row }) => row);
  const partitions = tables
    .filter((table) => table.relispartition)
    .map(
      ({ relname, bound }) => `CREATE TABLE ${relname} PARTITION OF ${relname.replace(/_\d+$/, '')} ${bound}`,
    );
  return {
    migration: (await session.query('SELECT max(version) FROM schema_migrations'))[0].max,
    partitions,
    rows,
  };
});
writeFileSync(join(folder, 'database.json'), JSON.stringify(dump));
await database.close();
rmSync(scratch, { recursive: true });
