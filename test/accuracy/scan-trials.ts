import { azimuthOfPulse, degreesBetween, partOfBlock } from '../../shared/inputs/radar/pointing.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { mean, modulo, quantile } from '../../shared/science/dsp/statistics.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { rotatingScene } from '../../shared/science/simulation/scanning-scenes.js';
import { placeOfGate, sightOfGate } from '../../shared/science/simulation/scene.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { gaussianEchoOf } from '../../shared/science/simulation/volume.js';
import { profilesOf, rowsOf } from '../support/radar.js';

// One scan of the simulator's marine radar, from pulses to each sector's gates, against the scene's own truth.

const eachBlock = (change) => (blocks, random) =>
  blocks.map((block) => ({ ...block, ...change(block, random) }));
const restated = (settings) => eachBlock((block) => ({ settings: { ...block.settings, ...settings } }));

/** Changes the decibels of every sample of a log receiver. `ofPulse` gives the change for one pulse. */
const inDecibels = (ofPulse) =>
  eachBlock(({ samples, settings, firstPulse }, random) => {
    const { gateCount, dbPerCount, zeroCounts } = settings;
    const counts = new Uint16Array(new Uint8Array(samples).buffer);
    for (let at = 0; at < counts.length; at += gateCount) {
      const change = ofPulse(firstPulse + at / gateCount, random);
      for (let gate = 0; gate < gateCount; gate++) {
        const decibels = change((counts[at + gate] - zeroCounts) * dbPerCount, gate);
        counts[at + gate] = Math.max(0, Math.round(zeroCounts + decibels / dbPerCount));
      }
    }
    return { samples: Buffer.from(counts.buffer) };
  });

/** Adds echoes to a log receiver's. `ofPulse` gives the gate, the amplitude and the phase of each. */
const withEchoes = (ofPulse) => (blocks, random) =>
  blocks.flatMap((block) =>
    inDecibels((pulse) => {
      const echoes = ofPulse(pulse, block, random);
      return (decibels, gate) => {
        const echo = echoes.find(([at]) => at === gate);
        if (!echo) return decibels;
        const [own, [, amplitude, phase]] = [10 ** (decibels / 20), echo];
        return 20 * Math.log10(Math.hypot(own + amplitude * Math.cos(phase), amplitude * Math.sin(phase)));
      };
    })([block], random),
  );

const fleet = seededRandom(5);
const SHIPS = Array.from({ length: 14 }, () => ({
  startM: [fleet.between(-1200, 1200), fleet.between(-1200, 1200)],
  mps: [fleet.between(-8, 8), fleet.between(-8, 8)],
  amplitude: 10 ** fleet.between(1, 2),
}));

