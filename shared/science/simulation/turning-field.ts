import { azimuthOfPulse } from '../../inputs/radar/pointing.js';
import { byGate } from '../../pipeline/messages/columns.js';
import type { RadarSettings } from '../../pipeline/messages/messages.generated.js';
import { parseOrExplain } from '../../pipeline/messages/settings.js';
import { fft, nextPowerOfTwo } from '../dsp/fft.js';
import { clamp, modulo } from '../dsp/statistics.js';
import { nyquistMps, rangeOfGateM } from '../physics/geometry.js';
import { stcLossDb } from '../physics/stc.js';
import { HOP_PULSES } from './fields.js';
import { type Random, seededRandom } from './random.js';
import { placeOfGate, type Scene, sightOfGate } from './scene.js';
import type { Turns } from './turns.js';
import { gaussianEchoOf, volumeSchema } from './volume.js';

const USUAL_BEAM_DEG = 2;
/** Of the ground: its scatterers in one beam width, and the points at which their echo is kept. */
const GROUND_STEPS = { scatterers: 4, points: 16, mostPoints: 2 ** 14 };
/** Beyond this many beam widths from its axis, the beam is 50 dB down. */
const BEAM_REACH = 1.5;
/** Leaves and wires change the ground's amplitude by this share, at this speed. */
const FLUTTER = { share: 0.03, mps: 0.05 };
const TAPE_POINTS = 2 ** 17;
/** The speckle's tape has this many points to a radian of its rms frequency. */
const POINTS_PER_RADIAN = 8;

type Turning = Scene & { settings: RadarSettings };

/**
 * The field of a rotating antenna with a Gaussian beam, laid out as `simulateField` does it. The ground is point
 * scatterers, the same at each turn. Precipitation is a tape of speckle with a Gaussian spectrum: the speed at which
 * it is played sets the width, and a turning phasor the velocity. That needs no transform for each gate.
 */
export function* simulateTurningField(
  scene: Turning,
  turns: Turns,
  seed: number,
): Generator<Float64Array, never> {
  const { settings } = scene;
  const { gateCount, prfHz } = settings;
  const random = seededRandom(seed);
  const beamDeg = settings.beamWidthDeg ?? USUAL_BEAM_DEG;
  const beamPulses = (beamDeg * prfHz) / Math.abs(settings.rotationDps ?? 0);
  const stepPulses = clamp(nextPowerOfTwo(beamPulses), 8, 256);
  const radiansPerMps = Math.PI / nyquistMps(settings);
  // The beam's passage multiplies each echo's correlation by exp(−2 ln 2 (lag / beamPulses)²).
  const passageRadians = (2 * Math.sqrt(Math.LN2)) / beamPulses;
  const flutterPoints = POINTS_PER_RADIAN * radiansPerMps * FLUTTER.mps;
  const speckle = speckleTape(random);
  const noise = Float32Array.from({ length: 2 * TAPE_POINTS }, () => Math.SQRT1_2 * random.normal());
  const points = Math.min(GROUND_STEPS.mostPoints, GROUND_STEPS.points * Math.ceil(360 / beamDeg));

  const echoAt = (gate: number, pulse: number, azimuthDeg: number) => {
    const volume = scene.volumeAt(placeOfGate(settings, gate, pulse / prfHz, azimuthDeg));
    const echo = gaussianEchoOf(volume, sightOfGate(settings, gate));
    if (Number.isFinite(echo.meanMps + echo.widthMps) && echo.power >= 0) return echo;
    parseOrExplain(volumeSchema, volume, 'bad_argument', undefined, 'what volumeAt returns');
    return echo;
  };
  const gates = byGate(settings, (gate) => ({
    gain: 10 ** (-stcLossDb(settings, rangeOfGateM(settings, gate)) / 20),
    ground: groundEcho(scene, gate, { beamDeg, points }, random),
    echo: echoAt(gate, 0, settings.azimuthDeg ?? 0),
    onTape: TAPE_POINTS * random.uniform(),
    flutterOnTape: TAPE_POINTS * random.uniform(),
    phase: 0,
  }));

  const field = new Float64Array(2 * HOP_PULSES * gateCount);
  const azimuthsDeg = new Float64Array(stepPulses + 1);
  const addStep = (state: (typeof gates)[number], gate: number, firstPulse: number): void => {
    const { gain, ground, echo: before } = state;
    const after = echoAt(gate, firstPulse + stepPulses, azimuthsDeg[stepPulses]);
    const turn = (-radiansPerMps * (before.meanMps + after.meanMps)) / 2;
    const widthRadians = Math.hypot((radiansPerMps * (before.widthMps + after.widthMps)) / 2, passageRadians);
    const growth = (gain * (Math.sqrt(after.power) - Math.sqrt(before.power))) / stepPulses;
    const [cosine, sine] = [Math.cos(turn), Math.sin(turn)];
    let [re, im] = [Math.cos(state.phase), Math.sin(state.phase)];
    let inNoise = 2 * Math.floor((TAPE_POINTS - stepPulses) * random.uniform());
    let at = 2 * ((firstPulse % HOP_PULSES) * gateCount + gate);
    for (let pulse = 0; pulse < stepPulses; pulse++, at += 2 * gateCount, inNoise += 2) {
      const amplitude = gain * Math.sqrt(before.power) + pulse * growth;
      const onTape = state.onTape + pulse * POINTS_PER_RADIAN * widthRadians;
      const x = amplitude * between(speckle, onTape, TAPE_POINTS, 0);
      const y = amplitude * between(speckle, onTape, TAPE_POINTS, 1);
      field[at] = x * re - y * im + noise[inNoise];
      field[at + 1] = x * im + y * re + noise[inNoise + 1];
      const next = re * cosine - im * sine;
      im = re * sine + im * cosine;
      re = next;
      if (!ground) continue;
      const onGround = (azimuthsDeg[pulse] * points) / 360;
      const flutter = between(speckle, state.flutterOnTape + pulse * flutterPoints, TAPE_POINTS, 0);
      const level = gain * (1 + FLUTTER.share * flutter);
      field[at] += level * between(ground, onGround, points, 0);
      field[at + 1] += level * between(ground, onGround, points, 1);
    }
    state.echo = after;
    state.phase = (state.phase + stepPulses * turn) % (2 * Math.PI);
    state.onTape = (state.onTape + stepPulses * POINTS_PER_RADIAN * widthRadians) % TAPE_POINTS;
    state.flutterOnTape = (state.flutterOnTape + stepPulses * flutterPoints) % TAPE_POINTS;
  };
  for (let pulse = 0; ; pulse += stepPulses) {
    const pointing = turns.between(pulse, pulse + stepPulses + 1);
    for (let at = 0; at <= stepPulses; at++)
      azimuthsDeg[at] = azimuthOfPulse({ pointing, settings }, pulse + at);
    gates.forEach((state, gate) => {
      addStep(state, gate, pulse);
    });
    if ((pulse + stepPulses) % HOP_PULSES === 0) yield field;
  }
}

