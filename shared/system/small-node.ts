/**
 * Node's options for a server with an embedded database. Each of V8's four background threads would keep 25 MB
 * from compiling PostgreSQL, and its space for young objects would grow to between 32 and 128 MB.
 */
export const SMALL_NODE_OPTIONS = ['--v8-pool-size=1', '--max-semi-space-size=4'];

type Execve = (file: string, args: string[], env: NodeJS.ProcessEnv) => never;

/** Those of them that the user has not chosen a value for. */
function missingOptions(given: string[]): string[] {
  const text = given.join(' ').replaceAll('_', '-');
  return SMALL_NODE_OPTIONS.filter((option) => !text.includes(option.split('=')[0]));
}

/**
 * Node reads these options only as it starts, so this replaces the process with one that has them, under the same
 * id. It returns where that cannot be done: before Node 22.15, on Windows, and if a parent's channel would be cut.
 */
export function restartSmall(): void {
  const { execve } = process as { execve?: Execve };
  const { execPath, execArgv, argv, env, platform, channel } = process;
  const missing = missingOptions([...execArgv, env.NODE_OPTIONS ?? '']);
  if (!execve || platform === 'win32' || channel || missing.length === 0) return;
  execve(execPath, [execPath, ...missing, ...execArgv, ...argv.slice(1)], env);
}
