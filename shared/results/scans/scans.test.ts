import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sectorOf } from '../../../test/support/scans.js';
import { surfaceWith } from '../../../test/support/weather.js';
import { oncePerTime, sampleOf } from '../amounts/surface-samples.js';
import { Cycles } from './cycles.js';
import { ScanGatherer } from './scans.js';
import { typicalSector } from './site-weather.js';

const PROFILE = { dwell: { radar: 'a', stream: 'one', settings: { prfHz: 2000 } }, weather: {} };
const KINDS = { '.': 'none', r: 'rain', s: 'snow', h: 'hail', '?': 'undetermined' };
const BLIND = { precipitation: 'undetermined', rateMmh: null, weatherCode: null };

/** A letter for each sector, whose rate is its place. A dash could not be measured. */
const sectorsOf = (letters) =>
  [...letters].map((letter, at) =>
    letter === '-' ? BLIND : surfaceWith(KINDS[letter], letter === '.' ? 0 : at),
  );

test.each([
  ['....hh', 'none', 0],
  ['...rrr', 'rain', 4],
  ['---.rr', 'rain', 4],
  ['.rrr?h', 'rain', 2],
  ['..??rr', 'undetermined', 2],
  ['..rrss', 'snow', 4],
  ['------', 'undetermined', null],
])('the site of %s has %s', (letters, precipitation, rateMmh) => {
  expect(typicalSector(sectorsOf(letters))).toMatchObject({ precipitation, rateMmh });
});

test('a stage that restarts, amid repeats and a second stream, finds the scans that a list of all sectors gives', () => {
  const letters = fc.string({ unit: fc.constantFrom(...Object.keys(KINDS)), minLength: 4, maxLength: 4 });
  const repeats = fc.array(fc.nat(9), { minLength: 20, maxLength: 20 });
  const property = fc.property(fc.array(letters, { minLength: 1, maxLength: 5 }), repeats, (scans, backs) => {
    const profiles = scans.flatMap((word, scan) =>
      sectorsOf(word).map(({ precipitation, rateMmh }, index) =>
        sectorOf(PROFILE, scan, index, { count: 4, surface: [precipitation, rateMmh] }),
      ),
    );
    const arriving = profiles.flatMap((_, at) => [
      ...profiles.slice(Math.max(0, at - backs[at]), at + 1),
      sectorOf(PROFILE, 100 + (at >> 2), at % 4, { count: 4, stream: 'two', surface: ['hail', 99] }),
    ]);
    let saved;
    const found = arriving.flatMap((profile) => {
      const gatherer = new ScanGatherer(saved);
      const finished = gatherer.add(profile.dwell, sampleOf(profile));
      saved = JSON.parse(JSON.stringify(gatherer.save()));
      return finished.filter(({ dwell }) => dwell.stream === 'one');
    });
    const samples = found.map(({ items }) => ({ ...typicalSector(items), sector: undefined }));
    expect(found.every(({ items }) => items.length === 4)).toBe(true);
    expect(oncePerTime(samples)).toEqual(oncePerTime(profiles.map(sampleOf).reverse()));
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  ['a staring antenna', 'aaaa', 'a a a a'],
  ['one that is pointed anew', 'aabb', 'a a b b'],
  ['a single cycle', 'abc', 'abc'],
  ['cycles, the last cut short', 'aabcabcab', 'aabc abcab'],
  ['two beams in turn', 'ababab', 'ab ab ab'],
])('%s is grouped for the plots', (_, beams, groups) => {
  const cycles = new Cycles();
  const given = [...beams].flatMap((beam, at) =>
    cycles.add(10e6 * at, { azimuthDeg: 90 * 'abc'.indexOf(beam) + at / 100, elevationDeg: 60 }, beam),
  );
  expect([...given, ...cycles.finish()].map((group) => group.join('')).join(' ')).toBe(groups);
});
