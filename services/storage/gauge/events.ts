import type { GaugeSpan } from '../../../shared/inputs/stations/gauge-spans.js';
import { type Match, USUAL_STEP_MM, withGain } from '../../../shared/results/gauge/match.js';
import { clamp, quantile, sum } from '../../../shared/science/dsp/statistics.js';
import { type RadarSlot, type Slot, SLOT_US, slotsOf } from './slots.js';

/** Both instruments over one spell of rain. Amounts are those of the time in which both measured. */
export interface RainEvent extends Match {
  fromUs: number;
  toUs: number;
  setup: number;
  /** Whether the radar has a calibration of its own. */
  isStated: boolean;
  /** `radarMm` is what it would have been with this correction throughout. */
  atDb: number;
  /** The radar's rain as it was published, or null where it had no rate. */
  publishedMm: number | null;
  wetS: number;
  /** Of the radar's wet time: that with ice or freezing rain, and that with no reading of the gauge. */
  iceShare: number;
  silentShare: number;
  coldestC: number | null;
  /** Of the gauge's rain: the most by which it ran ahead or behind, and its greatest burst that the radar lacks. */
  lagShare: number;
  burstShare: number;
  /** In the dry hours before. */
  noiseDb: number | null;
}

/** A pause of this length ends an event, and so does a day of rain. */
export const EVENT_US = { pause: 7200e6, longest: 86_400e6 };
/** Less is a speck, or dew in the bucket. */
const LEAST = { slotWetS: 60, eventWetS: 1800, eventMm: 0.5 };
/** A gauge may catch this many times its usual share of what the radar saw about then. */
const BURST = 2;
/** A burst makes the shares of the other slots smaller. Of a short shower, too few are left to say by how much. */
const LEAST_REST = 0.6;
/** A gauge that is read this often shows what fell while the radar missed a slot, and that can be left out. */
const FINE_SPAN_US = 2 * SLOT_US;
/** What is then left unknown of such a slot, since the rain takes a while to fall and the bucket to fill. */
const FINE_UNKNOWN_SHARE = 0.2;

/** `radar` is in order of time. */
export function rainEvents(radar: RadarSlot[], spans: GaugeSpan[]): RainEvent[] {
  const slots = slotsOf(radar, spans);
  const runs: { first: number; last: number }[] = [];
  slots.forEach(({ timeUs, setup, wetS, gaugeMm, spanUs }, at) => {
    if (wetS < LEAST.slotWetS && !(gaugeMm > 0)) return;
    const run = runs.at(-1);
    const goesOn =
      run &&
      setup === slots[run.last].setup &&
      timeUs - slots[run.last].timeUs <= EVENT_US.pause &&
      (timeUs - slots[run.first].timeUs < EVENT_US.longest || spanUs > EVENT_US.pause);
    if (goesOn) run.last = at;
    else runs.push({ first: at, last: at });
  });
  return runs
    .map(({ first, last }) => {
      const before = slots.slice(Math.max(0, first - EVENT_US.pause / SLOT_US), first);
      return eventOf(slots.slice(first, last + 1), spans, before);
    })
    .filter(({ gaugeMm, wetS }) => gaugeMm >= LEAST.eventMm || wetS >= LEAST.eventWetS);
}

