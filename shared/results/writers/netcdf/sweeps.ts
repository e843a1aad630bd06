import { type DwellTable, SCALAR_COLUMNS } from '../../gates/gate-rows.js';
import { beamKeyOf } from '../../scans/cycles.js';

// CfRadial's sweeps: one for each scan of a rotating antenna, and for each cycle of a stepping one at one elevation.

export const ZENITH_DEG = 90;
const SAME_ELEVATION_DEG = 0.2;

/** Where a dwell pointed. */
export type Ray = Pick<DwellTable, 'timeUs'> &
  Pick<DwellTable['settings'], 'azimuthDeg' | 'elevationDeg' | 'sectorDeg'>;

export interface Sweep {
  mode: 'azimuth_surveillance' | 'manual_ppi' | 'vertical_pointing' | 'pointing';
  elevationDeg: number;
  firstRay: number;
  lastRay: number;
}

export function sweepsOf(rays: Ray[]): Sweep[] {
  const sweeps: Sweep[] = [];
  let beams = new Set<string>();
  rays.forEach((ray, index) => {
    const { timeUs, elevationDeg, sectorDeg } = ray;
    const last = rays[Math.max(0, index - 1)];
    const hasComeRound = sectorDeg
      ? timeUs !== last.timeUs
      : beamKeyOf(ray) !== beamKeyOf(last) && beams.has(beamKeyOf(ray));
    if (index === 0 || hasComeRound || Math.abs(elevationDeg - last.elevationDeg) > SAME_ELEVATION_DEG) {
      sweeps.push({ mode: 'pointing', elevationDeg, firstRay: index, lastRay: index });
      beams = new Set();
    }
    const sweep = sweeps[sweeps.length - 1];
    sweep.lastRay = index;
    beams.add(beamKeyOf(ray));
    if (sectorDeg) sweep.mode = 'azimuth_surveillance';
    else if (elevationDeg === ZENITH_DEG) sweep.mode = 'vertical_pointing';
    else if (beams.size > 1) sweep.mode = 'manual_ppi';
  });
  return sweeps;
}

/**
 * Gives each scan an empty ray for every sector that it lacks. Readers draw a ray halfway to the next, and would
 * paint a blanked sector with its neighbours' rain. The tables are in order.
 */
export async function* withBlankSectors(tables: AsyncIterable<DwellTable>): AsyncGenerator<DwellTable, void> {
  let last: DwellTable | undefined;
  for await (const table of tables) {
    if (last?.timeUs === table.timeUs && last.stream === table.stream && last.radar === table.radar)
      yield* blanksOf(table, azimuthOf(last), azimuthOf(table));
    else
      yield* [...(last ? blanksOf(last, azimuthOf(last), 360) : []), ...blanksOf(table, 0, azimuthOf(table))];
    yield (last = table);
  }
  if (last) yield* blanksOf(last, azimuthOf(last), 360);
}

const azimuthOf = ({ settings }: DwellTable): number => settings.azimuthDeg ?? 0;

/** For the sectors whose middles lie between two azimuths. */
function blanksOf(like: DwellTable, fromDeg: number, toDeg: number): DwellTable[] {
  const { sectorDeg } = like.settings;
  if (!sectorDeg) return [];
  return Array.from({ length: Math.round(360 / sectorDeg) }, (_, index) => (index + 0.5) * sectorDeg)
    .filter((middleDeg) => middleDeg > fromDeg + sectorDeg / 4 && middleDeg < toDeg - sectorDeg / 4)
    .map((azimuthDeg) => ({
      ...like,
      settings: { ...like.settings, azimuthDeg },
      profile: null,
      rowOf: (gate) => ({ ...NO_DATA, height_m: like.rowOf(gate).height_m }),
    }));
}

const NO_DATA = { ...Object.fromEntries(SCALAR_COLUMNS.map((name) => [name, null])), flags: 'no_data' };
