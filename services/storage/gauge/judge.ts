import {
  lackingDb,
  LASTING_SD_DB,
  MOST_SHARE,
  sdOfMatchDb,
  withGain,
} from '../../../shared/results/gauge/match.js';
import type { Verdict } from '../../../shared/results/gauge/verdicts.js';
import type { RainEvent } from './events.js';
import { type GainTrack, startTrack, trackAt, withMeasurement } from './gain-track.js';

export interface Estimate {
  db: number;
  sdDb: number;
}

export interface JudgedEvent {
  event: RainEvent;
  verdict: Verdict;
  /** The correction that this event alone asks for, where the two can be set against each other at all. */
  own: Estimate | null;
  /** The same from all events so far. Only a compared event has it. */
  needed: Estimate | null;
}

type Measured = JudgedEvent & { own: Estimate };

const DAY_US = 86_400e6;
/** How far a stated calibration is usually off, and a figure for one that says nothing. */
const FIRST_SD_DB = { stated: 4, unknown: 100 };
/** Five tips of a common bucket. */
const LEAST_MM = 1;
/** A gauge that has less than this share of at least this much has plainly failed. */
const SHORT = { share: 1 / 3, ofMm: 2 };
/** A funnel can freeze under a clear sky while the air is a little above zero. */
const FROST_C = 1.5;
/** What fell in the cold and was not counted is awaited for this long, down to this amount and this share of a later rain. */
const HELD = { forUs: 14 * DAY_US, leastMm: 0.5, leastShare: 0.2 };
const MOST = { silentShare: 0.8, lagShare: 0.25, burstShare: 0.15 };
/** Nearly every fault makes a gauge catch too little, so that side is trusted less. */
const OUTLIER_SDS = { gaugeLow: 2.5, gaugeHigh: 3 };
/** This near is the same gain. */
const SAME_DB = 1.5;
/** A gauge that has read low by the same factor for this long, in step with every rain, is believed. */
const LOW_BELIEVED_US = 30 * DAY_US;
/** A rate does not follow the gain exactly, so a correction that has far to go is uncertain by this share of the way. */
const WAY_SD_SHARE = { own: 0.1, lasting: 0.2 };
/** A rate that was only guessed from the power is off alike in every rain, by about this much. */
const ROUGH_SD_DB = 2.5;

const middleOf = ({ fromUs, toUs }: RainEvent): number => (fromUs + toUs) / 2;

function estimateOf({ db, variance }: GainTrack, last: RainEvent): Estimate {
  const ofRateDb = last.publishedMm === null ? ROUGH_SD_DB : WAY_SD_SHARE.lasting * (db - last.atDb);
  return { db, sdDb: Math.hypot(Math.sqrt(variance.db), LASTING_SD_DB, ofRateDb) };
}

/**
 * Follows the gain of one setup of a radar through its events, in order of time, and says which of them are the
 * gauge's fault. Each event's own figure allows for the correction that was applied in it, so nothing feeds back.
 */
export class GaugeJudge {
  private track: GainTrack | null = null;
  private compared = 0;
  private last: RainEvent | null = null;
  /** The latest events, if they disagree with the track and agree with each other. */
  private outliers: Measured[] = [];
  /** The track's uncertainty when the gauge began to read low. It would else grow until that passed. */
  private sdWhenLowDb = Infinity;
  private held = { mm: 0, untilUs: 0 };

  /** Null until an event has been compared. */
  neededAt(timeUs: number): Estimate | null {
    return this.track && this.last && estimateOf(trackAt(this.track, timeUs), this.last);
  }

  /** A later event may still change what this gives, by bearing it out. */
  judge(event: RainEvent): JudgedEvent {
    const { radarMm, gaugeMm, atDb } = event;
    const prior = this.priorOf(event);
    const isKnown = event.isStated || this.track !== null;
    const expectedMm = isKnown ? withGain(radarMm, prior.db - atDb, event.dropsShare) : radarMm > 0 ? NaN : 0;
    const wayDb = lackingDb(event);
    const sdDb = Math.hypot(sdOfMatchDb(event), event.publishedMm === null ? 0 : WAY_SD_SHARE.own * wayDb);
    const own = gaugeMm >= LEAST_MM && radarMm > 0 ? { db: atDb + wayDb, sdDb } : null;
    const verdict = this.objectionTo(event, expectedMm);
    if (verdict || !own) {
      if (verdict === 'blocked') this.sdWhenLowDb = Math.min(this.sdWhenLowDb, Math.sqrt(prior.variance.db));
      return { event, verdict: verdict ?? 'too_little', own, needed: null };
    }
    const judged: Measured = { event, verdict: 'compared', own, needed: null };
    this.weigh(judged, prior);
    return judged;
  }

