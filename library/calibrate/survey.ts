import { type ClosedDwell, DwellAssembler } from '../../services/spectra/dwell-assembler.js';
import { fastestLoops } from '../../services/spectra/measure-dwell.js';
import { givePagesBack } from '../../services/spectra/pages.js';
import { GorelikError } from '../../shared/system/errors.js';
import type { Dwell } from '../../shared/pipeline/messages/messages.generated.js';
import { detectsPower } from '../../shared/pipeline/messages/settings.js';
import type { Readings } from '../../shared/inputs/radar/reading.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { type Behaviour, GateCounts, type Histogram, MIN_PULSES } from './histogram.js';

/** What a recording has to teach. */
export interface Survey {
  first: Dwell;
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
  let first: Dwell | undefined;
  let [seconds, seen] = [0, 0];
  for await (const pulses of dwellsOf(readings)) {
    if (!('pages' in pulses)) continue;
    const { dwell } = pulses;
    first ??= dwell;
    if (dwell.radar !== first.radar)
      throw new GorelikError('bad_recording', 'the recordings are of more than one radar; a law is of one');
    seconds += dwell.pulsesReceived / dwell.settings.prfHz;
    const loops = dwell.pulsesReceived >= MIN_PULSES ? fastestLoops(pulses) : null;
    for (let gate = 0; loops && gate < dwell.settings.gateCount; gate++) {
      const ticket = random.uniform();
      if (ticket > LOOKS / ++seen) continue;
      const counts = new GateCounts(loops.counts(gate));
      const behaviour = counts.behaviour();
      tally[behaviour]++;
      if (behaviour === 'flickering') flickering.offer(ticket, () => counts.histogram());
      if (behaviour === 'white') white.offer(ticket, () => counts.histogram());
    }
    givePagesBack(pulses.pages);
  }
  if (!first) throw new GorelikError('bad_recording', 'the recording holds no pulses');
  return { first, seconds, tally, flickering: flickering.items, white: white.items };
}

async function* dwellsOf(readings: Readings): AsyncGenerator<ClosedDwell> {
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
    yield* assembler.add(reading);
  }
  yield* assembler.closeEarly();
}
