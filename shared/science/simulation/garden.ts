import { type BeamDeg, echoSdRad, lookAt, type Vector } from '../cw/beam.js';
import { hertzPerMps } from '../cw/settings.js';
import { sum } from '../dsp/statistics.js';
import { radians } from '../physics/geometry.js';
import type { Random } from './random.js';
import { type Precipitation, scatterMps, sizeClasses, type Volume } from './volume.js';

interface Antenna {
  wavelengthM: number;
  rateHz: number;
  elevationDeg: number;
  beamDeg: BeamDeg;
}

/** Particles of about one size. */
interface Group {
  fallsMps: number[];
  scatterMps: number;
  perM3: number;
  /** The root mean square of one particle's echo on the axis at 1 m, over the noise's. */
  amplitude: number;
  /** Within this range they are followed one by one. */
  nearM: number;
}

const ZENITH = { elevationDeg: 90, altitudeM: 0 };
/** No particle comes nearer than the module's cover. */
const COVER_M = 0.06;
/** A group is followed out to where this many of it are within range, or at most to `farthestM`. */
const NEAR = { particles: 6, farthestM: 2, fadesOver: 0.2 };
/** A volume's power is that of the particles beyond this range. */
const POWER_BEYOND_M = 0.25;
const CLASSES_IN_GROUP = 40;
/** Marshall and Palmer's intercept, in m⁻³ mm⁻¹, gives the amount of water. */
const INTERCEPT = 8000;
const HISS_DRAWS = 12_000;
/** Gusts change the wind by this share over about this long, and eddies too small for that stir it by `eddies`. */
const GUSTS = { share: 0.2, lastS: 5, eddies: 0.1 };
/** A particle's range and gain are worked out this often. */
const STEP_S = 0.001;
const FAINTEST_GAIN = 0.003;

const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** The echo of a wide beam in a wind: a hiss of far particles, and the click of each that passes close by. */
export class Garden {
  private readonly headingRad: number;
  private readonly sdsRad: number[];
  private gust: number;
  /** The clicks that have begun, as I then Q, from the next sample on. */
  private near = new Float64Array(0);

  constructor(
    private readonly antenna: Antenna,
    private readonly windMps: number,
    private readonly random: Random,
  ) {
    this.headingRad = random.between(0, 2 * Math.PI);
    this.sdsRad = antenna.beamDeg.map(echoSdRad);
    this.gust = random.normal();
  }

  /** Adds the hiss to the lines of a transform, and starts the particles that come within the next `samples`. */
  addWeather(volume: Volume, powers: Float64Array, samples: number): void {
    const { random } = this;
    const seconds = samples / this.antenna.rateHz;
    const kept = Math.exp(-seconds / GUSTS.lastS);
    this.gust = kept * this.gust + Math.sqrt(1 - kept ** 2) * random.normal();
    const solidAngle = 2 * Math.PI * this.sdsRad[0] * this.sdsRad[1];
    for (const group of volume.precipitation.flatMap((each) => groupsOf(each, volume, solidAngle))) {
      // The two halves of a fade lie either side of its middle.
      const hissFromM = Math.max(COVER_M, (1 - NEAR.fadesOver / 2) * group.nearM);
      const power = (group.perM3 * group.amplitude ** 2 * solidAngle) / hissFromM;
      const draws = Math.ceil((HISS_DRAWS * power) / sum(volume.precipitation.map((each) => each.power)));
      this.addHiss(group, power, Math.min(draws, HISS_DRAWS), powers);
      if (group.nearM <= COVER_M) continue;
      const perS = group.perM3 * Math.PI * group.nearM ** 2 * Math.hypot(group.fallsMps[0], this.windMps);
      const wait = (): number => -Math.log(random.uniform()) / perS;
      for (let timeS = wait(); timeS < seconds; timeS += wait()) this.addParticle(group, timeS);
    }
  }

  /** The next samples of the clicks, over the noise's amplitude. */
  takeNear(samples: number): Float64Array {
    this.makeRoom(samples);
    const taken = this.near.slice(0, 2 * samples);
    this.near.copyWithin(0, 2 * samples).fill(0, this.near.length - 2 * samples);
    return taken;
  }

  private makeRoom(samples: number): void {
    if (this.near.length >= 2 * samples) return;
    const longer = new Float64Array(3 * samples);
    longer.set(this.near);
    this.near = longer;
  }

  private velocityOf({ fallsMps, scatterMps }: Group): Vector {
    const { random, headingRad } = this;
    const windMps = this.windMps * (1 + GUSTS.share * this.gust);
    const stirMps = Math.hypot(scatterMps, GUSTS.eddies * windMps);
    return [
      windMps * Math.cos(headingRad) + stirMps * random.normal(),
      windMps * Math.sin(headingRad) + stirMps * random.normal(),
      stirMps * random.normal() - fallsMps[Math.floor(random.uniform() * fallsMps.length)],
    ];
  }

  private addHiss(group: Group, power: number, draws: number, powers: Float64Array): void {
    const { random, sdsRad, antenna } = this;
    const size = powers.length;
    const linesPerMps = (hertzPerMps(antenna) * size) / antenna.rateHz;
    for (let draw = 0; draw < draws; draw++) {
      const look = lookAt(sdsRad[0] * random.normal(), sdsRad[1] * random.normal(), antenna.elevationDeg);
      const line = Math.round(linesPerMps * dot(look.toward, this.velocityOf(group)));
      // The card's filter removes what is beyond its Nyquist frequency.
      if (Math.abs(line) < size / 2) powers[(line + size) % size] += (power * look.solidAngle) / draws;
    }
  }

