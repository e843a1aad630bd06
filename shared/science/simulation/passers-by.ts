import type { Body } from './bodies.js';
import type { Random } from './random.js';

// What a module hears through the side of its beam. Amplitudes are over the noise's.

const TURN = 2 * Math.PI;

/** A point that scatters, on a straight way past the module. */
interface Part {
  amplitude: number;
  /** How far it is along the way, from the point nearest to the module. */
  alongM: (timeS: number) => number;
  /** How near it comes. */
  missM: number;
}

/** The parts' echoes at their nearest are their amplitudes, and fall with the square of range. */
function bodyOf(parts: Part[], wavelengthM: number): Body {
  return (timeS) => {
    const field: [number, number] = [0, 0];
    for (const { amplitude, alongM, missM } of parts) {
      const squareM2 = alongM(timeS) ** 2 + missM ** 2;
      const phase = (-2 * TURN * Math.sqrt(squareM2)) / wavelengthM;
      field[0] += (amplitude * missM ** 2 * Math.cos(phase)) / squareM2;
      field[1] += (amplitude * missM ** 2 * Math.sin(phase)) / squareM2;
    }
    return field;
  };
}

/** Someone who passes every 20 s, first after about 5 s. Feet, knees and hands swing about the trunk. */
function walker(random: Random, wavelengthM: number): Body {
  const [speedMps, strideHz, missM] = [
    random.between(1.1, 1.7),
    random.between(0.8, 1),
    random.between(1, 2.5),
  ];
  const trunkM = passing(speedMps, 20, random.between(3, 7));
  const swinging = (amplitude: number, swing: number, hertz: number, turns: number): Part => ({
    amplitude,
    missM: missM + random.between(0, 0.4),
    alongM: (timeS) =>
      trunkM(timeS) + ((swing * speedMps) / (TURN * hertz)) * Math.sin(TURN * (hertz * timeS + turns)),
  });
  const limbs = [0, 0.5].flatMap((turns) =>
    [1, 0.6, -0.5].map((swing) => swinging(25, swing, strideHz, turns)),
  );
  return bodyOf(
    [swinging(80, 0.15, 2 * strideHz, 0), swinging(40, 0.2, 2 * strideHz, 0.1), ...limbs],
    wavelengthM,
  );
}

/** A car every 20 s, with bright points along its 4 m. */
function car(random: Random, wavelengthM: number): Body {
  const missM = random.between(4, 10);
  const frontM = passing(random.between(7, 14), 20, random.between(3, 7));
  const parts = Array.from({ length: 6 }, (): Part => {
    const behindM = random.between(0, 4);
    return {
      amplitude: random.between(20, 80),
      missM: missM + random.between(0, 1.5),
      alongM: (timeS) => frontM(timeS) - behindM,
    };
  });
  return bodyOf(parts, wavelengthM);
}

/** The place of one after another who passes at a steady speed. Each gives way to the next when both are far off. */
function passing(speedMps: number, everyS: number, firstS: number): (timeS: number) => number {
  return (timeS) => speedMps * (timeS - firstS - everyS * Math.round((timeS - firstS) / everyS));
}

/** Blades whose path swings as each goes by, at a rate that hunts by a few per cent. */
function fan(random: Random): Body {
  const [bladeHz, swing, huntHz] = [random.between(40, 200), random.between(3, 6), random.between(0.05, 0.2)];
  return (timeS) => {
    const turns = bladeHz * (timeS + (0.04 / (TURN * huntHz)) * Math.sin(TURN * huntHz * timeS));
    const phase = 1 + swing * Math.sin(TURN * turns);
    return [20 * Math.cos(phase), 20 * Math.sin(phase)];
  };
}

const PASSERS_BY = { walker, car, fan };
export type PasserBy = keyof typeof PASSERS_BY;
export const PASSER_BY_NAMES = Object.keys(PASSERS_BY) as PasserBy[];

export function passerBy(name: PasserBy, random: Random, wavelengthM: number): Body {
  return PASSERS_BY[name](random, wavelengthM);
}
