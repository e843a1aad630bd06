import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { packagePath } from '../../system/package-root.js';

/** Node's own types leave WebAssembly out. It is missing altogether under `--jitless`. */
declare const WebAssembly:
  | undefined
  | {
      validate(bytes: Uint8Array): boolean;
      Module: new (bytes: Uint8Array) => object;
      Instance: new (module: object) => { exports: object };
    };

export type KernelName = 'spectra' | 'echo' | 'weather';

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

/** The same exports, from the build's translation of that kernel: without SIMD, or else without WebAssembly. */
export function portableKernel(name: KernelName): unknown {
  const stem = `${name}.portable`;
  return instantiate(`${stem}.wasm`) ?? createRequire(import.meta.url)(pathOf(`${stem}.cjs`));
}

function instantiate(file: string): unknown {
  if (typeof WebAssembly === 'undefined') return null;
  const bytes = readFileSync(pathOf(file));
  if (!WebAssembly.validate(bytes)) return null;
  // An instance's own exports are slow to look up.
  return { ...new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports };
}

function pathOf(file: string): string {
  return packagePath('dist', 'kernel', file);
}
