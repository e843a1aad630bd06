import { loadBundle } from './bundle/load.js';

export async function main(argv: string[]): Promise<void> {
  if (argv[2] === 'process') return loadBundle().runProcess(argv);
  const [{ runProgram }, { ALL_COMMANDS }] = await Promise.all([
    import('./program.js'),
    import('./all-commands.js'),
  ]);
  return runProgram(ALL_COMMANDS, argv);
}
