import { GorelikError } from '../../system/errors.js';
import { byGate } from '../../pipeline/messages/columns.js';
import type { RadarSettings } from '../../pipeline/messages/messages.generated.js';
import { addBody, birds, type Body, fan } from './bodies.js';
import { seededRandom } from './random.js';

/** What a video chain makes of decibels above the noise, in the order in which its faults act. */
const VIDEO = {
  /** A log amplifier is linear in amplitude below a few decibels. */
  knee: (db: number) => 20 * Math.log10(10 ** (db / 20) + 1.5),
  ripple: (db: number) => db + 0.8 * Math.sin(db / 1.7),
  /** The last stage saturates, 52 dB above the noise. */
  compression: (db: number) => -20 * Math.log10(10 ** (-db / 20) + 10 ** (-52 / 20)),
  slope: (db: number) => 0.8 * db,
  inversion: (db: number) => 40 - db,
};
type VideoFault = keyof typeof VIDEO;

export const FAULT_NAMES = [
  ...(Object.keys(VIDEO) as VideoFault[]),
  'averaging',
  'spur',
  'birds',
  'fans',
] as const;
export type Fault = (typeof FAULT_NAMES)[number];

/** Independent samples in each gate, under the fault `averaging`. */
const AVERAGED_SAMPLES = 3;
/** A switching supply's ripple on the video of a log amplifier. */
const SPUR = { hz: 217.3, db: 0.6 };
/** One gate in this many has birds, and another a fan, with these powers over the noise. */
const BODIES = { everyGates: 8, birdGate: 3, fanGate: 7, birdPower: 3000, fanPower: 1000 };

/** The fields that an ideal receiver would have to be given, to put out what a faulty one does. */
export function* withFaults(
  fieldsOf: (seed: number) => Generator<Float64Array, never>,
  settings: RadarSettings,
  { faults, seed }: { faults: readonly Fault[]; seed: number },
): Generator<Float64Array, never> {
  const laws = Object.entries(VIDEO).flatMap(([name, law]) => (faults.includes(name as Fault) ? [law] : []));
  const spurDb = faults.includes('spur') ? SPUR.db : 0;
  const isAveraged = faults.includes('averaging');
  const { detector, gateCount, prfHz, wavelengthM } = settings;
  if ((laws.length > 0 || spurDb > 0) && detector !== 'log')
    throw new GorelikError(
      'bad_argument',
      `the faults of a video chain need the log detector, not ${detector}`,
    );
  if (isAveraged && detector === 'iq')
    throw new GorelikError(
      'bad_argument',
      'the fault averaging is of powers, and does not suit the iq detector',
    );

  const random = seededRandom(seed ^ 0x5bd1e995);
  const bodies = byGate(settings, (gate): Body | null => {
    const place = gate % BODIES.everyGates;
    if (faults.includes('birds') && place === BODIES.birdGate)
      return birds(random, BODIES.birdPower, wavelengthM);
    return faults.includes('fans') && place === BODIES.fanGate ? fan(random, BODIES.fanPower) : null;
  });
  const looks = Array.from({ length: isAveraged ? AVERAGED_SAMPLES : 1 }, (_, look) =>
    fieldsOf(look === 0 ? seed : Math.floor(2 ** 31 * random.uniform())),
  );
  for (let firstPulse = 0; ;) {
    const fields = looks.map((look) => look.next().value);
    const [field] = fields;
    bodies.forEach((body, gate) => {
      if (body) addBody(field, body, { gate, gateCount, prfHz, firstPulse });
    });
    for (let at = 0; (isAveraged || laws.length > 0 || spurDb > 0) && at < field.length; at += 2) {
      let power = 0;
      for (const each of fields) power += (each[at] ** 2 + each[at + 1] ** 2) / fields.length;
      let db = 10 * Math.log10(power);
      for (const law of laws) db = law(db);
      db +=
        spurDb * Math.sin((2 * Math.PI * SPUR.hz * (firstPulse + Math.floor(at / 2 / gateCount))) / prfHz);
      field[at] = 10 ** (db / 20);
      field[at + 1] = 0;
    }
    firstPulse += field.length / 2 / gateCount;
    yield field;
  }
}
