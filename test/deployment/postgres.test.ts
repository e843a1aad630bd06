import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { createKafka } from '../../shared/pipeline/kafka/client.js';
import { packagePath } from '../../shared/system/package-root.js';
import { createLogger } from '../../shared/system/logger.js';
import { postgresProgram, startLocalPostgres } from '../support/local-postgres.js';
import {
  eventually,
  FREE_PORTS,
  gorelikWith,
  scratchFolder,
  start,
  uniqueName,
} from '../support/processes.js';
import { HOSTILE_NAME, turningToSnow } from '../support/weather.js';

const PASSWORD = 'p@ss:w/rd %41#é';

describe.runIf(inject('initdb') && inject('kafka'))('a PostgreSQL that takes only TLS and a password', () => {
  const folder = scratchFolder(afterAll);
  const secret = { GORELIK_DATABASE_PASSWORD_FILE: join(folder, 'password') };
  const prefix = uniqueName();
  const kafka = ['--brokers', inject('kafka'), '--topic-prefix', prefix, '--partitions', '1'];
  const blocks = turningToSnow(12);
  let server;

  const urlOf = (database, username = 'postgres') =>
    Object.assign(new URL(server.address), {
      username,
      pathname: database,
      search: new URLSearchParams({ sslmode: 'verify-full', sslrootcert: server.cert }),
    }).href;
  const client = (program, url, args, env = {}) =>
    runTool(postgresProgram(program), ['--dbname', url, ...args], {
      env: { ...process.env, PGPASSWORD: PASSWORD, ...env },
    });
  const psql = (url, args, env) => client('psql', url, ['-XqAt', '-v', 'ON_ERROR_STOP=1', ...args], env);
  const ask = async (database, sql) => (await psql(urlOf(database), ['-c', sql])).trim();
  const holds = (database, dwells) =>
    eventually(async () =>
      expect(await ask(database, 'SELECT count(*) FROM dwell_messages')).toBe(String(dwells)),
    );
  const exported = (database) =>
    gorelikWith(secret, 'export', '--database-url', urlOf(database), '--radar', HOSTILE_NAME);

  function run(command, database) {
    const running = start([...command, ...kafka, ...FREE_PORTS, '--database-url', urlOf(database)], secret);
    onTestFinished(() => running.stop('SIGKILL'));
    return running;
  }

  beforeAll(async () => {
    server = await startLocalPostgres({ password: PASSWORD });
    writeFileSync(secret.GORELIK_DATABASE_PASSWORD_FILE, `${PASSWORD}\n`);
    // As in the compose file, the reader is made before there are tables.
    await psql(urlOf('postgres'), ['-f', packagePath('infra', 'compose', 'reader.sql')], {
      READER_PASSWORD: "it's",
    });
    for (const name of ['live', 'restored']) await ask('postgres', `CREATE DATABASE ${name}`);
  });
  afterAll(() => server?.stop());

  test.each([
    ['a wrong password', () => urlOf('live'), 'a-wrong-one', 'password authentication failed'],
    ['an unknown certificate', () => `${server.address}?sslmode=verify-full`, PASSWORD, 'self-signed'],
    ['a URL without TLS', () => server.address, PASSWORD, 'no encryption'],
  ])('%s is named as the cause, and is not waited out', async (_, url, password, cause) => {
    const { code, stderr } = await gorelikWith(
      { GORELIK_DATABASE_PASSWORD: password },
      ...['serve', ...FREE_PORTS, '--data-dir', folder, '--database-url', url()],
    );
    expect([code, stderr.includes(password)]).toEqual([1, false]);
    expect(stderr).toMatch(new RegExp(`cannot open PostgreSQL: .*${cause}`));
  });

  test('an old backup without its spectra is restored, and storage fills in the rest from Kafka', async () => {
    const live = run(['serve'], 'live');
    await live.ready();
    const send = async (isDue) => {
      for (const block of blocks.filter(({ firstPulse }) => isDue(firstPulse / 8192)))
        await postToIngest(await live.ingestUrl(), toParcel(block));
    };
    await send((dwell) => dwell < 4);
    await holds('live', 4);
    const backup = join(folder, 'backup');
    await client('pg_dump', urlOf('live'), ['-Fc', '-f', backup, '--exclude-table-data', 'dwell_messages*']);
    await send((dwell) => dwell >= 4);
    await holds('live', 12);
    expect(await live.stop()).toBe(0);

    await client('pg_restore', urlOf('restored'), ['--exit-on-error', backup]);
    expect(await ask('restored', 'SELECT count(*), (SELECT count(*) FROM dwell_messages) FROM dwells')).toBe(
      '4|0',
    );
    const access = { brokers: inject('kafka').split(','), ssl: false, sasl: null };
    const admin = createKafka(access, createLogger('silent')).admin();
    await admin.connect();
    onTestFinished(() => admin.disconnect());
    await admin.deleteGroups([`${prefix}.storage`]);
    run(['service', 'storage'], 'restored');
    await holds('restored', 12);
    const original = await exported('live');
    expect(original).toMatchObject({ code: 0, stdout: expect.stringContaining('"snow"') });
    expect(await exported('restored')).toEqual(original);
  });

  test("Grafana's user reads what was stored after it was made, and can change nothing", async () => {
    const asReader = (sql) => psql(urlOf('live', 'reader'), ['-c', sql], { PGPASSWORD: "it's" });
    expect(await asReader('SELECT count(DISTINCT time) FROM gates')).toBe('12\n');
    expect(await asReader('SELECT count(*) FROM dwells_20260115')).toBe('12\n');
    await asReader('SELECT FROM edge_reports, silences, radar_lifecycle');
    for (const sql of [
      'SELECT FROM pg_authid',
      'DELETE FROM dwells',
      'DELETE FROM silences',
      'CREATE TABLE mine ()',
    ])
      await expect(asReader(sql)).rejects.toThrow('permission denied');
  });

  test("reader.sql narrows a first release's role to our tables and their partitions", async () => {
    const asReader = (sql) => psql(urlOf('restored', 'reader'), ['-c', sql], { PGPASSWORD: "it's" });
    await ask(
      'restored',
      'CREATE TABLE theirs (); GRANT pg_read_all_data TO reader; REVOKE ALL ON ALL TABLES IN SCHEMA public FROM gorelik_reader',
    );
    await asReader('SELECT FROM pg_authid');
    await psql(urlOf('restored'), ['-f', packagePath('infra', 'compose', 'reader.sql')]);
    for (const table of ['pg_authid', 'theirs'])
      await expect(asReader(`SELECT FROM ${table}`)).rejects.toThrow('permission denied');
    await asReader('SELECT FROM dwells_20260115, gates, amounts LIMIT 1');
  });
});
