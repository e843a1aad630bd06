import { LONGEST_PERIOD_S, MOST_MM } from '../../../shared/inputs/stations/gauge-readings.js';
import { IN_FORCE_US, ROAD_IN_FORCE_US } from '../../../shared/inputs/stations/readings.js';
import type { GaugeReading, StationReading } from '../../../shared/pipeline/messages/messages.generated.js';
import type { SensorName } from './config.js';

/** Some stations speak every two seconds, and a reading in this time is enough. */
export const STEP_US = 60e6;
/** Days of them, for a source that reads its files late. */
const MAX_READINGS = 10_000;

interface Value {
  value: number;
  timeUs: number;
}

/** Joins what single sensors say into a station's readings. */
export class SensorReadings {
  /** In order of time. */
  readonly air: StationReading[] = [];
  private readonly last = new Map<SensorName, Value>();
  private gauge: GaugeReading | null = null;

  add(name: SensorName, heard: Value, nowUs: number): void {
    const before = this.last.get(name);
    // It has been heard already, unless the computer's clock was set back since.
    if (before && heard.timeUs <= before.timeUs && before.timeUs <= nowUs + STEP_US) return;
    this.last.set(name, heard);
    const { value: rainMm, timeUs } = heard;
    if (name === 'rain_counter') this.gauge = { timeUs, rainMm, isCounter: true, periodS: null };
    else if (name !== 'rain') this.joinAir();
    // The first amount only marks a time, since nothing says what it covers.
    else if (before) {
      const periodS = (this.gauge?.periodS ?? 0) + (timeUs - before.timeUs) / 1e6;
      const sum = { timeUs, rainMm: (this.gauge?.rainMm ?? 0) + rainMm, isCounter: false, periodS };
      const isUsable = timeUs > before.timeUs && periodS <= LONGEST_PERIOD_S && sum.rainMm <= MOST_MM.amount;
      this.gauge = isUsable ? sum : null;
    }
  }

  /** Amounts that were sent meanwhile are lost, and that time must not pass for dry. Take the gauge first. */
  noteOutage(): void {
    this.last.delete('rain');
    if (!this.gauge?.isCounter) this.gauge = null;
  }

  /** What the gauge has said since the last call, as one reading. */
  takeGauge(): GaugeReading | null {
    const { gauge } = this;
    if ((gauge?.periodS ?? 1) < 1) return null;
    this.gauge = null;
    return gauge;
  }

  private joinAir(): void {
    const [air, humidity, road] = (['temperature', 'humidity', 'road_temperature'] as const).map((name) =>
      this.last.get(name),
    );
    if (!air) return;
    const { timeUs } = air;
    const isBeside = (other: Value, withinUs: number): boolean => Math.abs(timeUs - other.timeUs) <= withinUs;
    while ((this.air.at(-1)?.timeUs ?? -1) >= timeUs) this.air.pop();
    if (timeUs - (this.air.at(-2)?.timeUs ?? -Infinity) < STEP_US) this.air.pop();
    this.air.push({
      timeUs,
      temperatureC: air.value,
      relativeHumidityPct: humidity && isBeside(humidity, IN_FORCE_US.after) ? humidity.value : null,
      ...(road &&
        road.timeUs >= timeUs - ROAD_IN_FORCE_US && {
          road: { timeUs: road.timeUs, temperatureC: road.value },
        }),
    });
    if (this.air.length > MAX_READINGS) this.air.shift();
  }
}
