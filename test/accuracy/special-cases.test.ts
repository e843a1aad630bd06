import { describe, expect, test } from 'vitest';
import { stcLossDb } from '../../shared/science/physics/stc.js';
import { moduleRow, soundOf } from '../support/cw.js';
import { blockOf, observe, profilesOf, rain, rowsOf, settingsOf, snow } from '../support/radar.js';
import { powersOf } from '../support/video.js';

// Each of these skies is read rightly because of one rule of the signal classifier, which no other test needs.

const NOISE = { precipitation: [] };
const gates = (count, volumeAt) => Array.from({ length: count }, (_, gate) => volumeAt(gate));
const doubted = (rows) => rows.filter(({ flags }) => flags.includes('receiver_doubt'));

/** `law` gives the decibels that the receiver reports. */
async function through(volumes, law) {
  const settings = settingsOf({ detector: 'log', dbPerCount: 1, zeroCounts: 0, gateCount: volumes.length });
  const samples = powersOf(volumes, 1961).map((power) => law(10 * Math.log10(power)));
  return rowsOf(await profilesOf([blockOf(samples, settings, { sampleFormat: 'f32le' })]));
}

describe("a receiver's fault is found", () => {
  test('inverted video, with rain in every gate', async () => {
    const rows = await through(
      gates(12, (gate) => ({ precipitation: [rain(100 * 1.3 ** gate)] })),
      (level) => -level,
    );
    expect(rows.map(({ signal }) => signal)).toEqual(Array(12).fill(null));
  });

  test('inverted video, on a dry day with clutter', async () => {
    const rows = await through(
      gates(12, (gate) => ({ ...NOISE, referencePower: gate < 4 ? 30 * 2 ** gate : 0 })),
      (level) => -level,
    );
    expect(doubted(rows)).toHaveLength(12);
  });

  test('a low slope, with snow in every gate', async () => {
    const rows = await through(
      gates(16, (gate) => ({ precipitation: [snow(100 * 1.1 ** gate)], turbulenceMps: 0.3 })),
      (level) => 0.8 * level,
    );
    expect(doubted(rows)).toHaveLength(16);
    expect(rows.map((row) => row.speed_mps)).toEqual(Array(16).fill(null));
  });
});

test('rain that sets in during the dwell casts no doubt on a true receiver', async () => {
  const inField = (field) => {
    for (let at = 0; at < field.length; at++) field[at] *= 10 ** (at / field.length - 1);
  };
  expect(doubted(await observe(Array(12).fill({ precipitation: [rain()] }), {}, { inField }))).toEqual([]);
});

describe('noise is still noise', () => {
  const classes = (rows) => rows.map(({ signal }) => signal);

  test('where the gain wanders slowly', async () => {
    const inField = (field) => {
      for (let at = 0; at < field.length; at++) field[at] *= 1 + 0.03 * Math.sin((30 * at) / field.length);
    };
    expect(classes(await observe(Array(8).fill(NOISE), {}, { inField }))).toEqual(Array(8).fill('noise'));
  });

  test('where a stated STC turns it down in the near gates', async () => {
    const geometry = { firstGateM: 100, gateSpacingM: 100, stcDb: '100:20,600:0' };
    const lossesDb = gates(8, (gate) => stcLossDb(geometry, 100 * (gate + 1)));
    const inField = (field) => {
      for (let at = 0; at < field.length; at++) field[at] *= 10 ** (-lossesDb[(at >> 1) % 8] / 20);
    };
    expect(classes(await observe(Array(8).fill(NOISE), geometry, { inField }))).toEqual(
      Array(8).fill('noise'),
    );
  });
});

describe('the flag `aliasing`', () => {
  test('marks rain that fills the band, with no quiet gate to show the noise', async () => {
    const [row] = await observe([{ precipitation: [rain(1000)], turbulenceMps: 3 }], { prfHz: 1200 });
    expect(row.flags).toContain('aliasing');
  });

  test('spares a strong echo whose floor is the work of a coarse digitizer', async () => {
    const volumes = [{ precipitation: [rain(300)], referencePower: 3000 }, ...Array(4).fill(NOISE)];
    const inSamples = (samples) =>
      samples.forEach((value, at) => (samples[at] = 40 * Math.round(value / 40)));
    const [row] = await observe(volumes, { detector: 'log', dwellPulses: 4096 }, { inSamples });
    expect(row).toMatchObject({ signal: 'mixed', phase: 'rain', flags: [] });
  });
});

describe('a CW module', () => {
  test('gives no speed for rain that reaches the end of its band', async () => {
    const rig = { rateHz: 3600 };
    const sound = soundOf({ precipitation: [rain(300, 2)], turbulenceMps: 0.3 }, rig);
    expect(await moduleRow(sound, rig)).toMatchObject({
      speed_mps: null,
      flags: expect.arrayContaining(['aliasing']),
    });
  });

  test('flags snow that the air holds near rest', async () => {
    const volume = { precipitation: [snow(300), rain(300)], turbulenceMps: 0.3, updraughtMps: 0.7 };
    expect((await moduleRow(soundOf(volume))).flags).toContain('straddles_zero');
  });
});
