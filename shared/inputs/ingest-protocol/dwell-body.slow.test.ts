import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { pulsesOf } from '../../../library/inputs.js';
import { measureSpectra, retrieveProfiles } from '../../../library/pipeline.js';
import { soundOf } from '../../../test/support/cw.js';
import { blockOf, collect, cut, fieldOf, rain, settingsOf } from '../../../test/support/radar.js';
import { TOPICS } from '../../pipeline/messages/topics.js';
import { DIGITIZERS } from '../../science/simulation/digitizer.js';
import { seededRandom } from '../../science/simulation/random.js';
import { joinBody } from './body.js';
import { decodeDwell, parcelOfDwell } from './dwell-body.js';
import { rangesOf } from './dwell-checks.js';

const VOLUMES = [
  { precipitation: [rain()], referencePower: 300 },
  { precipitation: [rain()] },
  { precipitation: [] },
];
const dwellsOf = (blocks) => collect(measureSpectra(blocks));
const received = (message) => decodeDwell(parcelOfDwell(message).body).unpack();
/** As the next stage would read it. */
const published = (message) => TOPICS.spectra.decode(TOPICS.spectra.encode(message));

function pulsed(detector) {
  const settings = settingsOf({ detector, gateCount: VOLUMES.length, dwellPulses: 2048 });
  return blockOf(DIGITIZERS[detector].digitize(fieldOf(VOLUMES, settings)), settings);
}

function heard(detector, sound) {
  const channels = detector === 'homodyne' ? 1 : 2;
  return pulsesOf(sound(channels), {
    detector,
    frequencyHz: 24.125e9,
    prfHz: 8000,
    gateCount: 1,
    elevationDeg: 90,
  });
}
const rainSound = (channels) => soundOf({ precipitation: [rain(1e4)] }, { seconds: 2, channels });

const SOURCES = {
  log: () => [pulsed('log')],
  iq: () => [pulsed('iq')],
  homodyne: () => heard('homodyne', rainSound),
  homodyne_iq: () => heard('homodyne_iq', rainSound),
  'a muted card': () => heard('homodyne_iq', () => new Float32Array(32_000)),
};

test.each(Object.keys(SOURCES))('%s: a dwell arrives as the spectra stage made it', async (name) => {
  const [dwell] = await dwellsOf(SOURCES[name]());
  expect(published(received(dwell))).toEqual(published(dwell));
});

test("the layout is that of the ingest page, on which edges' spools rest", () => {
  const settings = settingsOf({ gateCount: 2, windowPulses: 32, dwellPulses: 256 });
  const dwell = {
    radar: 'r',
    stream: 's',
    firstPulse: 256,
    pulseSpan: 200,
    pulsesReceived: 190,
    timeUs: 5,
    settings,
  };
  const power = Array.from({ length: 2 * 17 }, (_, bin) => bin / 64);
  const moments = {
    averages: [9, 10],
    pulsesUsed: [180, 190],
    meanPower: [3, 4],
    relativeVariance: [1, 0.5],
    trendVariance: [0, 0.25],
    steadyPower: [NaN, NaN],
    blankedShare: [0.125, 0],
    clippedShare: [0, 0.75],
  };
  const floats = Buffer.from(Float32Array.of(...Object.values(moments).flat(), 1, 1, 0, 1, ...power).buffer);
  const planes = Buffer.concat([0, 1, 2, 3].map((place) => floats.filter((_, at) => at % 4 === place)));
  const header = { ...dwell, kind: 'fluctuation', flags: ['short_dwell', 'clipping'] };
  const columns = Object.entries({ ...moments, power }).map(([name, values]) => [
    name,
    Float32Array.from(values),
  ]);
  expect(decodeDwell(joinBody(header, deflateSync(planes))).unpack()).toMatchObject({
    dwell,
    spectra: {
      ...Object.fromEntries(columns),
      binMps: 1,
      flags: [['short_dwell'], ['short_dwell', 'clipping']],
    },
  });
});

test('whatever the spectra stage makes of a broken digitizer is accepted', async () => {
  const SAMPLES = {
    noise: (random) => -Math.log(1 - random.uniform()),
    signed: (random) => random.between(-1, 1),
    stuck: () => 7,
    spikes: (random) => (random.uniform() < 0.002 ? 1e9 : random.uniform()),
    invalid: (random) => (random.uniform() < 0.1 ? NaN : random.uniform()),
    wild: (random) => 10 ** random.between(-30, 30),
    ramp: (random, at) => at * random.uniform(),
    tone: (_, at) => 5 + Math.sin(at / 5),
  };
  const cases = fc.record({
    detector: fc.constantFrom('square', 'linear', 'log', 'iq'),
    gates: fc.array(fc.constantFrom(...Object.keys(SAMPLES)), { minLength: 1, maxLength: 5 }),
    dwellPulses: fc.integer({ min: 64, max: 5000 }),
    gap: fc.tuple(fc.integer({ min: 1, max: 63 }), fc.integer({ min: 1, max: 63 })),
    seed: fc.nat(),
  });
  const isAccepted = async ({ detector, gates, dwellPulses, gap, seed }) => {
    const random = seededRandom(seed);
    const settings = settingsOf({ detector, gateCount: gates.length, dwellPulses, windowPulses: 32 });
    const channels = gates.flatMap((gate) => (detector === 'iq' ? [gate, gate] : [gate]));
    const samples = Float32Array.from({ length: (dwellPulses + 40) * channels.length }, (_, at) =>
      SAMPLES[channels[at % channels.length]](random, at),
    );
    const blocks = cut(blockOf(samples, settings, { sampleFormat: 'f32le' }), gap).toSpliced(1, 1);
    for (const dwell of await dwellsOf(blocks)) expect(published(received(dwell))).toEqual(published(dwell));
  };
  await fc.assert(fc.asyncProperty(cases, isAccepted), { seed: 1, numRuns: 30 });
});

