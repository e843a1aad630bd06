import { Command, CommanderError } from 'commander';
import { explainFileError, GorelikError } from '../shared/system/errors.js';
import { DESCRIPTION, VERSION } from '../shared/system/version.js';
import { example } from './options.js';

type Definition = (program: Command) => void;

const EXIT = { failure: 1, usage: 2 };
const LINGER_MS = 10_000;

/** A command loads its work only when it runs, so that none pays for another's broker or database. */
export function createProgram(commands: Definition[]): Command {
  const program = new Command('gorelik').description(DESCRIPTION).version(VERSION).exitOverride();
  program.addHelpText(
    'after',
    example('gorelik demo', 'gorelik process storm.sigmf-meta', 'gorelik process --help'),
  );
  for (const define of commands) define(program);
  return program;
}

export async function runProgram(commands: Definition[], argv: string[]): Promise<void> {
  // A closed pipe is a reader that has had enough, as `head` does, and no error.
  for (const stream of [process.stdout, process.stderr])
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE' && stream.listenerCount('error') === 1) throw error;
    });
  try {
    await createProgram(commands).parseAsync(argv);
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
