import { setFlagsFromString } from 'node:v8';

/**
 * V8's optimiser compiles a hot function again inside each of its callers. For the stages, whose long loops are
 * in the kernel, that costs more than the work itself in a job of seconds, and gains little in one of hours.
 * So it may inline only the smallest. This acts on the whole process, so only commands may call it.
 */
export function spareTheCompiler(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=0');
  setFlagsFromString('--max-inlined-bytecode-size-small=50');
  setFlagsFromString('--no-turbo-inline-array-builtins');
  setFlagsFromString('--no-turbo-loop-peeling');
  // Code must run three times as long to be optimised. Later versions of V8 have no such flag, and a cheaper tier.
  if (process.versions.v8.startsWith('11.3.')) setFlagsFromString('--interrupt-budget=200000');
}
