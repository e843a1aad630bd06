import { type ClosedDwell, DwellAssembler } from '../../services/spectra/dwell-assembler.js';
import { fastestLoops } from '../../services/spectra/measure-dwell.js';
import { givePagesBack } from '../../services/spectra/pages.js';
import { GorelikError } from '../../shared/system/errors.js';
import type { Dwell, PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { detectsPower } from '../../shared/pipeline/messages/settings.js';
import { timeOfPulse } from '../../shared/pipeline/messages/validate.js';
import type { Readings } from '../../shared/inputs/radar/reading.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { type Behaviour, GateCounts, type Histogram, MIN_PULSES } from './histogram.js';
import { SectorCounts } from './sector-counts.js';

/** What a recording has to teach. */
export interface Survey {
  first: Pick<Dwell, 'radar' | 'settings' | 'timeUs'>;
  seconds: number;
  /** Of the gates and dwells that were looked at. */
  tally: Record<Behaviour, number>;
  flickering: Histogram[];
  white: Histogram[];
}

/** More would add time and little else. White gates are all alike, so a few serve. */
const MAX_HISTOGRAMS = { flickering: 800, white: 120 };
/** Of a longer recording, about this many gates are looked at each time that its length grows e-fold. */
const LOOKS = 5000;

/** Keeps the items with the lowest tickets, which are a fair draw from all that were offered. */
class Draw<Item> {
  private readonly held: { ticket: number; item: Item }[] = [];

  constructor(private readonly size: number) {}

  offer(ticket: number, make: () => Item): void {
    if (this.held.length === this.size && ticket > this.held[this.size - 1].ticket) return;
    this.held.push({ ticket, item: make() });
    this.held.sort((a, b) => a.ticket - b.ticket).splice(this.size);
  }

  get items(): Item[] {
    return this.held.map(({ item }) => item);
  }
}

export async function surveyRecording(readings: Readings): Promise<Survey> {
  const random = seededRandom(1);
  const tally = { white: 0, flickering: 0, unsteady: 0, dead: 0 };
  const flickering = new Draw<Histogram>(MAX_HISTOGRAMS.flickering);
  const white = new Draw<Histogram>(MAX_HISTOGRAMS.white);
  let first: Survey['first'] | undefined;
  let [seconds, seen] = [0, 0];
  const lookAt = (countsOf: () => Float64Array): void => {
    const ticket = random.uniform();
    if (ticket > LOOKS / ++seen) return;
    const counts = new GateCounts(countsOf());
    const behaviour = counts.behaviour();
    tally[behaviour]++;
    if (behaviour === 'flickering') flickering.offer(ticket, () => counts.histogram());
    if (behaviour === 'white') white.offer(ticket, () => counts.histogram());
  };
  const sectors = new SectorCounts();
  for await (const part of partsOf(readings)) {
    const { radar, settings } = 'dwell' in part ? part.dwell : part;
    first ??= {
      radar,
      settings,
      timeUs: 'dwell' in part ? part.dwell.timeUs : timeOfPulse(part, part.firstPulse),
    };
    if (radar !== first.radar)
      throw new GorelikError('bad_recording', 'the recordings are of more than one radar; a law is of one');
    const pulses = 'dwell' in part ? part.dwell.pulsesReceived : pulseCountOf(part);
    seconds += pulses / settings.prfHz;
    if ('samples' in part) {
      for (const { counts, changes } of sectors.add(part))
        if (changes) tally[changes === 'in time' ? 'unsteady' : 'white']++;
        else lookAt(() => counts);
    } else if ('pages' in part) {
      const loops = pulses >= MIN_PULSES ? fastestLoops(part) : null;
      for (let gate = 0; loops && gate < settings.gateCount; gate++) lookAt(() => loops.counts(gate));
      givePagesBack(part.pages);
    }
  }
  if (!first) throw new GorelikError('bad_recording', 'the recording holds no pulses');
  return { first, seconds, tally, flickering: flickering.items, white: white.items };
}

/** A staring radar's dwells, and a rotating one's blocks. */
async function* partsOf(readings: Readings): AsyncGenerator<ClosedDwell | PulseBlock> {
  const assembler = new DwellAssembler();
  for await (const reading of readings) {
    if (!('samples' in reading) || !detectsPower(reading.settings.detector)) {
      const what =
        'samples' in reading ? `of the detector ${reading.settings.detector}` : "an instrument's spectra";
      throw new GorelikError(
        'bad_recording',
        `only a square, linear or log detector has a law to learn, and this recording is ${what}`,
      );
    }
    yield* reading.settings.sectorDeg ? [reading] : assembler.add(reading);
  }
  yield* assembler.closeEarly();
}
