import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { decodeMessage } from '../../../../library/messages.js';
import { blockOf, fieldOf, profilesOf, rain, settingsOf, snow } from '../../../../test/support/radar.js';
import { GorelikError } from '../../../system/errors.js';
import { packagePath } from '../../../system/package-root.js';
import { DIGITIZERS } from '../../../science/simulation/digitizer.js';
import { TOPICS } from '../topics.js';
import { isPacked, pack, unpack } from './index.js';

const NAME = 'DwellProfile';
const { encode, decode } = TOPICS.profiles;
const again = (bytes) => decode(unpack(NAME, pack(NAME, bytes)));

let profile;
beforeAll(async () => {
  const volumes = Array.from({ length: 24 }, (_, gate) => ({
    precipitation: [[rain()], [rain(), snow()], []][gate % 3],
    referencePower: 300 * (gate % 2),
  }));
  const settings = settingsOf({ gateCount: volumes.length, dwellPulses: 8192, dbzAt1km: 20 });
  [profile] = await profilesOf([blockOf(DIGITIZERS.square.digitize(fieldOf(volumes, settings)), settings)]);
});

test('a profile comes back as it was, from under a third of its bytes', () => {
  const bytes = encode(profile);
  const packed = pack(NAME, bytes);
  expect([isPacked(bytes), isPacked(packed)]).toEqual([false, true]);
  expect(packed.length).toBeLessThan(bytes.length / 3);
  expect(again(bytes)).toEqual(decode(bytes));
});

test("so does the first release's, which is not rounded and has another schema", () => {
  const bytes = readFileSync(packagePath('test', 'formats', '1', 'profiles.avro'));
  expect(again(bytes)).toEqual(decode(bytes));
});

// One simulated profile of six gates, and more repeated doubles than either version can know.
test.each([1, 2])('what version %i of the packing stored comes back to the byte', (version) => {
  const packed = readFileSync(packagePath('test', 'formats', 'packed', `version-${version}.bin`));
  expect(packed[3]).toBe(version);
  expect(createHash('sha256').update(unpack(NAME, packed)).digest('hex')).toBe(
    '3391f2a64c12d2e1774f8091cc2e5694ba8f647044e831802998b2325a5329b6',
  );
});

test('a later version of the packing is refused by name', () => {
  const packed = pack(NAME, encode(profile)).fill(3, 3, 4);
  expect(() => decodeMessage(NAME, packed)).toThrow('its packing has version 3; upgrade gorelik');
});

test('any floats and doubles come back', () => {
  const floats = fc.tuple(fc.array(fc.integer()), fc.nat(31), fc.array(fc.float(), { maxLength: 2 }));
  const ofFewBits = fc
    .tuple(fc.integer({ min: -8191, max: 8191 }), fc.integer({ min: -70, max: 20 }))
    .map(([mantissa, exponent]) => mantissa * 2 ** exponent);
  const doubles = fc.array(fc.oneof(fc.double(), fc.nat(9), ofFewBits), { size: 'max', maxLength: 600 });
  fc.assert(
    fc.property(floats, doubles, ([words, cleared, odd], numbers) => {
      const rounded = new Float32Array(Int32Array.from(words, (word) => word << cleared).buffer);
      const p = Float32Array.from([...rounded, ...odd, ...rounded]);
      const own = [...numbers, ...numbers].map((share) => ({ share, centreMps: 0, widthMps: 1 }));
      const { signals, velocities } = again(
        encode({
          ...profile,
          signals: { ...profile.signals, components: profile.signals.components.with(0, own) },
          velocities: {
            ...profile.velocities,
            relative: profile.velocities.relative.with(0, { startMps: 0, stepMps: 1, p }),
          },
        }),
      );
      expect([...velocities.relative[0].p]).toEqual([...p]);
      expect(signals.components[0].map(({ share }) => share)).toEqual(own.map(({ share }) => share));
    }),
    { seed: 16, numRuns: 60 },
  );
});

test('damage is refused, and a forged checksum gives no other kind of error', () => {
  const packed = pack(NAME, encode(profile));
  expect(() => unpack(NAME, packed.subarray(0, -1))).toThrow('its checksum is wrong');
  expect(() => unpack(NAME, packed.subarray(0, 6))).toThrow('its checksum is wrong');
  let refused = 0;
  for (let at = 8; at < packed.length; at += 1 + (at >> 4)) {
    const damaged = Buffer.from(packed);
    damaged[at] ^= 0x55;
    damaged.writeUInt32LE(crc32(damaged.subarray(8)), 4);
    try {
      decode(unpack(NAME, damaged));
    } catch (error) {
      expect(error).toBeInstanceOf(GorelikError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(20);
});
