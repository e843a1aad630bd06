import { constants } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { GorelikError, messageOf } from '../shared/system/errors.js';
import { FORMAT_NAMES } from '../shared/results/writers/formats.js';
import {
  type Description,
  DESCRIPTION_FIELDS,
  DESCRIPTION_KEYS,
  flagOf,
} from '../shared/inputs/radar/description.js';
import { parseTime } from '../shared/system/time.js';

function number(text: string): number {
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()))
    throw new InvalidArgumentError('It must be a number, with a point for decimals.');
  return Number(text);
}

export function numberFrom(low: number, high: number): (text: string) => number {
  return (text) => {
    if (!(number(text) >= low && number(text) <= high))
      throw new InvalidArgumentError(`It must be from ${low} to ${high}.`);
    return number(text);
  };
}

export function integerFrom(low: number, high: number): (text: string) => number {
  return (text) => {
    if (!Number.isInteger(number(text))) throw new InvalidArgumentError('It must be a whole number.');
    return numberFrom(low, high)(text);
  };
}

export function timeUs(text: string): number {
  const time = parseTime(text);
  if (time === null)
    throw new InvalidArgumentError('It must be a time with its zone, such as 2026-01-15T12:00:00Z.');
  return time;
}

export function httpUrl(text: string): string {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text))
    throw new InvalidArgumentError('It must be a URL such as http://127.0.0.1:8710.');
  return text;
}

/** Adds the flags that describe a recording, and returns what reads and checks them once they are parsed. */
export function addDescriptionFlags(
  command: Command,
  fields = DESCRIPTION_FIELDS,
  heading = 'To complete or overrule what the file says:',
): () => Promise<Description> {
  const options = fields.map((field) => {
    const { type, help } = DESCRIPTION_KEYS[field];
    const option = new Option(type === 'switch' ? flagOf(field) : `${flagOf(field)} <${type}>`, help);
    if (type === 'number') option.argParser(number);
    command.addOption(option.helpGroup(heading));
    return [field, option.attributeName()];
  });
  return async () => {
    const { checkClaims, timeOrExplain } = await import('../shared/inputs/radar/resolve.js');
    const { withReceiverFile } = await import('../shared/inputs/radar/receiver-file.js');
    const claims = Object.fromEntries(
      options.map(([field, attribute]): [string, unknown] => [field, command.getOptionValue(attribute)]),
    );
    try {
      if (claims.start !== undefined) timeOrExplain(claims.start, flagOf('start'));
      return checkClaims(withReceiverFile(claims, warn), flagOf);
    } catch (cause) {
      throw new GorelikError('bad_argument', messageOf(cause), { cause });
    }
  };
}

export function addOutputFlags(command: Command): Command {
  return command
    .addOption(
      new Option(
        '--format <format>',
        "default: by the output's ending, a table on a terminal, else jsonl",
      ).choices(FORMAT_NAMES),
    )
    .option('--output <file>', 'write here and not to standard output');
}

export function logLevelOption(level: string): Option {
  return new Option('--log-level <level>', 'the least severe to log')
    .choices(['debug', 'info', 'warn', 'error'])
    .default(level);
}

export function example(...lines: string[]): string {
  return `\nExample:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

export function warn(message: string): void {
  // Over any progress bar.
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  console.error(`gorelik: warning: ${message}`);
}

/** Turns an interrupt into an ordinary exit, so that a half-written file is cleared away. */
export function exitOnInterrupt(): void {
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.once(signal, () => process.exit(128 + constants.signals[signal]));
}
