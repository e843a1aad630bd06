import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, openSync, closeSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts } from '../free-ports.js';
import { runTool } from '../run-tool.js';
import { kafkaJars } from './jars.js';

const START_TIMEOUT_MS = 120_000;

export interface LocalBroker {
  /** host:port */
  address: string;
  pid(): number | undefined;
  /** Starts another broker in this one's cluster. */
  join(nodeId: number): Promise<LocalBroker>;
  /** Resolves if the broker ends, with the last of its log. */
  ended(): Promise<string>;
  /** Kills the broker, and keeps its data. */
  kill(): Promise<void>;
  /** Kills the broker, and starts it again on the same data. */
  restart(): Promise<void>;
  /** Ends the broker and deletes its data. */
  stop(): Promise<void>;
}

/** One Apache Kafka node in KRaft mode, on loopback, with its data in a temporary folder. */
export async function startLocalBroker(
  wantedPort?: number,
  overrides: Record<string, string> = {},
  clusterId = randomBytes(16).toString('base64url'),
): Promise<LocalBroker> {
  await runTool('java', ['-version']);
  const java = ['-Xmx1g', '-XX:TieredStopAtLevel=1', '-cp', join(await kafkaJars(), '*')];
  const [controllerPort, freePort] = await freePorts(2);
  const address = `127.0.0.1:${wantedPort ?? freePort}`;
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-kafka-'));
  const [config, log] = [join(folder, 'server.properties'), join(folder, 'broker.log')];
  writeFileSync(config, properties(address, `127.0.0.1:${controllerPort}`, join(folder, 'data'), overrides));

  let broker: ChildProcess | undefined;
  // The data is thrown away, so there is nothing to shut down gently.
  const discard = (): void => {
    broker?.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    process.off('exit', discard);
  };
  process.on('exit', discard);
  try {
    await runTool('java', [
      ...java,
      'kafka.tools.StorageTool',
      'format',
      `--cluster-id=${clusterId}`,
      '--config',
      config,
    ]);
    let ended = Promise.resolve('');
    const start = (): Promise<void> => {
      const logFile = openSync(log, 'w+');
      broker = spawn('java', [...java, 'kafka.Kafka', config], { stdio: ['ignore', logFile, logFile] });
      closeSync(logFile);
      ended = once(broker, 'exit').then(() => readFileSync(log, 'utf8').slice(-2000));
      ended.catch(() => undefined);
      return untilStarted(broker, log);
    };
    const kill = async (): Promise<void> => {
      broker?.kill('SIGKILL');
      await ended;
    };
    await start();
    return {
      address,
      pid: () => broker?.pid,
      async join(nodeId) {
        const [port] = await freePorts(1);
        const asMember = {
          'process.roles': 'broker',
          'node.id': String(nodeId),
          'controller.quorum.voters': `1@127.0.0.1:${controllerPort}`,
          listeners: `PLAINTEXT://127.0.0.1:${port}`,
        };
        return startLocalBroker(port, { ...overrides, ...asMember }, clusterId);
      },
      ended: () => ended,
      kill,
      restart: () => kill().then(start),
      stop: () => kill().then(discard),
    };
  } catch (error) {
    discard();
    throw error;
  }
}

async function untilStarted(broker: ChildProcess, log: string): Promise<void> {
  const deadlineMs = Date.now() + START_TIMEOUT_MS;
  for (;;) {
    await sleep(100);
    const text = readFileSync(log, 'utf8');
    if (text.includes('Kafka Server started')) return;
    if (broker.exitCode !== null || broker.signalCode !== null || Date.now() > deadlineMs) {
      const errors = text.split('\n').filter((line) => /ERROR|Exception/.test(line));
      throw new Error(`Kafka did not start: ${errors.slice(0, 5).join('\n') || text.slice(-2000)}`);
    }
  }
}

function properties(
  address: string,
  controllerAddress: string,
  dataFolder: string,
  overrides: Record<string, string>,
): string {
  return Object.entries({
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@${controllerAddress}`,
    'controller.listener.names': 'CONTROLLER',
    'listener.security.protocol.map': 'CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL',
    listeners: `PLAINTEXT://${address},CONTROLLER://${controllerAddress}`,
    'advertised.listeners': `PLAINTEXT://${address}`,
    'log.dirs': dataFolder.replaceAll('\\', '/'),
    'auto.create.topics.enable': false,
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
    ...overrides,
  })
    .map(([name, value]) => `${name}=${String(value)}\n`)
    .join('');
}