test.each(['log', 'iq', 'homodyne', 'homodyne_iq'])(
  '%s: the later stages finish a dwell whose numbers lie anywhere within their ranges',
  async (name) => {
    const [honest] = await dwellsOf(SOURCES[name]());
    const random = seededRandom(1);
    for (let run = 0; run < (name.startsWith('homodyne') ? 2 : 6); run++) {
      const forged = structuredClone(honest);
      for (const [column, range] of Object.entries(rangesOf(honest.dwell, honest.spectra.kind))) {
        if (!range || random.uniform() < 0.6) continue;
        const [low, high] = [1.001 * range[0], 0.999 * range[1]];
        const anywhere = () => Math.exp(random.between(Math.log(low || 1e-45), Math.log(high)));
        const level = [low, high, anywhere()][run % 3];
        const share = [0.02, 0.5, 1][Math.floor(3 * random.uniform())];
        forged.spectra[column].forEach((_, at, values) => {
          if (random.uniform() < share) values[at] = run % 2 ? level : anywhere();
        });
      }
      const [profile] = await collect(retrieveProfiles([received(forged)]));
      expect(TOPICS.profiles.encode(profile).length).toBeLessThan(10_000 * honest.dwell.settings.gateCount);
    }
  },
);

describe('a refusal names the cause', async () => {
  const [honest] = await dwellsOf([pulsed('log')]);
  const { body } = parcelOfDwell(honest);
  const header = JSON.parse(body.subarray(0, body.indexOf('\n')));
  const numbers = body.subarray(body.indexOf('\n') + 1);
  const withHeader = (change) => joinBody({ ...header, ...change }, numbers);
  const withValue = (column, at, value) => {
    const forged = structuredClone(honest);
    forged.spectra[column][at] = value;
    return parcelOfDwell(forged).body;
  };

  test.each([
    [withHeader({ binCount: 1e9 }), /unknown key binCount/],
    [withHeader({ settings: undefined }), /settings must be an object/],
    [withHeader({ settings: { ...header.settings, gateCount: 4096, windowPulses: 512 } }), /at most 256/],
    [withHeader({ kind: 'doppler' }), /kind must be fluctuation for the detector log/],
    [withHeader({ firstPulse: 48 }), /pulseSpan must be at most 2000/],
    [withHeader({ pulsesReceived: 2049 }), /pulsesReceived must be at most pulseSpan/],
    [withHeader({ timeUs: -1 }), /timeUs must be a whole number/],
    [withHeader({ pulseJitter: -1 }), /pulseJitter must be a number/],
    [withHeader({ station: { timeUs: 0, temperatureC: 300 } }), /station.temperatureC/],
    [withHeader({ flags: Array(65).fill('spur') }), /flags must be a list of at most 64/],
    [withHeader({ flags: [...header.flags, 'spur'] }), /zlib stream of the \d+ bytes .*: it holds \d+/],
    [joinBody(header, deflateSync(Buffer.alloc(2e7))), /it holds more/],
    [joinBody(header, numbers.subarray(0, -9)), /unexpected end/],
    [joinBody(header, Buffer.from('plain floats')), /incorrect header/],
    [withValue('power', 130, -1), /gate 1: power must be from 0 to/],
    [withValue('power', 0, NaN), /gate 0: power must be from 0 to .*, not NaN/],
    [withValue('meanPower', 2, Infinity), /gate 2: meanPower must be from/],
    [withValue('averages', 0, 1000), /averages must be from 1 to 16, not 1000/],
    [withValue('steadyPower', 0, 1), /steadyPower must be NaN/],
    [withValue('flags', 1, ['no_data']), /gate 1: averages must be NaN with no_data/],
  ])('case %#', (bad, message) => {
    expect(() => decodeDwell(bad).unpack()).toThrow(
      expect.objectContaining({ code: 'bad_block', message: expect.stringMatching(message) }),
    );
  });

  test("but a newer edge's flag is taken as other", () => {
    const newer = withValue('flags', 1, ['spur']).toString('latin1').replace('"spur"', '"hail_spike"');
    expect(decodeDwell(Buffer.from(newer, 'latin1')).unpack().spectra.flags[1]).toEqual(['other']);
  });
});
