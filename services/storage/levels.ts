import type { Session } from '../../shared/database/database.js';
import { type GateColumns, readWithGates } from '../../shared/database/gates/read.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import { formatTime } from '../../shared/system/time.js';

// A summary's means by height. A live radar's ten minutes are summarised twenty times as they fill, so their sums are
// kept, and only new dwells are read. They are added in the order of a fresh start, so the means are the same.

const LEVEL_M = 100;
/** The sums of a radar that has had no new dwell for this long are let go. */
const KEPT_MS = 600_000;
const NAMES = ['height_m', 'phase', 'reflectivity_dbz', 'speed_mps', 'width_mps'] as const;

/** It changes whenever the row is written, even under the same name. */
const VERSION = `concat_ws(' ', xmin, extract(epoch FROM time), first_pulse, stream)`;
const IN_PERIOD = `time >= $2 AND time < $3`;
const ORDER = 'time, stream, first_pulse';

class Mean {
  private sum = 0;
  private count = 0;

  add(value: number): void {
    if (Number.isNaN(value)) return;
    this.sum += value;
    this.count++;
  }

  /** `zeros` count only beside a value. */
  value(zeros = 0): number {
    return this.count > 0 ? this.sum / (this.count + zeros) : NaN;
  }
}

interface Level {
  power: Mean;
  /** Gates of no echo. */
  dry: number;
  speedMps: Mean;
  widthMps: Mean;
}

interface Sums {
  versions: string[];
  levels: Map<number, Level>;
  usedMs: number;
}

export class LevelSums {
  /** By radar, the least recently used first. */
  private readonly kept = new Map<string, Sums>();

  /**
   * A period's heights, and at each the reflectivity, the speed and the width. Reflectivity is averaged as power,
   * with a gate of no echo as none. The caller keeps the period's writers waiting.
   */
  async meansOf(session: Session, radar: string, fromUs: number, toUs: number): Promise<number[][]> {
    const listed = await session.query<{ version: string; us: number }>(
      `SELECT ${VERSION} AS version, ${microsecondsOf('time')} AS us FROM dwell_rows
       WHERE radar = $1 AND ${IN_PERIOD} ORDER BY ${ORDER}`,
      [radar, formatTime(fromUs), formatTime(toUs)],
    );
    const before = this.take(radar);
    const isContinued = before?.versions.every((version, index) => version === listed.at(index)?.version);
    const { versions, levels } =
      isContinued && before ? before : { versions: [], levels: new Map<number, Level>() };
    if (listed.length > versions.length) {
      const known = new Set<string>(versions);
      const parameters = [radar, formatTime(listed[versions.length].us), formatTime(toUs)];
      const query = { select: `${VERSION} AS version`, where: IN_PERIOD, orderBy: ORDER, parameters };
      for (const { version, gates } of await readWithGates<{ version: string }, Name>(session, query, NAMES))
        if (!known.has(version)) addDwell(levels, gates());
    }
    this.kept.set(radar, {
      versions: listed.map(({ version }) => version),
      levels,
      usedMs: performance.now(),
    });

    const inOrder = [...levels].sort(([a], [b]) => a - b);
    return [
      inOrder.map(([index]) => index * LEVEL_M),
      inOrder.map(([, { power, dry }]) => 10 * Math.log10(power.value(dry))),
      inOrder.map(([, { speedMps }]) => speedMps.value()),
      inOrder.map(([, { widthMps }]) => widthMps.value()),
    ];
  }

  /** They are not kept while they change, in case that fails halfway. */
  private take(radar: string): Sums | undefined {
    const sums = this.kept.get(radar);
    this.kept.delete(radar);
    for (const [other, { usedMs }] of this.kept) {
      if (performance.now() - usedMs < KEPT_MS) break;
      this.kept.delete(other);
    }
    return sums;
  }
}

type Name = (typeof NAMES)[number];

/** As the database's `real`. */
const realAt = (column: ArrayLike<number | null> | null, gate: number): number =>
  Math.fround(column?.[gate] ?? NaN);

function addDwell(levels: Map<number, Level>, gates: GateColumns<Name>): void {
  for (let gate = 0; gate < (gates.height_m?.length ?? 0); gate++) {
    const index = Math.floor(realAt(gates.height_m, gate) / LEVEL_M + 0.5);
    let level = levels.get(index);
    if (!level)
      levels.set(index, (level = { power: new Mean(), dry: 0, speedMps: new Mean(), widthMps: new Mean() }));
    const dbz = realAt(gates.reflectivity_dbz, gate);
    if (!Number.isNaN(dbz)) level.power.add(10 ** (dbz / 10));
    else if (gates.phase?.[gate] === 'none') level.dry++;
    level.speedMps.add(realAt(gates.speed_mps, gate));
    level.widthMps.add(realAt(gates.width_mps, gate));
  }
}
