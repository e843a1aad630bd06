import { extname } from 'node:path';
import { writeWhole } from '../../../system/write-whole.js';
import type { DwellTable } from '../../gates/gate-rows.js';
import { formatTime } from '../../../system/time.js';
import { explained, withNetcdf } from './file.js';
import { CF, type Layout, NetcdfWriter, orderOf } from './writer.js';

/** So many gates' results wait to be put in order of time: an hour of an MRR-2. */
const WAITING_GATES = 12_000;
const MIN_WAITING_DWELLS = 4;
/** All stay open to the end, since the gates may change back. */
const MAX_PARTS = 100;

/**
 * Writes dwells as netCDF-4. A file has one radar, one range axis and times that rise, so whatever
 * does not fit the file at `path` goes to further files beside it.
 */
export async function writeNetcdf(
  path: string,
  tables: AsyncIterable<DwellTable>,
  warn: (message: string) => void,
  layout: Layout = CF,
): Promise<void> {
  const parts: NetcdfWriter[] = [];
  const sorted = inOrderOfTime(tables, warn);
  const ordered = layout.completed?.(sorted) ?? sorted;
  let leftOut = 0;
  /** Fills the open parts, and returns the first dwell that fits none. */
  const fill = async (): Promise<DwellTable | null> => {
    for (let next = await ordered.next(); !next.done; next = await ordered.next()) {
      const table = next.value;
      const fitting = parts.filter((part) => !part.misfitOf(table));
      const part = fitting.find(({ last }) => last.stream === table.stream) ?? fitting.at(0);
      if (part)
        explained(() => {
          part.add(table);
        });
      else if (parts.length < MAX_PARTS) return table;
      else leftOut++;
    }
    return null;
  };
  const writePart = (target: string, first?: DwellTable): Promise<void> =>
    writeWhole(target, (partial) =>
      withNetcdf(partial, async (file) => {
        const table = first ?? (await fill());
        if (!table) return;
        const writer = explained(() => new NetcdfWriter(file, table, layout));
        parts.push(writer);
        const misfit = await fill();
        if (misfit) {
          const stem = path.slice(0, path.length - extname(path).length);
          const next = `${stem}.part${parts.length + 1}${extname(path)}`;
          const reason = writer.misfitOf(misfit) ?? '';
          warn(
            `at ${formatTime(misfit.timeUs)} ${reason}, which one netCDF file cannot hold; those results are in ${next}`,
          );
          await writePart(next, misfit);
        }
        explained(() => {
          writer.finish();
        });
      }),
    );
  try {
    await writePart(path);
  } finally {
    await ordered.return();
  }
  if (leftOut > 0)
    warn(
      `left out ${leftOut} dwells that fit none of ${MAX_PARTS} netCDF files; CSV and JSON Lines hold them all`,
    );
}

/** Puts back in its place a dwell that comes a little late, and leaves out one that comes twice. */
async function* inOrderOfTime(
  tables: AsyncIterable<DwellTable>,
  warn: (message: string) => void,
): AsyncGenerator<DwellTable, void> {
  const waiting: DwellTable[] = [];
  const times = { late: new Tally(), repeated: new Tally() };
  let gates = 0;
  for await (const table of tables) {
    const isOwn = (other: DwellTable): boolean =>
      other.radar === table.radar && other.stream === table.stream;
    const place =
      waiting.findLastIndex(
        (other) => (isOwn(other) ? orderOf(other, table) : other.timeUs - table.timeUs) <= 0,
      ) + 1;
    const twin = waiting.findLast((other) => orderOf(other, table) === 0 && isOwn(other));
    if (twin?.settings.gateCount === table.settings.gateCount) {
      times.repeated.add(table);
      continue;
    }
    if (waiting.slice(place).some(({ radar }) => radar === table.radar)) times.late.add(table);
    waiting.splice(place, 0, table);
    // A dwell of few gates still has a whole spectrum.
    gates += Math.max(32, table.settings.gateCount);
    while (gates > WAITING_GATES && waiting.length > MIN_WAITING_DWELLS) {
      const [oldest] = waiting.splice(0, 1);
      gates -= Math.max(32, oldest.settings.gateCount);
      yield oldest;
    }
  }
  yield* waiting;
  if (times.late.count > 0)
    warn(`time steps back in ${times.late.describe()}; netCDF has them in order of time`);
  if (times.repeated.count > 0) warn(`left the repeat of ${times.repeated.describe()} out of netCDF`);
}

class Tally {
  count = 0;
  private firstUs = 0;

  add({ timeUs }: DwellTable): void {
    if (this.count++ === 0) this.firstUs = timeUs;
  }

  describe(): string {
    return `${this.count === 1 ? 'the dwell at' : `${this.count} dwells from`} ${formatTime(this.firstUs)}`;
  }
}