export const SPOILERS = {
  ships: withEchoes((pulse, block) => {
    const { prfHz, firstGateM, gateSpacingM, beamWidthDeg, wavelengthM } = block.settings;
    const azimuthDeg = azimuthOfPulse(block, pulse);
    return SHIPS.flatMap(({ startM, mps, amplitude }) => {
      const [eastM, northM] = startM.map((metres, axis) => metres + (mps[axis] * pulse) / prfHz);
      const beams = degreesBetween(azimuthDeg, (Math.atan2(eastM, northM) * 180) / Math.PI) / beamWidthDeg;
      if (Math.abs(beams) > 2) return [];
      const rangeM = Math.hypot(eastM, northM);
      const gate = Math.round((rangeM - firstGateM) / gateSpacingM);
      return [[gate, amplitude * 16 ** -(beams ** 2), (4 * Math.PI * rangeM) / wavelengthM]];
    });
  }),
  /** Its PRF is nearly the same, so its pulse creeps through the gates, and stays in each for five. */
  likeRadar: withEchoes((pulse, _, random) => [
    [Math.floor(pulse / 5) % 950, 30, random.between(0, 2 * Math.PI)],
  ]),
  jitteringMark: eachBlock(({ pointing }) => ({
    pointing: pointing.map((entry) => ({
      ...entry,
      azimuthDeg: modulo(entry.azimuthDeg + 0.3 * seededRandom(entry.pulse + 1).normal(), 360),
    })),
  })),
  unsteadyTransmitter: inDecibels((pulse, random) => {
    const byDb = Math.sin(pulse / 1100) + 0.2 * Math.sin((2 * Math.PI * pulse) / 7) + 0.2 * random.normal();
    // The receiver's own noise stays as it is.
    return (decibels) => decibels + (decibels > 12 ? byDb : 0);
  }),
  interference: inDecibels((_, random) => {
    const [isHit, first, hitDb] = [random.uniform() < 0.02, random.between(-4, 24), random.between(10, 50)];
    return (decibels, gate) =>
      isHit && gate > first && gate < first + 4 ? Math.max(decibels, hitDb) : decibels;
  }),
  lostPulses: (blocks, random) =>
    blocks.flatMap((block) => {
      const parts = [];
      const end = block.firstPulse + pulseCountOf(block);
      for (let from = block.firstPulse; from < end; from += random.uniform() < 0.8 ? 1 : 100)
        parts.push(
          partOfBlock(block, from, (from = Math.min(end, from + Math.ceil(random.between(0, 800))))),
        );
      return parts;
    }),
  statedRate: eachBlock(({ settings }) => ({
    pointing: null,
    settings: { ...settings, rotationDps: 144, azimuthDeg: 0 },
  })),
  turnsForDegrees: eachBlock(({ settings }) => ({
    pointing: null,
    settings: { ...settings, rotationDps: 24, azimuthDeg: 0 },
  })),
  wrongSlope: (blocks) => restated({ dbPerCount: 0.7 * blocks[0].settings.dbPerCount })(blocks),
};

export const SCAN_TRIALS = {
  'a 2° beam at 24 turns a minute, for a minute': {},
  'I/Q, anticlockwise': { settings: { detector: 'iq', rotationDps: -144 } },
  'ground everywhere': { groundShare: 1 },
  'a 5° beam': { settings: { beamWidthDeg: 5 } },
  'a 1.2° beam at 48 turns a minute': { settings: { beamWidthDeg: 1.2, rotationDps: 288 } },
  'a beam of 1.2° that is not stated': {
    settings: { beamWidthDeg: 1.2 },
    spoil: [restated({ beamWidthDeg: null })],
  },
  'scans of 15 s': { settings: { dwellPulses: 31_500 } },
  'a heading mark that jitters by 0.3°': { spoil: [SPOILERS.jitteringMark] },
  'a transmitter that drifts by 1 dB, with 5% of ripple and jitter': {
    spoil: [SPOILERS.unsteadyTransmitter],
  },
  'interference in 2% of pulses, and 5% lost': { spoil: [SPOILERS.interference, SPOILERS.lostPulses] },
  '14 ships at up to 11 m/s': { spoil: [SPOILERS.ships] },
  'a radar of nearly the same PRF': { spoil: [SPOILERS.likeRadar] },
  'trees that sway at 0.3 m/s, with half of the echo': { treeShare: 0.5 },
  'a rate that is only stated': { antenna: { wobble: 0.001 }, spoil: [SPOILERS.statedRate] },
};

/** In a dry scene, a share of the ground's echo sways. It is drawn as snow that hangs still, as a stand-in for leaves. */
function withTrees(scene, treeShare) {
  return (place) => {
    const volume = scene.volumeAt(place);
    const { referencePower } = volume;
    if (!treeShare) return volume;
    const trees = { power: treeShare * referencePower, medianDiameterMm: 1, shape: 1, melted: 0 };
    return {
      precipitation: [trees],
      referencePower: referencePower - trees.power,
      windMps: 0,
      turbulenceMps: 0.3,
    };
  };
}

