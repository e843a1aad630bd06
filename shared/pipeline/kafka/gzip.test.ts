import { createHash } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collect } from '../../../test/support/radar.js';
import { measureSpectra } from '../../../library/pipeline.js';
import { SCENES } from '../../science/simulation/scenes.js';
import { simulate } from '../../science/simulation/simulate.js';
import { TOPICS } from '../messages/topics.js';
import { gunzip, gzip } from './gzip.js';

const noise = (length, seed = '') => createHash('shake256', { outputLength: length }).update(seed).digest();
const isUndoneByZlib = (plain) => gunzipSync(gzip(plain)).equals(plain);

test('every length around the ends of blocks and chunks comes back, of noise and of one byte', () => {
  for (const end of [4, 2 ** 17, 2 ** 20, 2 ** 21])
    for (let length = end - 4; length <= end + 4; length++)
      for (const plain of [noise(length), Buffer.alloc(length, 7)])
        expect(isUndoneByZlib(plain), `${length} bytes`).toBe(true);
});

test('a repeat of any length comes back, from any distance', () => {
  const distances = Array.from({ length: 16 }, (_, power) => [-1, 0, 1, 2].map((by) => 2 ** power + by));
  for (const distance of distances.flat().filter((each) => each > 0)) {
    const repeats = Array.from({ length: 12 }, (_, index) =>
      Buffer.alloc(distance + ((distance + 23 * index) % 300), noise(distance, String(index))),
    );
    expect(isUndoneByZlib(Buffer.concat(repeats)), `a distance of ${distance}`).toBe(true);
  }
  const lengths = Array.from({ length: 600 }, (_, length) => Buffer.alloc(9 + length, noise(9, `${length}`)));
  expect(isUndoneByZlib(Buffer.concat(lengths))).toBe(true);
});

test('so do any pieces that repeat, whatever was compressed before', () => {
  const piece = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 12 }), fc.nat(3000));
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 40 }), (pieces) =>
      isUndoneByZlib(Buffer.concat(pieces.map(([bytes, length]) => Buffer.alloc(length, bytes)))),
    ),
  );
});

test('bytes so unlike in frequency that their codes would pass 15 bits come back', () => {
  // Each value is half as frequent as the one before, and noise between them prevents matches.
  const [plain, draws] = [noise(2 ** 17), noise(2 ** 19, 'draws')];
  for (let at = 0; at < plain.length; at += 2) plain[at] = Math.clz32(draws.readUInt32LE(4 * at));
  expect(isUndoneByZlib(plain)).toBe(true);
});

test("zlib's streams are read, and several in a row, and damage is refused", () => {
  const [first, second] = [noise(1000), noise(50_000, 'second')];
  expect(gunzip(gzipSync(first)).equals(first)).toBe(true);
  expect(gunzip(Buffer.concat([gzip(first), gzip(second)])).equals(Buffer.concat([first, second]))).toBe(
    true,
  );
  for (const at of [200, 900, -7, -3]) {
    const damaged = gzip(first);
    damaged.subarray(at)[0] ^= 4;
    expect(() => gunzip(damaged), `byte ${at}`).toThrow();
  }
});

test('noise grows by less than a hundredth', () => {
  expect(gzip(noise(2 ** 20)).length).toBeLessThan(1.01 * 2 ** 20);
});

test("spectra take at most a tenth more than with zlib's quickest level, and the same without SIMD", async () => {
  const scene = { ...SCENES.rain, settings: { ...SCENES.rain.settings, gateCount: 100, dwellPulses: 4096 } };
  const [message] = await collect(measureSpectra(simulate(scene, { pulses: 4096, method: 'spectral' })));
  const plain = TOPICS.spectra.encode(message);
  const packed = gzip(plain);
  expect(packed.length).toBeLessThan(1.1 * gzipSync(plain, { level: 1 }).length);
  expect(gunzip(packed).equals(plain)).toBe(true);
  vi.stubEnv('GORELIK_KERNEL', 'portable');
  onTestFinished(() => vi.unstubAllEnvs());
  vi.resetModules();
  expect((await import('./gzip.js')).gzip(plain).equals(packed)).toBe(true);
});
