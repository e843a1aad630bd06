import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { create } from 'tar';
import { afterAll, describe, expect, test } from 'vitest';
import { readEdgeConfig } from '../../../services/edge/config.js';
import { hump, mrr2Record, writeMrrPro } from '../../../test/support/mrr.js';
import { npyOf } from '../../../test/support/npy.js';
import { scratchFolder } from '../../../test/support/processes.js';
import { collect, profilesOf } from '../../../test/support/radar.js';
import { FLAGS, read, valuesOf } from '../../../test/support/recordings.js';
import { writePair } from '../../../test/support/sigmf.js';
import { GorelikError } from '../../system/errors.js';
import { readRecording } from './open.js';

const folder = scratchFolder(afterAll);
const path = join(folder, 'unnamed');
const VALUES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];

function readBytes(bytes, flags = {}) {
  writeFileSync(path, bytes);
  return read(path, { ...FLAGS, ...flags });
}

test.each([
  ['float32', npyOf('<f4', [4, 3], Float32Array.from(VALUES)), 3],
  ['one dimension', npyOf('|u1', [12], Uint8Array.from(VALUES)), 1],
  ['int64', npyOf('<i8', [6, 2], BigInt64Array.from(VALUES, BigInt)), 2],
  [
    'big-endian',
    npyOf(
      '>u2',
      [6, 2],
      Uint16Array.from(VALUES, (value) => 256 * value),
    ),
    2,
  ],
  ['Fortran order', npyOf('<f8', [4, 3], Float64Array.of(1, 4, 7, 10, 2, 5, 8, 11, 3, 6, 9, 12), true), 3],
  ['gzip', gzipSync(npyOf('<f4', [4, 3], Float32Array.from(VALUES))), 3],
  ['complex', npyOf('<c8', [3, 2], Float32Array.from(VALUES)), 2, 'iq'],
  [
    'I and Q in Fortran order',
    npyOf('<i2', [3, 2, 2], Int16Array.of(1, 5, 9, 3, 7, 11, 2, 6, 10, 4, 8, 12), true),
    2,
    'iq',
  ],
])('.npy: %s', async (_, bytes, gateCount, detector) => {
  const { parts } = await readBytes(bytes, detector && { detector: undefined });
  expect(valuesOf(parts)).toEqual(VALUES);
  expect(parts).toMatchObject([{ last: true, settings: { gateCount, detector: detector ?? 'square' } }]);
});

test('a headerless file is read as its flags describe it', async () => {
  const bytes = Buffer.from([9, 9, 9, ...VALUES.flatMap((value) => [0, value]), 0]);
  const { parts, warnings } = await readBytes(bytes, { sampleFormat: 'u16be', gateCount: 4, headerBytes: 3 });
  expect(valuesOf(parts)).toEqual(VALUES);
  expect(warnings).toEqual([expect.stringContaining('ignored 1 of its 8 bytes')]);
});

test.each([
  [Buffer.alloc(0), {}, 'the file is empty'],
  [Buffer.from([1, 0, 2, 0, 0, 0]), {}, 'describe them with --sample-format and --gates'],
  [Buffer.from([1, 0, 2, 0]), { sampleFormat: 'u16le' }, '--gates is missing'],
  [Buffer.from([1, 0, 2, 0]), { sampleFormat: 'u16' }, '--sample-format must be one of u8, i8, u16le'],
  [Buffer.from('\xd0\xcf\x11\xe0 1,2\n', 'latin1'), {}, 'save it as CSV'],
  [Buffer.from('fLaC\0\0'), { sampleFormat: 'i16le' }, 'save it as WAV'],
  [
    npyOf('<f4', [2, 5000], new Float32Array(10_000)),
    {},
    'the limit is 4096 gates; each row must be one pulse',
  ],
  [npyOf('<f2', [4], new Uint16Array(4)), {}, 'the dtype f2 is not read'],
  [npyOf('<c8', [2], new Float32Array(4)), {}, 'complex samples cannot come from the detector square'],
  [npyOf('<f4', [4, 3], new Float32Array(12)), { gateCount: 4 }, 'does not fit --gates 4'],
])('what cannot be read is refused with the cause: %#', async (bytes, flags, message) => {
  await expect(readBytes(bytes, flags)).rejects.toThrow(message);
});

