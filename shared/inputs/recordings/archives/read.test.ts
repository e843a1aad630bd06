import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { create } from 'tar';
import { afterAll, expect, test } from 'vitest';
import { xzOf, zipOf } from '../../../../test/support/archives.js';
import { mrr2Product, mrr2Record } from '../../../../test/support/mrr.js';
import { scratchFolder } from '../../../../test/support/processes.js';
import { collect } from '../../../../test/support/radar.js';
import { read, valuesOf } from '../../../../test/support/recordings.js';
import { writePair } from '../../../../test/support/sigmf.js';
import { readRecording } from '../open.js';

const folder = scratchFolder(afterAll);
const path = join(folder, 'packed');
const [A, B, C] = [0, 10, 20].map((second) => `${mrr2Record(second).join('\r\n')}\r\n`);
const secondsOf = ({ parts }) => parts.map(({ timeUs }) => (timeUs / 1e6) % 60);

function readBytes(bytes, cursor) {
  writeFileSync(path, bytes);
  return read(path, {}, cursor);
}

function tarOf(files) {
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return create({ cwd: folder, sync: true }, Object.keys(files)).read();
}

test.each([
  ['xz', xzOf(A + B + C)],
  ['xz in blocks, with another checksum', xzOf(A + B + C, '--block-size=9000', '--check=crc32')],
  ['xz files that were joined', Buffer.concat([xzOf(A), Buffer.alloc(8), xzOf(B + C, '--block-size=9000')])],
  ['zip', zipOf({ '0115.raw': A + B + C })],
  ['a stored zip', zipOf({ '0115.raw': A + B + C }, { isStored: true })],
  [
    'a zip of days out of order, one in gzip',
    zipOf({ 'b/2.raw.gz': gzipSync(B), 'b/3.raw': C, 'a/1.raw': A }),
  ],
  ['a tar in xz', xzOf(tarOf({ 1: A, 2: B + C }))],
  [
    'a zip with what people add',
    zipOf({
      'README.txt': '1,2\n3,4\n',
      '__MACOSX/._0115.raw': '\0\x05',
      'status.log': '1;2\n',
      'RawSpectra/202601/0115.raw': A + B + C,
      'AveData/202601/0115.ave': `${mrr2Product(0).join('\n')}\n`,
    }),
  ],
])('%s gives its records, in order', async (_, bytes) => {
  const result = await readBytes(bytes);
  expect([secondsOf(result), result.warnings]).toEqual([[0, 10, 20], []]);
});

test('the halves of SigMF find each other in a zip, and a collection lists its recordings', async () => {
  const metas = [1, 2].map((value) =>
    writePair(join(folder, `rec${value}`), Buffer.from(Float32Array.of(value, value).buffer)),
  );
  const files = metas.flatMap((meta) => [meta, meta.replace(/meta$/, 'data')]);
  const zip = zipOf(Object.fromEntries(files.map((file) => [`run/${file.slice(-15)}`, readFileSync(file)])));
  expect(valuesOf((await readBytes(zip)).parts)).toEqual([1, 1, 2, 2]);

  const streams = [{ name: 'rec2', hash: '' }, { name: 'gone' }, ['../../rec1', 'hash']];
  const { parts, warnings } = await readBytes(JSON.stringify({ collection: { 'core:streams': streams } }));
  expect(valuesOf(parts)).toEqual([2, 2, 1, 1]);
  expect(warnings).toEqual([expect.stringMatching(/could not read all of "gone": .*no such file/)]);
});

test('a damaged member costs only itself, and reading goes on from a cursor', async () => {
  const zip = zipOf({ 1: A, 2: B, 3: C }, { isStored: true });
  zip[zip.indexOf(B) + 500] ^= 1;
  const result = await readBytes(zip);
  expect(secondsOf(result)).toEqual([0, 20]);
  expect(result.warnings).toEqual([expect.stringMatching(/"2": .* a checksum is wrong/)]);

  const cursor = { position: 0, isGrowing: false };
  const readings = readRecording(path, { cursor });
  await readings.next();
  await readings.return();
  expect(secondsOf(await readBytes(zip, cursor))).toEqual([20]);
});

test('a cut-off xz gives what it has', async () => {
  const result = await readBytes(xzOf(A + B + C).subarray(0, -900));
  expect(secondsOf(result)).toEqual([0, 10]);
  expect(result.warnings.join()).toContain('the xz data are cut off');
});

test("a member's name never leads out of the temporary folder", async () => {
  const outside = join(folder, 'outside');
  const result = await readBytes(zipOf({ [outside]: A, [`../../..${outside}`]: B, 'x/..': C }));
  expect(secondsOf(result)).toContain(0);
  expect(existsSync(outside)).toBe(false);
});

test.each([
  [zipOf({ '[Content_Types].xml': '<x/>', 'xl/sheet1.xml': '1,2\n' }), 'save it as CSV'],
  [zipOf({ a: A }, { flags: 1 }), 'it is encrypted'],
  [zipOf({ a: A }).subarray(0, 500), 'the zip data are damaged or cut off'],
  [zipOf({ 'a.txt': 'words', 'b.txt': 'words' }), 'it holds no recording'],
  [zipOf({}), 'it holds no recording'],
  [xzOf(A).fill(7, 200, 210), 'the xz data are damaged'],
  [gzipSync(xzOf(gzipSync(xzOf(A)))), 'packed too many times over'],
])('what cannot be read is refused with the cause: %#', async (bytes, message) => {
  await expect(readBytes(bytes)).rejects.toThrow(message);
});

test.each([
  ['xz', xzOf(Buffer.alloc(50_000))],
  ['zip', zipOf({ a: Buffer.alloc(50_000) })],
  ['the members of a zip together', zipOf({ a: A, b: B, c: C })],
  ['gzip within zip', zipOf({ a: gzipSync(A), b: gzipSync(B), c: gzipSync(C) })],
])('%s may not unpack beyond the limit', async (_, bytes) => {
  writeFileSync(path, bytes);
  await expect(collect(readRecording(path, { unpackedBytes: 45_000 }))).rejects.toThrow(
    'limit of 45000 bytes',
  );
});

test('a zip that lies about a size is not believed', async () => {
  await expect(readBytes(zipOf({ a: Buffer.alloc(1e6) }, { statedBytes: 10 }))).rejects.toThrow(
    'too many bytes',
  );
});
