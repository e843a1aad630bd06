import type { Tally } from '../../results/amounts/amounts.js';
import { Cycles } from '../../results/scans/cycles.js';
import { mergeParts, mergeSurfaces, sumOf } from '../../results/views/overview/merge.js';
import { coversOf, type DwellColumns, partOfDwell } from '../../results/views/overview/of-dwells.js';
import type { Part } from '../../results/views/overview/part.js';
import { formatTime } from '../../system/time.js';
import type { Session } from '../database.js';
import { readWithGates } from '../gates/read.js';
import { type RadarPeriod, readSamples } from '../read-amounts.js';
import { decodeStoredProfile, type DwellRow, microsecondsOf } from '../read-dwells.js';
import { PLOTTED_GATES, type PlottedGate, readCellsOfScan } from '../read-scans.js';
import { MINUTE_US, PERIOD_US, readRows } from './table.js';

/** A radar with one gate is plotted by its spectra. */
export const ONE_GATE_MESSAGE = `CASE WHEN (d.settings->>'gateCount')::integer = 1 THEN (SELECT message FROM dwell_messages m
  WHERE (m.radar, m.time, m.stream, m.first_pulse) = (d.radar, d.time, d.stream, d.first_pulse)) END`;

/** The finest parts that there are of the ten minutes from `fromUs`, and whether they are those of its dwells. */
export async function workOutPeriod(
  session: Session,
  radar: string,
  fromUs: number,
): Promise<{ parts: Part[]; isOfDwells: boolean }> {
  const period = { radar, fromUs, toUs: fromUs + PERIOD_US };
  const fresh = await partsOfDwells(session, period);
  const stored = (await readRows(session, period, PERIOD_US)).get(fromUs)?.at(0);
  if (!stored)
    return fresh.length > 0
      ? { parts: fresh, isOfDwells: true }
      : { parts: await partsOfMeans(session, period), isOfDwells: false };
  // The minutes expire with the dwells. A few dwells that are sent again after that must not take the place of all.
  const hasMinutes = await session.query(
    'SELECT 1 FROM overviews WHERE radar = $1 AND step_s = $2 AND time = $3',
    [radar, MINUTE_US / 1e6, formatTime(fromUs)],
  );
  const isWhole =
    sumOf(fresh, (part) => part.dwells) >= stored.dwells ||
    sumOf(fresh, (part) => part.measured_s) >= stored.measured_s;
  if (fresh.length > 0 && (hasMinutes.length > 0 || isWhole)) return { parts: fresh, isOfDwells: true };
  const before = fresh.filter((part) => part.from_ms < stored.from_ms && part.to_ms <= stored.from_ms);
  const after = fresh.filter((part) => part.from_ms >= stored.to_ms && part.to_ms > stored.to_ms);
  return { parts: [...before, stored, ...after], isOfDwells: false };
}

/** A part for each dwell, scan or cycle of beams, so that no plot has stripes from looking one way and then another. */
async function partsOfDwells(session: Session, period: RadarPeriod): Promise<Part[]> {
  const rows = await readWithGates<
    Pick<DwellRow, 'time_us' | 'stream' | 'settings' | 'message' | 'sector_index'> & {
      scan_cells: Uint8Array | null;
    },
    PlottedGate
  >(
    session,
    {
      select: `${microsecondsOf('time')} AS time_us, stream, settings, sector_index, scan_cells, melting_layer_m,
        temperature_c, wet_bulb_c, ${ONE_GATE_MESSAGE} AS message`,
      where: 'time >= $2 AND time < $3 AND (sector_index IS NULL OR is_typical_sector)',
      orderBy: 'time, stream',
      parameters: [period.radar, formatTime(period.fromUs), formatTime(period.toUs)],
    },
    PLOTTED_GATES,
  );
  if (rows.length === 0) return [];
  const covers = coversOf(await readSamples(session, period));
  const cycles = new Cycles<Part>();
  const groups: Part[][] = [];
  for (const [timeUs, row] of new Map(rows.map((each) => [each.time_us, each]))) {
    // It may have been replaced between the queries.
    const cover = covers.get(timeUs);
    if (!cover) continue;
    const part = partOfDwell(
      cover,
      row.settings,
      { ...row, ...row.gates() },
      row.message ? decodeStoredProfile(row.message) : null,
    );
    const scan = { radar: period.radar, stream: row.stream, timeUs };
    const cells =
      row.sector_index === null ? part.cells : await readCellsOfScan(session, scan, row.scan_cells);
    if (cells) groups.push(...cycles.add(timeUs, row.settings, { ...part, cells }));
  }
  return [...groups, ...cycles.finish()].map(mergeParts);
}

/** Dwells that expired before there were overviews have left their amounts, and means by height. */
async function partsOfMeans(session: Session, { radar, fromUs, toUs }: RadarPeriod): Promise<Part[]> {
  const rows = await session.query<
    DwellColumns & { dwells: number; height_m: number[]; tallies: Tally[] | null }
  >(
    `SELECT s.*, (SELECT json_agg(json_build_object('kind', precipitation, 'seconds', seconds,
       'ratedSeconds', rated_seconds, 'amountMm', amount_mm)) FROM amounts_by_kind WHERE radar = $1 AND time = $2) AS tallies
     FROM summaries s WHERE radar = $1 AND time = $2`,
    [radar, formatTime(fromUs)],
  );
  return rows.map(({ dwells, height_m: heightsM, tallies, ...means }) => {
    const surfaces = (tallies ?? []).map(({ kind, seconds, ratedSeconds, amountMm }) => {
      const mmh = ratedSeconds > 0 ? (3600 * amountMm) / ratedSeconds : null;
      const sums = { seconds: { [kind]: seconds }, rated_s: ratedSeconds, amount_mm: amountMm };
      return { kind, ...sums, peak_mmh: mmh, witness_ms: 0, witness_mmh: mmh };
    });
    const cover = {
      from_ms: fromUs / 1000,
      to_ms: toUs / 1000,
      dwells,
      measured_s: sumOf(tallies ?? [], ({ seconds }) => seconds),
      surface: mergeSurfaces(surfaces),
    };
    const levels = {
      gateCount: heightsM.length,
      firstGateM: heightsM[0],
      gateSpacingM: (heightsM[heightsM.length - 1] - heightsM[0]) / (heightsM.length - 1) || 100,
      elevationDeg: 90,
    };
    // Kinds by height were not kept.
    const unknown = heightsM.map(() => 'undetermined');
    return {
      ...partOfDwell(cover, levels, { ...means, signal: unknown, phase: unknown }),
      is_of_means: true,
    };
  });
}