/** I (`part` 0) or Q (1) of a loop of complex numbers, at a place between two of them. */
function between(loop: Float32Array, place: number, points: number, part: number): number {
  const whole = Math.floor(place);
  const first = whole < points ? whole : whole % points;
  const low = loop[2 * first + part];
  return low + (place - whole) * (loop[(first + 1 < points ? 2 * first + 2 : 0) + part] - low);
}

/** Complex Gaussian noise of power 1 with a Gaussian spectrum. Its lines' phases alone are drawn, so both are exact. */
function speckleTape(random: Random): Float32Array {
  const widthLines = TAPE_POINTS / (2 * Math.PI * POINTS_PER_RADIAN);
  const lines = new Float64Array(2 * TAPE_POINTS);
  for (let line = -Math.ceil(6 * widthLines); line < 6 * widthLines; line++) {
    const power = Math.exp(-0.5 * (line / widthLines) ** 2) / (widthLines * Math.sqrt(2 * Math.PI));
    const [at, phase] = [2 * modulo(line, TAPE_POINTS), 2 * Math.PI * random.uniform()];
    lines[at] = Math.sqrt(power) * Math.cos(phase);
    lines[at + 1] = Math.sqrt(power) * Math.sin(phase);
  }
  return Float32Array.from(fft(lines));
}

/** One gate's echo of the ground round the circle, whose mean power is the scene's `referencePower`. Null if it has none. */
function groundEcho(
  scene: Turning,
  gate: number,
  { beamDeg, points }: { beamDeg: number; points: number },
  random: Random,
): Float32Array | null {
  const spacing = GROUND_STEPS.points / GROUND_STEPS.scatterers;
  const beamPoints = (beamDeg * points) / 360;
  const reach = Math.ceil(BEAM_REACH * beamPoints);
  // Two-way, and in amplitude.
  const pattern = Float64Array.from({ length: 2 * reach + 1 }, (_, at) =>
    Math.exp(-4 * Math.LN2 * ((at - reach) / beamPoints) ** 2),
  );
  const scatterersInBeam = pattern.reduce((total, each) => total + each ** 2, 0) / spacing;
  let echo: Float32Array | null = null;
  for (let point = 0; point < points; point += spacing) {
    const volume = scene.volumeAt(placeOfGate(scene.settings, gate, 0, (360 * point) / points));
    if (point === 0) parseOrExplain(volumeSchema, volume, 'bad_argument', undefined, 'what volumeAt returns');
    if (!volume.referencePower) continue;
    echo ??= new Float32Array(2 * points);
    const amplitude = Math.sqrt(volume.referencePower / scatterersInBeam / 2);
    const [re, im] = [amplitude * random.normal(), amplitude * random.normal()];
    for (let at = 0; at < pattern.length; at++) {
      const index = 2 * modulo(point + at - reach, points);
      echo[index] += re * pattern[at];
      echo[index + 1] += im * pattern[at];
    }
  }
  return echo;
}
