import { Argument, type Command, Option } from 'commander';
import { GorelikError } from '../../shared/system/errors.js';
import { ALL_SERVICES, type ServiceName } from '../../shared/pipeline/stages.js';
import { LOOPBACK } from '../../shared/system/listen.js';
import { restartSmall } from '../../shared/system/small-node.js';
import { addDatabaseFlags, addFlags, addKafkaFlags } from '../connections.js';
import { addMqttFlags } from '../mqtt-flags.js';
import { example, integerFrom, logLevelOption, numberFrom } from '../options.js';
import { isSmall, type ServeOptions } from '../serve-options.js';

/** That of a process which runs all the services. */
const METRICS_PORT = 9710;

export function defineServe(program: Command): void {
  withServeOptions(program.command('serve'))
    .description('run all the services in one process')
    .addHelpText(
      'after',
      example(
        'gorelik serve',
        'gorelik serve --brokers kafka:9092 --database-url postgres://gorelik@db/gorelik',
      ),
    )
    .action(async (options: ServeOptions) => {
      if (isSmall(options)) restartSmall();
      const { allServices, runServices } = await import('../services.js');
      await runServices(allServices(options), { metricsPort: METRICS_PORT, ...options });
    });
}

export function defineDemo(program: Command): void {
  withServeOptions(program.command('demo'), { dataDir: 'gorelik-data/demo', logLevel: 'warn' })
    .description('serve, fed by three simulated radars')
    .addHelpText('after', example('gorelik demo'))
    .action(async (options: ServeOptions) => {
      if (isSmall(options)) restartSmall();
      const { runDemo } = await import('../demo.js');
      await runDemo({ metricsPort: METRICS_PORT, ...options });
    });
}

export function defineService(program: Command): void {
  withServeOptions(program.command('service'))
    .description('run one service against Kafka')
    .addArgument(serviceArgument())
    .addHelpText('after', example('gorelik service spectra --brokers kafka:9092'))
    .action(async (name: ServiceName, options: ServeOptions) => {
      checkServiceFlags(name, options);
      const { runServices } = await import('../services.js');
      const [{ metricsPort }] = ALL_SERVICES.filter((service) => service.name === name);
      await runServices([name], { metricsPort, ...options });
    });
}

export const serviceArgument = (): Argument =>
  new Argument('<name>', 'the service').choices(ALL_SERVICES.map(({ name }) => name));

export function checkServiceFlags(name: ServiceName, options: ServeOptions): void {
  if (!options.brokers && name !== 'console')
    throw new GorelikError(
      'bad_argument',
      'a service needs --brokers; to run without Kafka, use gorelik serve',
    );
}

export function withServeOptions(
  command: Command,
  defaults = { dataDir: 'gorelik-data/serve', logLevel: 'info' },
): Command {
  const port = integerFrom(0, 65535);
  const days = numberFrom(1, 1e5);
  addFlags(command, 'Process', [
    new Option('--metrics-host <address>', 'of /metrics, /healthz and /readyz').default(LOOPBACK),
    new Option(
      '--metrics-port <port>',
      `of the same (default: ${METRICS_PORT}, and the next ones for single services)`,
    ).argParser(port),
    logLevelOption(defaults.logLevel),
  ]);
  addFlags(command, 'Ingest', [
    new Option('--host <address>', 'any but loopback needs --tokens').default(LOOPBACK),
    new Option('--port <port>', '0 takes any free one').argParser(port).default(8710),
    new Option('--tokens <file>', 'take only radars with a token here; see gorelik token'),
    new Option(
      '--tls-cert <file>',
      'serve ingest and the console over HTTPS, with this certificate chain, in PEM',
    ),
    new Option('--tls-key <file>', 'its private key'),
    new Option('--max-radar-mbps <number>', 'megabytes a second from one radar')
      .argParser(numberFrom(0.01, 1e4))
      .default(50),
    new Option('--max-radars <count>', 'that have sent in the last ten minutes')
      .argParser(integerFrom(1, 1e5))
      .default(200),
  ]);
  addFlags(command, 'Console', [
    new Option('--console-host <address>', 'any but loopback needs GORELIK_CONSOLE_PASSWORD').default(
      LOOPBACK,
    ),
    new Option('--console-port <port>', '0 takes any free one').argParser(port).default(8700),
    new Option('--console-read-only', 'let nobody silence, retire or delete from the console'),
  ]);
  addFlags(command, 'Stages', [
    new Option('--silence-s <seconds>', "close a radar's open dwell after this long without pulses")
      .argParser(numberFrom(1, 86_400))
      .default(60),
    new Option('--alerts <file>', 'rules and receivers, in YAML'),
    new Option(
      '--gauge-correction <radars>',
      'let their rain gauges correct these: ids with commas between, or all',
    ).argParser((text) => text.split(',').map((radar) => radar.trim())),
    new Option('--keep-spectra-days <days>', 'whole messages, with spectra and distributions')
      .argParser(days)
      .default(7),
    new Option('--keep-products-days <days>', "each gate's numbers").argParser(days).default(90),
    new Option('--keep-summaries-days <days>', 'ten-minute summaries').argParser(days).default(3650),
  ]);
  return addMqttFlags(addDatabaseFlags(addKafkaFlags(command), defaults.dataDir));
}
