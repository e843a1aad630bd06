// Prints the manual's figures of accuracy: `npm run accuracy -- [PART...] [--recordings FOLDER] [--seed N]`.
import { resolve } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { RECORDED, SIMULATED } from './parts.js';
import { MissingRecording, recordingsIn } from './recorded/files.js';

function parseSeed(text) {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError('It must be a whole number from 1.');
  return Number(text);
}

const PARTS = { ...SIMULATED, ...RECORDED };
const program = new Command('npm run accuracy --')
  .addArgument(new Argument('[part...]', 'by default, all that can run').choices(Object.keys(PARTS)))
  .option('--recordings <folder>', 'holds the public recordings that docs/accuracy.md lists')
  .option('--seed <number>', 'draws other weather and noise', parseSeed, 1)
  .parse();

const { recordings, seed } = program.opts();
const names = program.args.length > 0 ? program.args : Object.keys(recordings ? PARTS : SIMULATED);
// npm runs a script in the package's folder, and says where it was called from.
const find = recordingsIn(recordings && resolve(process.env.INIT_CWD ?? '', recordings));

for (const name of names) {
  console.log(`## ${name}\n`);
  try {
    await PARTS[name]({ seed, find });
  } catch (error) {
    if (!(error instanceof MissingRecording)) throw error;
    console.error(`${error.message}\n`);
    process.exitCode = 1;
  }
}
