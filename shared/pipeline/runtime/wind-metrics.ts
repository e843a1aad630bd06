import { peakOf } from '../../results/winds/wind-rows.js';
import type { WindProfile } from '../messages/messages.generated.js';
import type { Collected } from './weather-metrics.js';

/** A wind is the present one from this long before its end, by the server's clock, until this long after. */
const PRESENT_MS = { before: 60_000, after: 600_000 };

const GAUGES: [name: string, help: string, of: (wind: WindProfile) => number | null][] = [
  ['speed_mps', 'The wind in the lowest layer that gave one, m/s.', ({ layers }) => layers[0].speedMps],
  ['from_degrees', 'Where that wind comes from.', ({ layers }) => layers[0].fromDeg],
  ['axis_degrees', 'The line that it blows along, from 0 to 180.', ({ layers }) => layers[0].axisDeg],
  ['height_meters', 'The middle of that layer, above the radar.', ({ layers }) => layers[0].heightM],
  ['peak_speed_mps', 'The strongest wind of any layer, m/s.', peakOf],
  [
    'peak_shear_per_second',
    'The strongest shear between two neighbouring layers.',
    ({ layers }) =>
      layers.reduce<number | null>(
        (most, { shearPerS }) => (shearPerS === null ? most : Math.max(most ?? 0, shearPerS)),
        null,
      ),
  ],
];

function isPresent({ timeUs, lengthS }: WindProfile): boolean {
  const ageMs = Date.now() - timeUs / 1000 - 1000 * lengthS;
  return ageMs >= -PRESENT_MS.before && ageMs <= PRESENT_MS.after;
}

/** Each radar's present wind. What was withheld, or is no longer present, has no series. */
export class WindMetrics {
  /** The least recently heard first. */
  private readonly winds = new Map<string, WindProfile>();

  readonly collected: Collected[] = GAUGES.map(([name, help, of]) => ({
    name: `gorelik_wind_${name}`,
    help,
    labelNames: ['radar'],
    read: () =>
      [...this.winds.values()].flatMap((wind) => {
        const value = wind.layers.length > 0 && isPresent(wind) ? of(wind) : null;
        return value === null ? [] : { labels: { radar: wind.radar }, value };
      }),
  }));

  constructor(private readonly mostRadars: number) {}

  note(wind: WindProfile): void {
    const known = this.winds.get(wind.radar);
    if (!isPresent(wind) || (known && isPresent(known) && known.timeUs > wind.timeUs)) return;
    this.winds.delete(wind.radar);
    for (const radar of [...this.winds.set(wind.radar, wind).keys()].slice(0, -this.mostRadars))
      this.forget(radar);
  }

  forget(radar: string): void {
    this.winds.delete(radar);
  }
}