  /** One particle on a straight path through the near range, which it enters at `startS`. */
  private addParticle(group: Group, startS: number): void {
    const { random } = this;
    const { rateHz, wavelengthM } = this.antenna;
    const velocity = this.velocityOf(group);
    const speedMps = Math.hypot(...velocity);
    const any: Vector = [random.normal(), random.normal(), random.normal()];
    const across = any.map((part, axis) => part - (velocity[axis] * dot(any, velocity)) / speedMps ** 2);
    const missM = group.nearM * Math.sqrt(random.uniform());
    const [x, y, z] = across.map((part) => (part * missM) / Math.hypot(...across));
    const halfS = Math.sqrt(group.nearM ** 2 - missM ** 2) / speedMps;
    const step = Math.ceil(STEP_S * rateHz);
    const [first, steps] = [Math.floor(startS * rateHz), Math.floor((2 * halfS * rateHz) / step)];
    this.makeRoom(2 * Math.ceil((first + steps * step) / 2));
    const startRad = random.between(0, 2 * Math.PI);
    let [amplitude, phaseRad] = [0, 0];
    for (let at = 0; at <= steps; at++) {
      const timeS = (at * step) / rateHz - halfS;
      const place: Vector = [x + velocity[0] * timeS, y + velocity[1] * timeS, z + velocity[2] * timeS];
      const rangeM = Math.sqrt(dot(place, place));
      const fade = Math.sqrt(Math.min(1, Math.max(0, (1 - rangeM / group.nearM) / NEAR.fadesOver)));
      const next = (Math.SQRT2 * group.amplitude * fade * this.gainAt(place, rangeM)) / rangeM ** 2;
      const nextRad = startRad - (4 * Math.PI * rangeM) / wavelengthM;
      const isHeard = at > 0 && amplitude + next > 0 && Math.abs(nextRad - phaseRad) < Math.PI * step;
      if (isHeard) addSweep(this.near, first + (at - 1) * step, step, [amplitude, next], [phaseRad, nextRad]);
      [amplitude, phaseRad] = [next, nextRad];
    }
  }

  /** One way in power, and so both ways in amplitude. The cover stops what is in its plane or behind it. */
  private gainAt([ahead, aside, up]: Vector, rangeM: number): number {
    const elevation = radians(this.antenna.elevationDeg);
    const along = ahead * Math.cos(elevation) + up * Math.sin(elevation);
    if (along < COVER_M || up < -0.1 * rangeM) return 0;
    const down = ahead * Math.sin(elevation) - up * Math.cos(elevation);
    const radPerM = Math.acos(along / rangeM) / Math.sqrt(aside ** 2 + down ** 2);
    const gain = Math.exp(
      -(((aside / this.sdsRad[0]) ** 2 + (down / this.sdsRad[1]) ** 2) * radPerM ** 2) / 4,
    );
    return gain > FAINTEST_GAIN ? gain : 0;
  }
}

/** A phasor whose amplitude and phase go evenly from one value to another. */
function addSweep(
  field: Float64Array,
  first: number,
  count: number,
  amplitudes: number[],
  phasesRad: number[],
): void {
  const turn = (phasesRad[1] - phasesRad[0]) / count;
  const [turnCosine, turnSine] = [Math.cos(turn), Math.sin(turn)];
  let [cosine, sine] = [Math.cos(phasesRad[0]), Math.sin(phasesRad[0])];
  for (let at = 0; at < count; at++) {
    const amplitude = amplitudes[0] + ((amplitudes[1] - amplitudes[0]) * at) / count;
    field[2 * (first + at)] += amplitude * cosine;
    field[2 * (first + at) + 1] += amplitude * sine;
    const before = cosine;
    cosine = before * turnCosine - sine * turnSine;
    sine = sine * turnCosine + before * turnSine;
  }
}

function groupsOf(precipitation: Precipitation, volume: Volume, solidAngle: number): Group[] {
  const classes = sizeClasses(precipitation, volume, ZENITH);
  const waterMm3 = (6 * INTERCEPT) / (3.67 / precipitation.medianDiameterMm) ** 4;
  const perShare = waterMm3 / sum(classes.map(({ share, diameterMm }) => share / diameterMm ** 3));
  return Array.from({ length: classes.length / CLASSES_IN_GROUP }, (_, index) => {
    const members = classes.slice(index * CLASSES_IN_GROUP, (index + 1) * CLASSES_IN_GROUP);
    const share = sum(members.map((member) => member.share));
    const perM3 = (perShare * share) / members[CLASSES_IN_GROUP / 2].diameterMm ** 6;
    return {
      fallsMps: members.map(({ velocityMps }) => -velocityMps),
      scatterMps: scatterMps(precipitation, volume, ZENITH),
      perM3,
      amplitude: Math.sqrt((precipitation.power * share * POWER_BEYOND_M) / (perM3 * solidAngle)),
      nearM: Math.min(NEAR.farthestM, Math.cbrt((3 * NEAR.particles) / (4 * Math.PI * perM3))),
    };
  }).filter(({ perM3, amplitude }) => perM3 * amplitude > 0);
}
