import {
  geoAzimuthalEqualArea,
  geoCentroid,
  geoGraticule,
  geoPath,
  type GeoPermissibleObjects,
} from 'd3-geo';
import { feature, mesh } from 'topojson-client';
import type { GeometryCollection, Topology } from 'topojson-specification';
import { unpack } from '../state/packed.js';

type World = Topology<Record<'land' | 'countries', GeometryCollection>>;
export type LonLat = [number, number];

/** Coasts and borders on a plane whose unit is the kilometre. */
export interface BaseMap {
  place: (site: LonLat) => number[];
  land: Path2D;
  borders: Path2D;
  grid: Path2D;
}

const EARTH_RADIUS_KM = 6371;
let world: Promise<World | null> | undefined;

/** The projection is centred on the sites, so it also serves at a pole or across the date line. */
export async function baseMapAround(sites: LonLat[]): Promise<BaseMap> {
  const centre = geoCentroid({ type: 'MultiPoint', coordinates: sites });
  const [longitude, latitude] = centre.every(Number.isFinite) ? centre : sites[0];
  const projection = geoAzimuthalEqualArea()
    .rotate([-longitude, -latitude])
    .scale(EARTH_RADIUS_KM)
    .translate([0, 0]);
  const outline = (shape: GeoPermissibleObjects | null): Path2D =>
    new Path2D((shape && geoPath(projection)(shape)) ?? '');
  const shapes = await (world ??= unpack<World>('countries'));
  return {
    place: (site) => projection(site) ?? [0, 0],
    land: outline(shapes && feature(shapes, shapes.objects.land)),
    borders: outline(shapes && mesh(shapes, shapes.objects.countries, (one, other) => one !== other)),
    grid: outline(geoGraticule().step([10, 10])()),
  };
}
