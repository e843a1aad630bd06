import { type Command, InvalidArgumentError } from 'commander';
import { addDatabaseFlags, type DatabaseFlags } from '../connections.js';
import { example } from '../options.js';

const UNIT_S: Record<string, number> = { s: 1, m: 60, min: 60, h: 3600, d: 86_400 };

const load = () => import('../radar-controls.js');

function durationS(text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(s|m|min|h|d)$/.exec(text.trim());
  if (!match) throw new InvalidArgumentError('It must be a length of time such as 90s, 30min, 2h or 7d.');
  return Number(match[1]) * UNIT_S[match[2]];
}

export function defineRadar(program: Command): void {
  const radar = program
    .command('radar')
    .description(
      'see why a radar is silent or what its gauge says; silence, retire or delete one, also while the server runs',
    )
    .addHelpText(
      'after',
      example('gorelik radar list', 'gorelik radar silence roof --for 2h --reason maintenance'),
    );
  const subcommand = (name: string, description: string, usage = ''): Command =>
    addDatabaseFlags(radar.command(name))
      .description(description)
      .addHelpText('after', example(`gorelik radar ${name} ${usage}`.trimEnd()));
  const control = (name: string, description: string, usage = ''): Command =>
    subcommand(name, description, `roof ${usage}`).argument('<radar>', "the radar's id");

  subcommand('list', "print each radar's newest result, faults and silences")
    .option('--json', 'as JSON Lines')
    .action(async (flags: DatabaseFlags & { json?: true }) => (await load()).list(flags));

  subcommand('gauge', 'print how each radar compares with its rain gauge, or one radar rain by rain', 'roof')
    .argument('[radar]', "the radar's id")
    .option('--json', 'as JSON Lines')
    .action(async (id: string | undefined, flags: DatabaseFlags & { json?: true }) =>
      (await load()).gauge(id, flags),
    );

  control('silence', "keep a radar's alerts from the receivers for a time", '--for 2h --reason maintenance')
    .requiredOption('--for <time>', 'such as 30min, 2h or 7d', durationS)
    .requiredOption('--reason <text>', 'for whoever looks next')
    .option('--rule <name>', 'only the alerts of this rule')
    .action(async (id: string, flags: DatabaseFlags & { for: number; reason: string; rule?: string }) =>
      (await load()).silence(id, flags),
    );

  control('unsilence', 'end a silence')
    .option('--rule <name>', 'that of this rule, and not that of all rules')
    .action(async (id: string, flags: DatabaseFlags & { rule?: string }) =>
      (await load()).unsilence(id, flags),
    );

  control('retire', "end a radar's alerts for good, and keep its data", '--reason dismantled')
    .option('--reason <text>', 'for whoever looks next')
    .action(async (id: string, flags: DatabaseFlags & { reason?: string }) =>
      (await load()).retire(id, flags),
    );

  control(
    'restore',
    'bring back a retired radar, or let a deleted one be stored for past times again',
  ).action(async (id: string, flags: DatabaseFlags) => (await load()).restore(id, flags));

  control('delete', 'delete a radar and all of its data', '--confirm roof')
    .option('--confirm <radar>', "the radar's id once more (default: ask for it)")
    .action(async (id: string, flags: DatabaseFlags & { confirm?: string }) =>
      (await load()).remove(id, flags),
    );
}
