// One scan of a rotating antenna, as the console and a report draw it.
import { z } from 'zod';
import { formatTime } from '../../system/time.js';
import { mergeCells } from './overview/cells.js';
import { GATE_QUANTITIES } from './overview/measures.js';
import { type Cells, cellsSchema } from './overview/part.js';

export const scanSchema = z.object({
  time: z.string().describe("the scan's start: RFC 3339, UTC"),
  sector_deg: z.number(),
  beam: cellsSchema.shape.beam.describe('a row is a ring of one gate, or of a few that lie together'),
  sectors: z
    .array(
      z.object({
        azimuth_deg: z.number().describe('of its middle, clockwise from true north'),
        ...cellsSchema.pick({ kind: true, signal: true, witness_gate: true }).shape,
        values: z.partialRecord(z.enum(GATE_QUANTITIES), z.object({ mean: z.array(z.number().nullable()) })),
      }),
    )
    .describe('in order of azimuth; one in which no pulse was sent is left out'),
});
export type ScanView = z.infer<typeof scanSchema>;

export interface SectorCells {
  azimuthDeg: number;
  cells: Cells;
}

export function scanViewOf(timeUs: number, sectorDeg: number, sectors: SectorCells[]): ScanView {
  return {
    time: formatTime(timeUs),
    sector_deg: sectorDeg,
    beam: sectors[0].cells.beam,
    sectors: sectors.map(({ azimuthDeg, cells: { kind, signal, witness_gate, values } }) => ({
      azimuth_deg: azimuthDeg,
      kind,
      signal,
      witness_gate,
      values: Object.fromEntries(Object.entries(values).map(([name, { mean }]) => [name, { mean }])),
    })),
  };
}

/** All the way round as one column, in which a cell is a ring. */
export function cellsOfScan(sectors: SectorCells[]): Cells {
  return mergeCells(
    sectors.map(({ azimuthDeg, cells }) => ({
      from_ms: 0,
      cells: { ...cells, witness_azimuth_deg: cells.samples.map(() => azimuthDeg) },
    })),
  );
}
