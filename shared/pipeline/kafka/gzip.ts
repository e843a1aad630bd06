import { constants, crc32, gunzipSync, inflateRawSync } from 'node:zlib';
import { type Kernel, type Place, portableKernel, simdKernel } from '../../science/kernel/load.js';
import { LIMITS } from '../../system/limits.js';
import { nativeChecksums } from './checksums.js';

// Compressing with zlib, even at its quickest, was the largest single cost of a dwell. assembly/deflate.ts takes
// under half the time, for about 4% more bytes. What it writes is plain gzip (RFC 1952).

interface DeflateKernel extends Kernel, Record<'INPUT' | 'OUTPUT' | 'CHUNK_BYTES', Place> {
  deflateChunk(length: number, isLast: boolean): number;
}

/** Deflate, with no name and no time, from an unknown system. */
const HEADER = Buffer.from('1f8b08000000000000ff', 'hex');
const TRAILER_BYTES = 8;

let loaded: DeflateKernel | undefined;

export function gzip(plain: Buffer): Buffer {
  const kernel = (loaded ??= (simdKernel('deflate') ?? portableKernel('deflate')) as DeflateKernel);
  const memory = Buffer.from(kernel.memory.buffer);
  const [input, output, chunkBytes] = [kernel.INPUT.value, kernel.OUTPUT.value, kernel.CHUNK_BYTES.value];
  const parts = [HEADER];
  for (let start = 0, isLast = false; !isLast; start += chunkBytes) {
    isLast = start + chunkBytes >= plain.length;
    const bytes = kernel.deflateChunk(plain.copy(memory, input, start, start + chunkBytes), isLast);
    const packed = memory.subarray(output, output + bytes);
    parts.push(isLast ? packed : Buffer.from(packed));
  }
  return Buffer.concat([...parts, trailerOf(plain)]);
}

/** kafkajs's own goes to a thread for every 16 kB. Here the result fills one chunk, whose length the stream ends with. */
export function gunzip(packed: Buffer): Buffer {
  const bytes = Math.min(packed.readUInt32LE(packed.length - 4), LIMITS.messageBytes);
  const options = { chunkSize: constants.Z_DEFAULT_CHUNK + bytes };
  // zlib's checksum is a sixth of its work, so that is left for other forms of stream, and for damaged ones.
  if (HEADER.equals(packed.subarray(0, HEADER.length))) {
    const plain = inflateRawSync(packed.subarray(HEADER.length), options);
    if (trailerOf(plain).equals(packed.subarray(-TRAILER_BYTES))) return plain;
  }
  return gunzipSync(packed, options);
}

function trailerOf(plain: Buffer): Buffer {
  const trailer = Buffer.alloc(TRAILER_BYTES);
  trailer.writeUInt32LE((nativeChecksums?.crc32 ?? crc32)(plain));
  trailer.writeUInt32LE(plain.length, 4);
  return trailer;
}
