import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { openDatabase } from '../../shared/database/open.js';
import { eventually, scratchFolder } from '../support/processes.js';
import { startReceiver } from '../support/receiver.js';
import { DWELL_PULSES, DWELLS, SCAN, serveSite, startEdge, STATION_C, STORED_DWELLS } from './site.js';

/** Starts today's commands on a copy of a frozen site, and expects them to finish its work. */
export async function resumeSite(frozen, version) {
  const site = scratchFolder(onTestFinished);
  cpSync(frozen, site, { recursive: true });
  const receiver = await startReceiver();
  // However long the edges take to start, the dwells that are open in the journal must wait for them.
  const server = serveSite(site, receiver.url, '--silence-s', '900');
  const running = [server];
  onTestFinished(() => (receiver.close(), Promise.all(running.map((each) => each.stop('SIGKILL')))));
  await server.ready();
  const ingestUrl = await server.ingestUrl();
  const expected = [
    { radar: 'dwells', dwells: DWELLS, pulses: DWELLS * DWELL_PULSES },
    { radar: 'pulses', dwells: DWELLS - STORED_DWELLS, pulses: (DWELLS - STORED_DWELLS) * DWELL_PULSES },
    { radar: 'records', dwells: 2 },
    ...(version > 2 ? ['scans', 'sectors'] : []).map((radar) => ({
      radar,
      dwells: SCAN.count * SCAN.sectors,
      pulses: SCAN.count * SCAN.pulses,
    })),
  ];
  const edges = expected.map(({ radar }) => startEdge(site, radar, ingestUrl));
  running.push(...edges);

  await eventually(async () =>
    expect(await server.metric('gorelik_messages_consumed_total{service="storage",topic="profiles"}')).toBe(
      expected.reduce((total, { dwells }) => total + dwells, 0),
    ),
  );
  // The alert that was owed goes once. By now it may be too old to post.
  await eventually(async () => expect(await server.metric('gorelik_alert_deliveries_total')).toBe(1));
  // The edges know how far they had read, so all came from the spools.
  for (const edge of edges) expect(await edge.metric('gorelik_edge_spooled_pulses_total')).toBe(0);
  expect(await server.stop()).toBe(0);
  expect(
    running.flatMap(({ log }) => log.filter((line) => /"level":"error"(?!.*gave up on an alert)/.test(line))),
  ).toEqual([]);

  const database = await openDatabase({ folder: join(site, 'data') });
  onTestFinished(() => database.close());
  const query = (sql) => database.transaction((session) => session.query(sql));
  expect(
    await query(
      `SELECT radar, count(temperature_c)::int AS dwells, sum(pulses_received)::int AS pulses, avg(temperature_c) AS air
       FROM dwells GROUP BY radar ORDER BY radar`,
    ),
  ).toMatchObject(expected.map((row) => ({ ...row, air: STATION_C })));
  // Alerting remembers that it has fired.
  expect(await query('SELECT FROM alerts')).toEqual([]);
}
