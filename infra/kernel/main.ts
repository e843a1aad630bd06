// Compiles each kernel to WebAssembly with SIMD, and translates that for the portable path.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { packagePath } from '../../shared/system/package-root.js';

/** Imported by a name that TypeScript does not follow, since its types would change those of every array here. */
const ASC = 'assemblyscript/asc';
interface Compiler {
  main(flags: string[], streams: { stderr: NodeJS.WriteStream }): Promise<{ error: Error | null }>;
}

/**
 * Memory that grows detaches its buffer, after which V8 checks every use of any typed array. So the spectra
 * kernel begins with room for a dwell of 1,000 gates of I/Q, and the weather kernel with all that it can need.
 * These are pages of 64 KiB, which cost nothing until used.
 */
const KERNELS = [
  { name: 'spectra', folder: 'services/spectra/loops/assembly', initialPages: 1152 },
  { name: 'echo', folder: 'shared/science/kernel/echo/assembly', initialPages: 0 },
  { name: 'weather', folder: 'services/phase-classifier/assembly', initialPages: 176 },
  { name: 'deflate', folder: 'shared/pipeline/kafka/assembly', initialPages: 0 },
];
/** What they all use, and the compiler's settings. */
const COMMON = 'shared/science/kernel/assembly';

const stampPath = packagePath('dist', 'kernel', 'sources.sha256');

const hash = createHash('sha256').update(
  readFileSync(packagePath('node_modules', 'assemblyscript', 'package.json')),
);
for (const folder of [...KERNELS.map((kernel) => kernel.folder), COMMON, 'infra/kernel'])
  for (const file of readdirSync(packagePath(folder)).sort())
    hash.update(readFileSync(packagePath(folder, file)));
const stamp = hash.digest('hex');

if (!existsSync(stampPath) || readFileSync(stampPath, 'utf8') !== stamp) {
  if (existsSync(stampPath)) writeFileSync(stampPath, '');
  for (const kernel of KERNELS) await compile(kernel);
  writeFileSync(stampPath, stamp);
}

/** The compilers take seconds to load, so they are loaded only when there is work. */
async function compile({ name, folder, initialPages }: (typeof KERNELS)[number]): Promise<void> {
  const { default: asc } = (await import(ASC)) as { default: Compiler };
  const { withoutSimd } = await import('./without-simd.js');
  const stem = packagePath('dist', 'kernel', name);
  const flags = [`${folder}/${name}.ts`, '--baseDir', packagePath(), '--config', `${COMMON}/asconfig.json`];
  flags.push('--outFile', `${stem}.wasm`);
  flags.push('--initialMemory', String(initialPages));
  // A kernel imports nothing, so it has no way to report an index out of range.
  flags.push('--uncheckedBehavior', 'always', '--use', 'abort=');
  const { error } = await asc.main(flags, { stderr: process.stderr });
  if (error) throw error;
  const portable = withoutSimd(readFileSync(`${stem}.wasm`));
  portable.runPasses([
    'simplify-locals',
    'coalesce-locals',
    'optimize-instructions',
    'merge-blocks',
    'vacuum',
  ]);
  writeFileSync(`${stem}.portable.wasm`, portable.emitBinary());
}
