import type { StationReading, StationReport } from '../../shared/pipeline/messages/messages.generated.js';
import { placeOf } from '../../shared/inputs/stations/readings.js';

export const STATION_PATH = '/v1/weather';
/** A day of a station that posts each minute, for an edge that sends its spool late. */
const KEPT = { readings: 1440, radars: 10_000 };
/** A station's clock may be this far off without being wrong. */
const AHEAD_US = 120e6;

interface Kept {
  /** In order of time. */
  readings: StationReading[];
  /** Their times in the order in which they came, and whether each lay in the future then. */
  isAheadAt: Map<number, boolean>;
}

/** The recent readings of each radar's station, whichever replica of ingest they were posted to. */
export class PostedStations {
  /** The least recently heard first. */
  private readonly byRadar = new Map<string, Kept>();

  /** In order of time. */
  readingsOf(radar: string): readonly StationReading[] {
    return this.byRadar.get(radar)?.readings ?? [];
  }

  /**
   * A reading replaces one of the same moment, so hearing it twice changes nothing. One of the present drops those
   * that were dated in the future, which would otherwise count once their time came.
   */
  add({ radar, reading }: StationReport, postedMs = Date.now()): void {
    const kept: Kept = this.byRadar.get(radar) ?? { readings: [], isAheadAt: new Map() };
    const { readings, isAheadAt } = kept;
    const drop = (timeUs: number): void => {
      if (isAheadAt.delete(timeUs)) readings.splice(placeOf(readings, timeUs) - 1, 1);
    };
    const aheadUs = reading.timeUs - 1000 * postedMs;
    if (Math.abs(aheadUs) <= AHEAD_US)
      for (const { timeUs } of readings.slice(placeOf(readings, reading.timeUs)))
        if (isAheadAt.get(timeUs)) drop(timeUs);
    drop(reading.timeUs);
    readings.splice(placeOf(readings, reading.timeUs), 0, reading);
    isAheadAt.set(reading.timeUs, aheadUs > AHEAD_US);
    if (readings.length > KEPT.readings) drop(isAheadAt.keys().next().value ?? NaN);
    this.byRadar.delete(radar);
    this.byRadar.set(radar, kept);
    if (this.byRadar.size > KEPT.radars) this.byRadar.delete(this.byRadar.keys().next().value ?? radar);
  }
}
