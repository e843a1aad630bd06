import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { freePorts } from '../../infra/free-ports.js';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';
import { start } from '../support/processes.js';

const readYaml = (...path) => parse(readFileSync(packagePath(...path), 'utf8'));

export async function readCompose() {
  return parse((await runTool('docker-compose', ['config'], { cwd: packagePath() })).replaceAll('$$', '$'));
}

/**
 * Runs the compose file's commands and environments without Docker. Host names, ports and volumes
 * become loopback and `folder`, and Prometheus and Alertmanager are this computer's, with shorter intervals.
 */
export async function startStack({ folder, databaseUrl, receiverUrl, onEnd }) {
  const { services } = await readCompose();
  const [kafka, controller, ingest, alertmanager, prometheus] = (await freePorts(5)).map(
    (port) => `127.0.0.1:${port}`,
  );
  const places = {
    'kafka:9092': kafka,
    '//:9092': `//${kafka}`,
    'localhost:9093': controller,
    'ingest:8710': ingest,
    'alertmanager:9093': alertmanager,
    'postgres://gorelik@postgres:5432/gorelik': databaseUrl,
    '/var/lib/kafka/data': join(folder, 'kafka'),
    '0.0.0.0': '127.0.0.1',
    '/app/': `${packagePath()}/`,
    9710: '0',
    // The rain turns to snow and back in under a minute.
    'scene: rain-to-snow': 'scene: rain-to-snow, speed: 5',
    ...Object.fromEntries(
      ['config', 'tokens', 'secrets', 'data'].map((volume) => [`/${volume}/`, `${join(folder, volume)}/`]),
    ),
  };
  const here = (text) =>
    text.replace(new RegExp(Object.keys(places).join('|'), 'g'), (place) => places[place]);
  const environmentOf = (name) =>
    Object.fromEntries(
      Object.entries(services[name].environment ?? {}).map(([key, value]) => [key, here(value)]),
    );
  for (const volume of ['config', 'tokens', 'secrets', 'data']) mkdirSync(join(folder, volume));
  for (const file of readdirSync(packagePath('infra', 'compose')))
    writeFileSync(
      join(folder, 'config', file),
      here(readFileSync(packagePath('infra', 'compose', file), 'utf8')),
    );

  const properties = Object.entries(environmentOf('kafka')).map(([key, value]) => [
    key.slice('KAFKA_'.length).toLowerCase().replaceAll('_', '.'),
    value,
  ]);
  onEnd((await startLocalBroker(undefined, Object.fromEntries(properties))).stop);
  const [shell, ...shellFlags] = services.tokens.entrypoint;
  await runTool(shell, [...shellFlags, ...services.tokens.command.map(here)], {
    env: { ...process.env, ...environmentOf('tokens') },
  });
  const running = {};
  for (const [name, { image, entrypoint, command, profiles }] of Object.entries(services)) {
    if (!image.startsWith('gorelik:') || entrypoint || profiles) continue;
    const password = new URL(databaseUrl).password && { GORELIK_DATABASE_PASSWORD: '' };
    running[name] = start(command.map(here), {
      ...environmentOf(name),
      ...password,
      GORELIK_PORT: ingest.split(':')[1],
    });
    onEnd(() => running[name].stop('SIGKILL'));
  }

  function serve(program, config, address, ...flags) {
    const path = join(folder, `${program}.yml`);
    writeFileSync(
      path,
      here(stringify(config)).replace(/@(\d+)@/g, (_, index) => targets[index]),
    );
    const child = spawn(program, [`--config.file=${path}`, `--web.listen-address=${address}`, ...flags], {
      stdio: 'ignore',
    });
    const exited = once(child, 'exit');
    onEnd(() => (child.kill('SIGKILL'), exited));
  }
  const targets = [];
  const scraping = readYaml('infra', 'prometheus', 'prometheus.yml');
  for (const job of scraping.scrape_configs) {
    job.static_configs = [];
    for (const dnsName of job.dns_sd_configs[0].names) {
      for (const name of Object.keys(running).filter((each) =>
        [each, ...(services[each].networks?.default.aliases ?? [])].includes(dnsName),
      )) {
        targets.push(new URL((await running[name].logged('metrics and probes are listening')).url).host);
        job.static_configs.push({
          targets: [`@${targets.length - 1}@`],
          labels: { __meta_dns_name: dnsName },
        });
      }
    }
    delete job.dns_sd_configs;
  }
  cpSync(packagePath('infra', 'prometheus', 'rules.yml'), join(folder, 'rules.yml'));
  serve(
    'prometheus',
    { ...scraping, global: { scrape_interval: '2s', evaluation_interval: '2s' } },
    prometheus,
    `--storage.tsdb.path=${join(folder, 'prometheus')}`,
  );
  const routing = readYaml('infra', 'alertmanager', 'alertmanager.yml');
  Object.assign(routing.route, { group_wait: '1s', group_interval: '1s' });
  routing.receivers[0].webhook_configs = [{ url: `@${targets.push(receiverUrl) - 1}@` }];
  serve(
    'prometheus-alertmanager',
    routing,
    alertmanager,
    `--storage.path=${join(folder, 'alertmanager')}`,
    '--cluster.listen-address=',
  );
  return { running, prometheusUrl: `http://${prometheus}` };
}