  private priorOf(event: RainEvent): GainTrack {
    const timeUs = middleOf(event);
    return this.track
      ? trackAt(this.track, timeUs)
      : startTrack(timeUs, 0, FIRST_SD_DB[event.isStated ? 'stated' : 'unknown']);
  }

  /** What rules an event out, whatever gain it speaks for. `expectedMm` is NaN for a radar of unknown gain. */
  private objectionTo(event: RainEvent, expectedMm: number): Verdict | null {
    const { gaugeMm, stepMm, coldestC } = event;
    if (event.silentShare > MOST.silentShare) return 'silent';
    if (event.unknownShare > MOST_SHARE.unknown) return 'incomplete';
    const isShort = expectedMm >= SHORT.ofMm && gaugeMm + stepMm < SHORT.share * expectedMm;
    const excessMm = gaugeMm - (expectedMm || 0);
    const isOver = gaugeMm >= LEAST_MM && SHORT.share * gaugeMm < excessMm && !Number.isNaN(expectedMm);
    const heldMm = event.fromUs < this.held.untilUs ? this.held.mm : 0;
    if (event.iceShare > MOST_SHARE.ice || (coldestC ?? Infinity) <= FROST_C) {
      // The radar's figure for snow is too rough to show that the gauge has counted it all.
      const uncountedMm = event.radarMm > 0 || event.wetS > 0 ? Math.max(HELD.leastMm, -excessMm) : -excessMm;
      this.held = { mm: heldMm + uncountedMm, untilUs: event.toUs + HELD.forUs };
      return isShort ? 'frozen' : isOver && event.wetS === 0 ? 'melting' : 'cold';
    }
    if (heldMm >= HELD.leastMm && gaugeMm >= LEAST_MM) {
      this.held.mm = isOver ? heldMm - excessMm : 0;
      if (heldMm >= HELD.leastShare * gaugeMm) return isOver ? 'melting' : 'thaw';
    }
    if (gaugeMm < LEAST_MM) return isShort ? (heldMm > 0 ? 'frozen' : 'blocked') : 'too_little';
    // A wrong clock makes bursts too, but a far greater lag.
    if (event.radarMm === 0 || event.burstShare > Math.max(MOST.burstShare, event.lagShare / 2))
      return 'tipped';
    return event.lagShare > MOST.lagShare ? (isShort ? 'blocked' : 'out_of_step') : null;
  }

  /** Takes an event into the track, or sets it aside until something shows that the gain has leapt. */
  private weigh(judged: Measured, prior: GainTrack): void {
    const { event, own } = judged;
    const surpriseDb = own.db - prior.db;
    const isGaugeLow = surpriseDb < 0;
    const priorSdDb = Math.min(Math.sqrt(prior.variance.db), isGaugeLow ? this.sdWhenLowDb : Infinity);
    const limitDb = OUTLIER_SDS[isGaugeLow ? 'gaugeLow' : 'gaugeHigh'] * Math.hypot(priorSdDb, own.sdDb);
    if (Math.abs(surpriseDb) <= limitDb) {
      this.accept([judged], this.track ?? prior);
      return;
    }
    const agrees = (other: Measured): boolean =>
      Math.abs(other.own.db - own.db) <= 2 * Math.hypot(other.own.sdDb, own.sdDb);
    const run = [...(this.outliers.slice(-1).every(agrees) ? this.outliers : []), judged];
    // More gain raises the noise by as much as it lowers the correction.
    const noiseRiseDb = (event.noiseDb ?? NaN) - (this.last?.noiseDb ?? NaN);
    const isWitnessed =
      Math.abs(noiseRiseDb) > SAME_DB &&
      Math.abs(noiseRiseDb + surpriseDb) <= Math.max(SAME_DB, 2 * own.sdDb);
    const isLowBelieved =
      // One rain may itself have been the wrong one.
      (this.compared <= 1 && run.length > this.compared + 1) ||
      (event.isStated && Math.abs(own.db) <= SAME_DB) ||
      event.toUs - run[0].event.fromUs >= LOW_BELIEVED_US;
    if (isWitnessed || (run.length > 1 && (!isGaugeLow || isLowBelieved))) {
      this.accept(run, startTrack(middleOf(run[0].event), own.db, FIRST_SD_DB.unknown));
      return;
    }
    this.outliers = run;
    judged.verdict = isGaugeLow ? 'blocked' : 'doubted';
    if (isGaugeLow) this.sdWhenLowDb = priorSdDb;
  }

  private accept(run: Measured[], from: GainTrack): void {
    this.track = from;
    for (const judged of run) {
      const { event, own } = judged;
      this.track = withMeasurement(this.track, middleOf(event), own.db, own.sdDb);
      [judged.verdict, judged.needed] = ['compared', estimateOf(this.track, event)];
      this.last = event;
      this.compared++;
    }
    [this.outliers, this.sdWhenLowDb] = [[], Infinity];
  }
}
