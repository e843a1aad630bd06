import { readFileSync } from 'node:fs';
import { GorelikError } from '../../system/errors.js';
import { packagePath } from '../../system/package-root.js';

/** Node's own types leave WebAssembly out. It is missing altogether under `--jitless`. */
declare const WebAssembly:
  | undefined
  | {
      validate(bytes: Uint8Array): boolean;
      Module: new (bytes: Uint8Array) => object;
      Instance: new (module: object) => { exports: object };
    };

export type KernelName = 'spectra' | 'echo' | 'weather' | 'deflate';

export interface Kernel {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
}

/** An exported address, or a variable. */
export interface Place {
  value: number;
}

/** The exports of a kernel. Null where the processor has no SIMD, or GORELIK_KERNEL=portable is set. */
export function simdKernel(name: KernelName): unknown {
  return process.env.GORELIK_KERNEL === 'portable' ? null : instantiate(`${name}.wasm`);
}

/** The same exports, from the build's translation of that kernel to WebAssembly without SIMD. */
export function portableKernel(name: KernelName): unknown {
  return instantiate(`${name}.portable.wasm`);
}

function instantiate(file: string): unknown {
  if (typeof WebAssembly === 'undefined')
    throw new GorelikError('unavailable', 'this Node has no WebAssembly; run it without --jitless');
  const bytes = readFileSync(packagePath('dist', 'kernel', file));
  if (!WebAssembly.validate(bytes)) return null;
  // An instance's own exports are slow to look up.
  return { ...new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports };
}