/** Each sector's gates, with their truth. */
export async function scanOf(
  { settings = {}, antenna, spoil = [], treeShare = 0, change = (volume) => volume, ...weather },
  seed = 1,
) {
  const usual = rotatingScene({
    windAt: () => ({ speedMps: 6 + (seed % 3) * 3, fromDeg: 110 * seed }),
    ...weather,
  });
  const volumeAt = (place) => change(usual.volumeAt(place));
  const scene = {
    ...usual,
    volumeAt,
    settings: { ...usual.settings, ...settings },
    antenna: antenna ?? usual.antenna,
  };
  const pulses = settings.dwellPulses ?? 126_000;
  const random = seededRandom(seed);
  const made = [...simulate({ ...scene, volumeAt: withTrees(scene, treeShare) }, { pulses, seed })];
  const profiles = await profilesOf(spoil.reduce((blocks, spoiler) => spoiler(blocks, random), made));
  return rowsOf(profiles).map((row) => ({
    ...row,
    truth: truthOf(scene, row, pulses / scene.settings.prfHz),
  }));
}

function truthOf(scene, { gate, azimuth_deg, range_m }, seconds) {
  const { settings } = scene;
  const volumeAt = (share, offDeg) =>
    scene.volumeAt(placeOfGate(settings, gate, share * seconds, azimuth_deg + offDeg));
  const echoes = [0.06, 0.19, 0.31, 0.44, 0.56, 0.69, 0.81, 0.94].flatMap((share) =>
    [-2, 0, 2].map((offDeg) => gaussianEchoOf(volumeAt(share, offDeg), sightOfGate(settings, gate))),
  );
  const power = mean(echoes.map((echo) => echo.power));
  const weighted = (name) => mean(echoes.map((echo) => echo.power * echo[name])) / power;
  const reachDeg = 3 + 1.5 * settings.beamWidthDeg;
  const groundAt = (offsetsDeg) => mean(offsetsDeg.map((offDeg) => volumeAt(0, offDeg).referencePower));
  return {
    power,
    dbz: 10 * Math.log10(power * (range_m / 1000) ** 2) + settings.dbzAt1km,
    velocityMps: weighted('meanMps'),
    widthMps: weighted('widthMps'),
    ground: groundAt([-2.5, -1.5, -0.5, 0.5, 1.5, 2.5]),
    isOpen: groundAt([-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1].map((share) => share * reachDeg)) === 0,
  };
}

/** The share that was given, its median error, and the share of that within two stated deviations. */
function errorsOf(rows, name, trueOf, sdName) {
  const given = rows.filter((row) => row[name] !== null);
  const errorOf = (row) => Math.abs(row[name] - trueOf(row.truth));
  return {
    given: given.length / rows.length,
    median: quantile(given.map(errorOf), 0.5),
    within: mean(given.map((row) => Number(errorOf(row) < 2 * row[sdName]))),
  };
}

/** Of rain that is at least 10 dB over the noise: in the open, and under ground that is up to 15 dB stronger. */
export function scoreRain(rows) {
  const wet = rows.filter(({ truth }) => truth.power > 10);
  const open = wet.filter(({ truth }) => truth.isOpen);
  const under = wet.filter(({ truth }) => truth.ground >= truth.power && truth.ground <= 30 * truth.power);
  const moving = under.filter(({ truth }) => Math.abs(truth.velocityMps) > 3);
  return {
    openDb: errorsOf(open, 'reflectivity_dbz', ({ dbz }) => dbz),
    underDb: errorsOf(under, 'reflectivity_dbz', ({ dbz }) => dbz),
    width: errorsOf([...open, ...under], 'width_mps', ({ widthMps }) => widthMps, 'width_sd_mps'),
    speed: errorsOf(moving, 'speed_mps', ({ velocityMps }) => Math.abs(velocityMps), 'speed_sd_mps'),
    openWithSpeed: mean(open.map((row) => Number(row.speed_mps !== null))),
  };
}

/** Of a dry scan's gates with ground, how many there are, and how many were given any reflectivity. */
export function scoreDry(rows) {
  const ground = rows.filter(({ truth }) => !truth.isOpen);
  return { gates: ground.length, wet: ground.filter((row) => row.reflectivity_dbz !== null).length };
}
