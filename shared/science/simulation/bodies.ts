import type { Random } from './random.js';

/** The field of something that is no volume of scatterers, as I and Q over the noise's amplitude. */
export type Body = (timeS: number) => [number, number];

const TURN = 2 * Math.PI;
/** A new bird crosses the beam this often. */
const BIRD_EVERY_S = 8.192;

/** Birds that cross the beam one after another. Each is a point whose echo swells, and beats with its wings. */
export function birds(random: Random, peakPower: number, wavelengthM: number): Body {
  const draw = (index: number) => ({
    index,
    middleS: (index + random.between(0.3, 0.7)) * BIRD_EVERY_S,
    halfS: random.between(0.4, 1.2),
    wingHz: random.between(3, 20),
    depth: random.between(0.15, 0.6),
    climbMps: random.between(-1, 1),
  });
  let bird = draw(0);
  return (timeS) => {
    if (Math.floor(timeS / BIRD_EVERY_S) !== bird.index) bird = draw(Math.floor(timeS / BIRD_EVERY_S));
    const sinceS = timeS - bird.middleS;
    const wings = 1 + bird.depth * Math.sin(TURN * bird.wingHz * sinceS * (1 + 0.01 * sinceS));
    const amplitude = Math.sqrt(peakPower) * Math.exp(-((sinceS / bird.halfS) ** 2)) * wings;
    const phase = (-2 * TURN * bird.climbMps * sinceS) / wavelengthM;
    return [amplitude * Math.cos(phase), amplitude * Math.sin(phase)];
  };
}

/** A fixed housing, and a blade's echo whose path swings with each blade that passes. */
export function fan(random: Random, power: number): Body {
  const [bladeHz, swing, start] = [random.between(20, 300), random.between(0.5, 2), random.between(0, TURN)];
  const blade = random.between(0.1, 0.4);
  return (timeS) => {
    const phase = start + swing * Math.sin(TURN * bladeHz * timeS);
    return [Math.sqrt(power) * (1 + blade * Math.cos(phase)), Math.sqrt(power) * blade * Math.sin(phase)];
  };
}

/** Adds a body to one gate of a field that is laid out as I and Q of each gate, pulse after pulse. */
export function addBody(
  field: Float64Array,
  body: Body,
  {
    gate,
    gateCount,
    prfHz,
    firstPulse = 0,
  }: { gate: number; gateCount: number; prfHz: number; firstPulse?: number },
): void {
  for (let at = 2 * gate, pulse = firstPulse; at < field.length; at += 2 * gateCount, pulse++) {
    const [inPhase, quadrature] = body(pulse / prfHz);
    field[at] += inPhase;
    field[at + 1] += quadrature;
  }
}