test.each([
  ['states', gzipSync(Buffer.alloc(5000))],
  ['hides', Buffer.concat([gzipSync(Buffer.alloc(5000)), gzipSync('1')])],
])('a gzip file that %s a size beyond the limit is refused', async (_, bytes) => {
  writeFileSync(path, bytes);
  await expect(collect(readRecording(path, { unpackedBytes: 4000 }))).rejects.toThrow(
    'more than the limit of 4000 bytes',
  );
});

describe('damaged input gives a result or a typed error', async () => {
  const samples = Float32Array.from({ length: 600 }, (_, index) => 2 + Math.sin(index ** 2));
  const meta = writePair(join(folder, 'pair'), Buffer.from(samples.buffer));
  await create({ file: join(folder, 'pair.sigmf'), cwd: folder }, ['pair.sigmf-meta', 'pair.sigmf-data']);
  const csv = `Zeit;a;b\n${[...Array(60).keys()].map((row) => `${row};${samples[row]};${samples[row + 60]}`.replaceAll('.', ',')).join('\n')}`;
  const config =
    'radar: roof\nprf_hz: 2000\nsource: &s {type: tcp, host: h, port: 1}\nframes:\n  sample_format: u8\n  gates: 4\n  sync: {hex: "A5"}\n';
  const throughPipeline = (flags) => async (file) => profilesOf((await read(file, flags)).parts);

  test.each([
    ['SigMF metadata', readFileSync(meta), throughPipeline(), meta],
    ['a SigMF archive', readFileSync(join(folder, 'pair.sigmf')).subarray(0, 3000), throughPipeline()],
    ['.npy', npyOf('<f4', [20, 2], samples.slice(0, 40)), throughPipeline(FLAGS)],
    ['CSV', Buffer.from(csv), throughPipeline(FLAGS)],
    ['gzip', gzipSync(csv), throughPipeline(FLAGS)],
    ['MRR-2', Buffer.from(mrr2Record(0).join('\n')), throughPipeline()],
    ['MRR-PRO', readFileSync(await writeMrrPro(path, [[hump(1e-9, 5, 1), null]])), throughPipeline()],
    ['a configuration', Buffer.from(config), readEdgeConfig],
  ])('%s', async (_, whole, parse, file = path) => {
    const place = fc.oneof(fc.nat(Math.min(400, whole.length - 1)), fc.nat(whole.length - 1));
    const bytes = fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      fc.constantFrom('"', '\n', '9999999999', '-', '*s', ',', '1e999').map((text) => Buffer.from(text)),
    );
    const damage = fc.array(fc.tuple(place, fc.option(fc.nat(40), { freq: 2 }), bytes), {
      minLength: 1,
      maxLength: 3,
    });
    await fc.assert(
      fc.asyncProperty(damage, fc.option(fc.nat(whole.length), { freq: 2 }), async (changes, length) => {
        let content = whole;
        for (const [at, removed, added] of changes)
          content = Buffer.concat([
            content.subarray(0, at),
            added,
            content.subarray(at + (removed ?? added.length)),
          ]);
        writeFileSync(file, content.subarray(0, length ?? undefined));
        await parse(file).catch((error) => {
          if (!(error instanceof GorelikError)) throw error;
        });
      }),
      { seed: 1961, numRuns: Number(process.env.FUZZ_RUNS ?? 250) },
    );
  });
});

test.each([
  ['u8', Uint8Array, 128, []],
  ['u16le', Uint16Array, 32_768, []],
  ['u16le', Uint16Array, 2048, [expect.stringMatching(/12 bits.* 2048.* --zero-counts/)]],
])(
  'unsigned I/Q in %s swings about its midpoint, bare or in .npy: %#',
  async (sampleFormat, Type, middle, warnings) => {
    const swing = Type.from({ length: 64 }, (_, at) => middle + Math.round(40 * Math.sin(at)));
    const bytes = Buffer.from(swing.buffer);
    const bare = { detector: 'iq', sampleFormat, gateCount: 1 };
    const zeroOf = (zeroCounts) => [{ settings: { zeroCounts } }];
    expect(await readBytes(bytes, bare)).toMatchObject({ parts: zeroOf(middle), warnings });
    const array = npyOf(`<u${Type.BYTES_PER_ELEMENT}`, [32, 1, 2], swing);
    expect(await readBytes(array, { detector: undefined })).toMatchObject({
      parts: zeroOf(middle),
      warnings,
    });
    expect(await readBytes(bytes, { ...bare, zeroCounts: 0 })).toMatchObject({
      parts: zeroOf(0),
      warnings: [],
    });
    expect((await readBytes(bytes, { ...bare, detector: 'linear' })).parts).toMatchObject(zeroOf(0));
  },
);