function eventOf(slots: Slot[], spans: GaugeSpan[], before: Slot[]): RainEvent {
  const [{ timeUs: fromUs, setup, isStated }] = slots;
  const toUs = slots[slots.length - 1].timeUs + SLOT_US;
  const gainOf = ({ isRough, correctionDb }: Slot): number => (isRough ? 0 : (correctionDb ?? 0));
  const dropsOf = ({ isRough, dropsShare }: Slot): number => (isRough ? 0 : (dropsShare ?? 0));
  const atDb = gainOf(slots.findLast(({ radarMm }) => radarMm > 0) ?? slots[0]);
  const both = slots
    .filter(({ radarMm, gaugeMm }) => radarMm >= 0 && gaugeMm >= 0)
    .map((slot) => ({ ...slot, atMm: withGain(slot.radarMm, atDb - gainOf(slot), dropsOf(slot)) }));
  const [radarMm, gaugeMm] = [sum(both.map(({ atMm }) => atMm)), sum(both.map((slot) => slot.gaugeMm))];
  const shareOfRain = (shareOf: (slot: Slot) => number): number =>
    sum(both.map((slot) => slot.atMm * shareOf(slot))) / radarMm || 0;
  const wetS = sum(slots.map((slot) => slot.wetS));
  const shareOfWet = (secondsOf: (slot: Slot) => number): number => sum(slots.map(secondsOf)) / wetS || 0;

  const own = spans.filter((span) => span.toUs > fromUs && span.fromUs < toUs && span.rainMm > 0);
  const stepMm = Math.min(2 * USUAL_STEP_MM, ...own.map(({ rainMm }) => rainMm));
  const spanUs =
    quantile(
      both.map((slot) => slot.spanUs),
      0.5,
    ) || SLOT_US;
  // A gauge that is read once a day has caught rain before the radar's first slot, or after its last.
  const reachUs = Math.max(toUs, own.at(-1)?.toUs ?? 0) - Math.min(fromUs, own.at(0)?.fromUs ?? Infinity);
  const missedShare = 1 - (both.length * SLOT_US) / reachUs;
  const temperaturesC = slots.flatMap(({ temperatureC }) => temperatureC ?? []);
  const noisesDb = before.flatMap((slot) => (slot.setup === setup ? (slot.noiseDb ?? []) : []));
  return {
    fromUs,
    toUs,
    setup,
    isStated,
    atDb,
    radarMm,
    gaugeMm,
    publishedMm: both.some(({ isRough }) => isRough) ? null : sum(both.map((slot) => slot.radarMm)),
    stepMm,
    dropsShare: shareOfRain(dropsOf),
    drizzleShare: shareOfRain((slot) => slot.drizzleS / (slot.wetS || 1)),
    unknownShare: missedShare * (spanUs <= FINE_SPAN_US ? FINE_UNKNOWN_SHARE : 1),
    wetS,
    iceShare: shareOfWet(({ iceS, freezingS }) => iceS + freezingS),
    silentShare: shareOfWet((slot) => (slot.gaugeMm >= 0 ? 0 : slot.wetS)),
    coldestC: temperaturesC.length > 0 ? Math.min(...temperaturesC) : null,
    ...timingOf(
      both.map((slot) => ({ radar: slot.atMm / radarMm || 0, gauge: slot.gaugeMm / gaugeMm || 0 })),
      Math.ceil(spanUs / SLOT_US),
      stepMm / (gaugeMm || 1),
    ),
    noiseDb: noisesDb.length > 0 ? quantile(noisesDb, 0.5) : null,
  };
}

/**
 * Takes each slot's share of either's rain, so the gain has no say. The gauge may be `slack` slots early or late,
 * and short by a step of its bucket.
 */
function timingOf(shares: { radar: number; gauge: number }[], slack: number, stepShare: number) {
  const upTo = (key: 'radar' | 'gauge', at: number): number =>
    sum(shares.slice(0, Math.max(0, at + 1)).map((share) => share[key]));
  const lags = shares.map((_, at) => {
    const caught = upTo('gauge', at);
    return Math.max(caught - upTo('radar', at + slack), upTo('radar', at - slack) - caught);
  });
  const bursts = shares.map(({ gauge, radar }, at) => {
    const rest = clamp((1 - gauge) / (1 - radar) || 1, LEAST_REST, 1);
    const near = shares.slice(Math.max(0, at - slack), at + slack + 1);
    return gauge - BURST * rest * Math.max(...near.map((share) => share.radar));
  });
  return {
    lagShare: Math.max(0, Math.max(...lags) - stepShare),
    burstShare: Math.max(0, Math.max(...bursts) - stepShare),
  };
}
