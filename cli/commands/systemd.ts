import { userInfo } from 'node:os';
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import type { GivenFlag } from '../../library/systemd/programs.js';
import type { Unit } from '../../library/systemd/unit.js';
import type { ServiceName } from '../../shared/pipeline/stages.js';
import { SMALL_NODE_OPTIONS } from '../../shared/system/small-node.js';
import { example, logLevelOption, warn } from '../options.js';
import { isSmall, type ServeOptions } from '../serve-options.js';
import { checkServiceFlags, serviceArgument, withServeOptions } from './serve.js';

interface UnitFlags {
  install?: true;
  unitDir: string;
  user?: string;
  name?: string;
  write?: string[];
}

export function defineSystemd(program: Command): void {
  const systemd = program
    .command('systemd')
    .description('print or install a hardened unit that keeps a server or an edge running')
    .addHelpText(
      'after',
      example('gorelik systemd serve --alerts alerts.yaml', 'gorelik systemd edge edge.yaml --install'),
    );

  const serve = withServeOptions(systemd.command('serve'))
    .description('a unit for gorelik serve with these flags')
    .addHelpText('after', example('gorelik systemd serve --alerts alerts.yaml --install'));
  const flagsOfServe = addUnitFlags(serve);
  serve.action(async (options: ServeOptions & UnitFlags) => {
    const { allServices, checkServices } = await import('../services.js');
    const { serverUnit } = await import('../../library/systemd/programs.js');
    await checkServices(allServices(options), options);
    const nodeOptions = isSmall(options) ? SMALL_NODE_OPTIONS : [];
    await printOrInstall({ ...serverUnit(null, flagsOfServe(), options.dataDir), nodeOptions }, options);
  });

  const service = withServeOptions(systemd.command('service'))
    .description('a unit for one service against Kafka')
    .addArgument(serviceArgument())
    .addHelpText('after', example('gorelik systemd service spectra --brokers kafka:9092'));
  const flagsOfService = addUnitFlags(service);
  service.action(async (name: ServiceName, options: ServeOptions & UnitFlags) => {
    checkServiceFlags(name, options);
    const { checkServices } = await import('../services.js');
    const { serverUnit } = await import('../../library/systemd/programs.js');
    await checkServices([name], options);
    const hasData = ['storage', 'console'].includes(name) && !options.databaseUrl;
    await printOrInstall(serverUnit(name, flagsOfService(), hasData ? options.dataDir : null), options);
  });

  const edge = systemd
    .command('edge')
    .description('a unit for gorelik edge with this file')
    .argument('<config>', 'a YAML file')
    .addOption(logLevelOption('info').env('GORELIK_LOG_LEVEL'))
    .addHelpText('after', example('gorelik systemd edge edge.yaml --install'));
  const flagsOfEdge = addUnitFlags(edge);
  edge.action(async (path: string, options: UnitFlags) => {
    const { readEdgeConfig } = await import('../../services/edge/config.js');
    const { edgeUnit } = await import('../../library/systemd/programs.js');
    const config = await readEdgeConfig(path, warn);
    if (config.mqtt)
      (await import('../../services/edge/mqtt/listen.js')).accessOf(config.mqtt, config.folder);
    await printOrInstall(edgeUnit(path, config, flagsOfEdge()), options);
  });
}

/** Returns what gives the flags that the command had before, which are the program's, as they were written. */
function addUnitFlags(command: Command): () => GivenFlag[] {
  const written = new Map<string, string | undefined>();
  const ofProgram = [...command.options];
  for (const option of ofProgram)
    for (const event of ['option', 'optionEnv'])
      command.on(`${event}:${option.name()}`, (text?: string) => written.set(option.name(), text));
  command
    .optionsGroup('The unit:')
    .option('--install', 'write it into --unit-dir and make its folders; it is not started')
    .option('--unit-dir <folder>', 'where the unit and its secrets go', '/etc/systemd/system')
    .option('--user <name>', 'who runs it (default: you, also under sudo)')
    .option('--name <name>', 'of the unit, for a second of its kind', unitName)
    .option(
      '--write <folder>',
      'one more that it may write to; can be repeated',
      (folder: string, earlier?: string[]) => [...(earlier ?? []), resolve(folder)],
    );
  return () =>
    ofProgram
      .filter((option) => ['cli', 'env'].includes(command.getOptionValueSource(option.attributeName()) ?? ''))
      .filter((option) => written.get(option.name()) !== '')
      .map((option) => ({
        flag: `--${option.name()}`,
        variable: option.envVar ?? '',
        ...(option.required && { value: written.get(option.name()) ?? '' }),
        isPath: /<(file|folder)>/.test(option.flags),
      }));
}

function unitName(text: string): string {
  if (!/^\w[\w.-]{0,99}$/.test(text))
    throw new InvalidArgumentError('It may hold letters, digits, points, hyphens and underscores.');
  return text.replace(/\.service$/, '');
}

async function printOrInstall(usual: Unit, flags: UnitFlags): Promise<void> {
  const { unitText } = await import('../../library/systemd/unit.js');
  const { accountOf, installUnit, obstaclesTo, secretsPathOf } =
    await import('../../library/systemd/install.js');
  const unit = {
    ...usual,
    name: flags.name ?? usual.name,
    writes: [...usual.writes, ...(flags.write ?? [])],
  };
  const account = accountOf(flags.user ?? process.env.SUDO_USER ?? userInfo().username);
  const secretsPath = secretsPathOf(unit, flags.unitDir);
  if (flags.install) {
    for (const path of await installUnit(unit, account, flags.unitDir)) console.log(`Wrote ${path}`);
    console.log(
      `To start it, now and at each boot:\n  sudo systemctl enable ${unit.name}\n  sudo systemctl restart ${unit.name}`,
    );
  } else {
    process.stdout.write(unitText(unit, account.name, secretsPath));
    for (const name of Object.keys(unit.secrets))
      warn(
        `${name} is a secret, and is not printed; put it in ${secretsPath} for root alone, or use --install`,
      );
  }
  (await obstaclesTo(unit, account)).forEach(warn);
}
