import { createRequire } from 'node:module';

type Checksums = Record<'crc32' | 'crc32c', (bytes: Buffer) => number>;

/** They use the processor's own instructions. Null where the optional package has no binary. */
export const nativeChecksums = ((): Checksums | null => {
  try {
    return createRequire(import.meta.url)('@node-rs/crc32') as Checksums;
  } catch {
    return null;
  }
})();
