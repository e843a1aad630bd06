// The integration tests' global set-up: finds or starts a real Kafka and a real PostgreSQL.
import pg from 'pg';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { runTool } from '../../infra/run-tool.js';
import { messageOf } from '../../shared/system/errors.js';
import { postgresProgram, startLocalPostgres } from './local-postgres.js';

function fromEnvironment(name) {
  if (!process.env[name]) throw new Error('it is not set');
  return { address: process.env[name] };
}

const KAFKA_SOURCES = {
  KAFKA_BROKERS: () => fromEnvironment('KAFKA_BROKERS'),
  async 'a container'() {
    const { KafkaContainer } = await import('@testcontainers/kafka');
    const container = await new KafkaContainer('confluentinc/cp-kafka:8.1.0').start();
    return {
      address: `${container.getHost()}:${container.getMappedPort(9093)}`,
      stop: () => container.stop(),
    };
  },
  'a local broker': () => startLocalBroker(),
};

const POSTGRES_SOURCES = {
  POSTGRES_URL: () => fromEnvironment('POSTGRES_URL'),
  async 'a container'() {
    const { PostgreSqlContainer } = await import('@testcontainers/postgresql');
    const container = await new PostgreSqlContainer('postgres:17-alpine').start();
    return { address: container.getConnectionUri(), stop: () => container.stop() };
  },
  async 'the server on this computer'() {
    const address = 'postgres://postgres@127.0.0.1:5432/postgres';
    const client = new pg.Client({ connectionString: address, connectionTimeoutMillis: 3000 });
    await client.connect();
    await client.end();
    return { address };
  },
  'a local server': startLocalPostgres,
};

const pythonsWith = (modules) =>
  Object.fromEntries(
    ['/usr/bin/python3', 'python3'].map((python) => [
      python,
      () => runTool(python, ['-c', `import ${modules}`]).then(() => ({ address: python })),
    ]),
  );

const toolsAt = (...programs) => ({
  'the path': () =>
    Promise.all(programs.map((command) => runTool(command[0], command.slice(1)))).then(() => ({
      address: 'installed',
    })),
});

async function firstOf(name, sources) {
  const reasons = [];
  for (const [source, open] of Object.entries(sources)) {
    try {
      const server = await open();
      console.log(`${name}: ${source}`);
      return server;
    } catch (error) {
      reasons.push(`  ${source}: ${messageOf(error).trim().split('\n').at(-1)}`);
    }
  }
  return {
    address: null,
    reasons: reasons.join('\n'),
    absence: `The tests that need ${name} are LEFT OUT.\n${reasons.join('\n')}`,
  };
}

async function needed(name, sources) {
  const server = await firstOf(name, sources);
  if (server.absence) throw new Error(`There is no ${name}.\n${server.reasons}`);
  return server;
}

export const findKafka = () => needed('Kafka', KAFKA_SOURCES);
export const findPostgres = () => needed('PostgreSQL', POSTGRES_SOURCES);
export const findPython = async (modules) =>
  (await needed(`Python with ${modules}`, pythonsWith(modules))).address;

/** The servers of one pass through the pipeline. */
async function findBasics() {
  return {
    kafka: await firstOf('Kafka', KAFKA_SOURCES),
    postgres: await firstOf('PostgreSQL', POSTGRES_SOURCES),
    python: await firstOf('Python with avro and confluent_kafka', pythonsWith('avro, confluent_kafka')),
  };
}

async function findForLongTests() {
  return {
    java: await firstOf(
      'a broker of their own',
      toolsAt(['java', '-version'], ['mvn', '-version'], ['openssl', 'version']),
    ),
    initdb: await firstOf(
      'a PostgreSQL of their own',
      toolsAt([postgresProgram('initdb'), '--version'], ['openssl', 'version']),
    ),
    chromium: await firstOf('Chromium', {
      'the path': async () => ({ address: (await runTool('which', ['chromium'])).trim() }),
    }),
    arecord: await firstOf('arecord', toolsAt(['arecord', '--version'])),
    systemd: await firstOf('systemd-analyze', toolsAt(['systemd-analyze', '--version'])),
    mosquitto: await firstOf('Mosquitto', {
      'the path': async () => ({
        address: (await runTool('sh', ['-c', 'PATH=$PATH:/usr/sbin; command -v mosquitto'])).trim(),
      }),
    }),
    netcdf: await firstOf('Python with netCDF4 and xarray', pythonsWith('netCDF4, xarray')),
    monitoring: await firstOf(
      'Prometheus, Alertmanager and docker-compose',
      toolsAt(
        ...['prometheus', 'promtool', 'prometheus-alertmanager', 'docker-compose'].map((name) => [
          name,
          '--version',
        ]),
      ),
    ),
  };
}

export default async function setup(project) {
  const servers = {
    ...(await findBasics()),
    ...(project.name === 'long-servers' && (await findForLongTests())),
  };
  const stop = () => Promise.all(Object.values(servers).map((server) => server.stop?.()));
  const absences = Object.values(servers).flatMap((server) => server.absence ?? []);
  if (process.env.CI && absences.length > 0) {
    await stop();
    throw new Error(`Under CI nothing may be left out.\n${absences.join('\n')}`);
  }
  for (const [name, { address }] of Object.entries(servers)) project.provide(name, address);
  return async () => {
    await stop();
    for (const absence of absences) console.warn(absence);
  };
}
