import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { explainFileError, GorelikError } from '../shared/errors.js';
import { packagePath } from '../shared/package-root.js';
import { defineBackup, defineRestore } from './commands/backup.js';
import { defineCalibrate } from './commands/calibrate.js';
import { defineCheck } from './commands/check.js';
import { defineCopyDatabase } from './commands/copy-database.js';
import { defineDeadLetters } from './commands/dead-letters.js';
import { defineEdge } from './commands/edge.js';
import { defineExport } from './commands/export.js';
import { defineProcess } from './commands/process.js';
import { defineRadar } from './commands/radar.js';
import { defineReprocess } from './commands/reprocess.js';
import { defineSend } from './commands/send.js';
import { defineDemo, defineServe, defineService } from './commands/serve.js';
import { defineSimulate } from './commands/simulate.js';
import { defineToken } from './commands/token.js';
import { example } from './options.js';

const EXIT = { failure: 1, usage: 2 };
const LINGER_MS = 10_000;

/** A command loads its work only when it runs, so that none pays for another's broker or database. */
export function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as Record<
    string,
    string
  >;
  const program = new Command('gorelik').description(description).version(version).exitOverride();
  program.addHelpText(
    'after',
    example('gorelik demo', 'gorelik process storm.sigmf-meta', 'gorelik process --help'),
  );
  for (const define of [
    defineDemo,
    defineProcess,
    defineCheck,
    defineCalibrate,
    defineSimulate,
    defineSend,
    defineEdge,
    defineServe,
    defineService,
    defineExport,
    defineBackup,
    defineRestore,
    defineCopyDatabase,
    defineRadar,
    defineToken,
    defineDeadLetters,
    defineReprocess,
  ])
    define(program);
  return program;
}

export async function main(argv: string[]): Promise<void> {
  try {
    await createProgram().parseAsync(argv);
  } catch (thrown) {
    const error = explainFileError(thrown);
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : EXIT.usage;
    } else if (error instanceof GorelikError) {
      console.error(`gorelik: ${error.message}`);
      process.exitCode = error.code === 'bad_argument' ? EXIT.usage : EXIT.failure;
      // A supervisor must see the failure, whatever a half-made start has left open.
      setTimeout(() => process.exit(), LINGER_MS).unref();
    } else {
      throw error;
    }
  }
}
