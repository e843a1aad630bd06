import type { StationReading } from '../../pipeline/messages/messages.generated.js';
import { isOwnRoadHeading, namesRoad } from './gauge-headings.js';
import { quoted, type StationContext } from './options.js';
import { IN_FORCE_US, placeOf, ROAD_C, ROAD_IN_FORCE_US } from './readings.js';
import { columnCalled, type Table } from './table.js';

/** Alerts rest on the road, and a surface may as well be a lawn's or a lake's, so its column is never guessed. */
export function roadColumnOf(
  { headings }: Table,
  context: StationContext,
): { column?: number; told?: string } {
  const { road } = context.options;
  if (road === 'none') return {};
  const column =
    road === undefined
      ? headings.findIndex(isOwnRoadHeading)
      : columnCalled(headings, String(road), 'road', context);
  if (column >= 0) return { column, told: quoted(headings[column]) };
  const likely = headings.find(namesRoad);
  return likely
    ? { told: `not read; if ${quoted(likely)} is a road's, name it with ${context.nameOf('road')}` }
    : {};
}

/** Gives each reading the last of the road that is fresh. `rows` are in order of time, and may be the road's alone. */
export function withRoad(
  readings: StationReading[],
  rows: { timeUs: number; roadC: number }[],
): StationReading[] {
  // A DS18B20 gives 85 when it fails.
  const known = rows.filter(({ roadC }) => roadC >= ROAD_C.lowest && roadC <= ROAD_C.highest && roadC !== 85);
  if (known.length === 0) return readings;
  return readings.map((reading) => {
    const place = placeOf(known, reading.timeUs);
    const fresh = known
      .slice(Math.max(0, place - 1), place + 1)
      .find(
        ({ timeUs }) =>
          reading.timeUs - timeUs <= ROAD_IN_FORCE_US && timeUs - reading.timeUs <= IN_FORCE_US.before,
      );
    return fresh ? { ...reading, road: { timeUs: fresh.timeUs, temperatureC: fresh.roadC } } : reading;
  });
}
