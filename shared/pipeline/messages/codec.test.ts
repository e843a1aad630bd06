import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import avro from 'avsc';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../test/support/processes.js';
import { collect, profilesOf } from '../../../test/support/radar.js';
import { GorelikError } from '../../system/errors.js';
import { packagePath } from '../../system/package-root.js';
import { SCENES } from '../../science/simulation/scenes.js';
import { simulate } from '../../science/simulation/simulate.js';
import { Notes } from './notes.js';
import { createCodec } from './codec.js';
import { fingerprintOf } from './fingerprint.js';
import { FINGERPRINTS } from './messages.generated.js';
import { TOPICS } from './topics.js';

const scene = {
  ...SCENES.rain,
  settings: { ...SCENES.rain.settings, gateCount: 2, dwellPulses: 1024, windowPulses: 64 },
};
const [profile] = await profilesOf(await collect(simulate(scene, { pulses: 1024, method: 'spectral' })));

test("fingerprints are the Avro specification's", () => {
  expect(fingerprintOf('null')).toBe('8a8f25cce724dd63');
  expect(Buffer.from(fingerprintOf('int'), 'hex').readBigInt64LE()).toBe(8247732601305521295n);
});

test('a profile comes back exactly, behind the single-object header', () => {
  const bytes = TOPICS.profiles.encode(profile);
  expect(bytes.toString('hex', 0, 10)).toBe(`c301${FINGERPRINTS.DwellProfile}`);
  expect(TOPICS.profiles.decode(bytes)).toEqual(profile);
  expect(TOPICS.profiles.skim(bytes)).toEqual(profile);
});

test("another writer's schema is found by its fingerprint and resolved", () => {
  const folder = scratchFolder(onTestFinished);
  cpSync(packagePath('schemas', 'published'), folder, { recursive: true });
  const schema = JSON.parse(readFileSync(`${folder}/DeadLetter.${FINGERPRINTS.DeadLetter}.avsc`, 'utf8'));
  schema.fields.reverse().push({ name: 'later', type: 'int' });
  const letter = {
    service: 's',
    code: 'c',
    reason: 'r',
    timeUs: 1,
    topic: 't',
    partition: 2,
    offset: 3,
    key: null,
    value: Buffer.from('v'),
    truncated: false,
  };
  const bytes = Buffer.concat([
    Buffer.from(`c301${fingerprintOf(schema)}`, 'hex'),
    avro.Type.forSchema(schema).toBuffer({ ...letter, later: 9 }),
  ]);
  expect(() => createCodec('DeadLetter', folder).decode(bytes)).toThrow(
    /no DeadLetter schema has the fingerprint/,
  );
  writeFileSync(`${folder}/DeadLetter.${fingerprintOf(schema)}.avsc`, JSON.stringify(schema));
  expect(createCodec('DeadLetter', folder).decode(bytes)).toEqual(letter);
});

test.each(['decode', 'skim'])('%s refuses a column of the wrong length', (read) => {
  const short = { ...profile, signals: { ...profile.signals, floor: new Float32Array(1) } };
  expect(() => TOPICS.profiles[read](TOPICS.profiles.encode(short))).toThrow(
    'signals.floor has 1 values, not 2',
  );
});

test("a radar's settings are checked again when they change, and bad ones are refused every time", () => {
  const good = TOPICS.profiles.decode(TOPICS.profiles.encode(profile));
  const withDwell = (change) => TOPICS.profiles.encode({ ...good, dwell: { ...good.dwell, ...change } });
  expect(() => TOPICS.profiles.decode(withDwell({ pulseSpan: 0 }))).toThrow(/pulseSpan/);
  good.dwell.settings.prfHz = -1;
  for (const read of ['decode', 'skim'])
    expect(() => TOPICS.profiles[read](withDwell({}))).toThrow(/settings.prfHz/);
});

test('a section that was read is passed on as its bytes, and only where that is asked for', () => {
  const { dwell, spectra, signals } = profile;
  const sections = new Notes();
  const read = TOPICS.spectra.decode(TOPICS.spectra.encode({ dwell, spectra }), sections);
  const expected = TOPICS.signals.encode({ dwell, spectra, signals });
  read.spectra.binMps *= 2;
  expect(TOPICS.signals.encode({ ...read, signals }, sections)).toEqual(expected);
  expect(TOPICS.signals.encode({ ...read, signals })).not.toEqual(expected);
  // A new codec has to find out how much room it needs.
  expect(createCodec('DwellSignals').encode({ ...read, signals }, sections)).toEqual(expected);
});

test('damaged bytes give a message or a typed error, and the same when they are skimmed', () => {
  const outcomeOf = (read) => {
    try {
      return read();
    } catch (error) {
      expect(error).toBeInstanceOf(GorelikError);
      return error.code;
    }
  };
  const whole = TOPICS.profiles.encode(profile);
  const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(damage, fc.option(fc.nat(whole.length)), (changes, length) => {
      const bytes = Buffer.from(whole);
      for (const [at, value] of changes) bytes[at] = value;
      const cut = bytes.subarray(0, length ?? undefined);
      // Encoding reads every column, and is far quicker to compare.
      const [skimmed, decoded] = ['skim', 'decode'].map((read) => {
        const outcome = outcomeOf(() => TOPICS.profiles[read](cut));
        return typeof outcome === 'string' ? outcome : TOPICS.profiles.encode(outcome).toString('hex');
      });
      expect(skimmed).toBe(decoded);
    }),
    { seed: 1961, numRuns: 1500 },
  );
});
