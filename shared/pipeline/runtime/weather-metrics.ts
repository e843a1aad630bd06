import type { ObservationRow } from '../../results/observations/rows.js';
import { PRECIPITATION_KIND_SYMBOLS } from '../messages/messages.generated.js';

export interface RadarWeather {
  radar: string;
  /** Null for a radar that has never given a rate. */
  counterMm: number | null;
  /** The newest, unless it is not of the present. */
  observation: ObservationRow | null;
  /** For how much longer it is the weather now, if nothing newer is heard. */
  standsMs: number | null;
}

export interface Reading {
  labels: Record<string, string>;
  value: number;
}

/** A metric whose series are made afresh at each scrape. */
export interface Collected {
  name: string;
  help: string;
  labelNames: string[];
  read: () => Reading[];
}

const GAUGES = [
  ['weather_code', 'weather_code', 'Present weather in WMO code table 4680.'],
  ['precipitation_rate_mmh', 'precipitation_rate_mmh', "The newest minute's mean rate, as water, in mm/h."],
  ['melting_layer_meters', 'melting_layer_m', 'The centre of the melting layer above the radar.'],
  ['temperature_celsius', 'temperature_c', 'The air at the radar.'],
  ['road_temperature_celsius', 'road_temperature_c', "The road's surface at the radar."],
] as const;

/** Each radar's weather as it was last read. What is not known has no series. */
export class WeatherMetrics {
  private radars: RadarWeather[] = [];
  private readMs = 0;

  readonly collected: Collected[] = [
    {
      name: 'gorelik_precipitation_kind',
      help: "1 for the kind of the radar's newest minute, and 0 for the others.",
      labelNames: ['radar', 'kind'],
      read: () =>
        this.present()
          .filter(({ weather_code }) => weather_code !== null)
          .flatMap(({ radar, precipitation }) =>
            PRECIPITATION_KIND_SYMBOLS.map((kind) => ({
              labels: { radar, kind },
              value: Number(kind === precipitation),
            })),
          ),
    },
    ...GAUGES.map(([name, column, help]) => ({
      name: `gorelik_${name}`,
      help,
      labelNames: ['radar'],
      read: () => this.present().flatMap((row) => readingOf(row.radar, row[column])),
    })),
    {
      name: 'gorelik_precipitation_mm_total',
      help: 'Water that has fallen, in mm. The rain of an outage counts when it is delivered.',
      labelNames: ['radar'],
      read: () => this.radars.flatMap(({ radar, counterMm }) => readingOf(radar, counterMm)),
    },
  ];

  constructor(private readonly mostRadars: number) {}

  set(radars: RadarWeather[]): void {
    [this.radars, this.readMs] = [radars.slice(0, this.mostRadars), performance.now()];
  }

  forget(radar: string): void {
    this.radars = this.radars.filter((each) => each.radar !== radar);
  }

  /** The weather ends by itself, even while the database cannot be read. */
  private present(): ObservationRow[] {
    const sinceMs = performance.now() - this.readMs;
    return this.radars.flatMap(({ observation, standsMs }) =>
      observation && sinceMs < Number(standsMs) ? observation : [],
    );
  }
}

const readingOf = (radar: string, value: number | null): Reading[] =>
  value === null ? [] : [{ labels: { radar }, value }];
