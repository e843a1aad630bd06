import { z } from 'zod';
import { clamp } from '../../shared/science/dsp/statistics.js';

// What a power usually is in dry weather, small enough to be saved with each commit.

export const baselineSchema = z.object({
  /** The receiver's settings and the beam that it belongs to. */
  setup: z.string(),
  beam: z.string(),
  lastUs: z.number(),
  /** How long the antenna will still be taken as wet. */
  dryingS: z.number(),
  /** The last few dry minutes, and how far they lay from the usual. Null until there have been any. */
  levelDb: z.number().nullable(),
  changeDb: z.number().nullable(),
  /** For each hour of the day, since a receiver's gain follows its temperature. Null where none has been seen. */
  usualDb: z.array(z.number().nullable()),
});
export type Baseline = z.infer<typeof baselineSchema>;

export interface Level extends Pick<Baseline, 'setup' | 'beam'> {
  timeUs: number;
  /** NaN where it was not measured. */
  db: number;
  isDry: boolean;
}

const HOURS = 24;
const HOUR_US = 3600e6;
const SMOOTHING_S = 300;
/** No dwell stands for more. */
const LONGEST_STEP_S = 120;
/** Rain on the way and water on the antenna weaken a reference and add noise. A speck of echo must not count long. */
const DRYING = { perWetSecond: 10, mostS: 3600 };
/** The usual follows the seasons, by 7 dB a year at most, and so takes months to swallow a real loss. */
const FOLLOWS_DB_PER_DAY = 0.02;
/** An hour that has not been seen is learned only from a steady level this near to that of its neighbour. */
const LEARNED = { withinDb: 2, steadyDb: 0.5 };
/** Of an antenna that moves, one beam is followed, until it has not come for this long. */
const BEAM_GONE_US = HOURS * HOUR_US;

const rounded = (db: number): number => Math.round(1e5 * db) / 1e5;

/** The baseline after one more dwell. While it is wet, the change stays what it was. */
export function withLevel(before: Baseline | undefined, { setup, beam, timeUs, db, isDry }: Level): Baseline {
  const isSame =
    before?.setup === setup && (before.beam === beam || Math.abs(timeUs - before.lastUs) < BEAM_GONE_US);
  const known = isSame && before.levelDb !== null;
  if (known && before.beam !== beam) return before;
  const last: Baseline = isSame
    ? before
    : {
        setup,
        beam,
        lastUs: timeUs,
        dryingS: 0,
        levelDb: null,
        changeDb: null,
        usualDb: Array<null>(HOURS).fill(null),
      };
  const elapsedS = Math.abs(timeUs - last.lastUs) / 1e6;
  const stepS = Math.min(elapsedS, LONGEST_STEP_S);
  const dryingS = Math.round(
    clamp(last.dryingS + (isDry ? -elapsedS : DRYING.perWetSecond * stepS), 0, DRYING.mostS),
  );
  if (!isDry || dryingS > 0 || !Number.isFinite(db)) return { ...last, beam, lastUs: timeUs, dryingS };

  const levelDb =
    last.levelDb === null ? db : last.levelDb + (db - last.levelDb) * (1 - Math.exp(-stepS / SMOOTHING_S));
  const hour = Math.floor(timeUs / HOUR_US) % HOURS;
  const usualDb = [...last.usualDb];
  const changeDb = levelDb - (nearestKnown(usualDb, hour) ?? levelDb);
  // Each hour's figure is at work for one hour a day.
  const mostDb = (FOLLOWS_DB_PER_DAY * stepS) / 3600;
  if (usualDb[hour] !== null) usualDb[hour] = rounded(usualDb[hour] + clamp(changeDb, -mostDb, mostDb));
  else if (Math.abs(changeDb) <= LEARNED.withinDb && Math.abs(db - levelDb) <= LEARNED.steadyDb)
    usualDb[hour] = rounded(levelDb);
  return {
    setup,
    beam,
    lastUs: timeUs,
    dryingS,
    levelDb: rounded(levelDb),
    changeDb: rounded(changeDb),
    usualDb,
  };
}

function nearestKnown(usualDb: Baseline['usualDb'], hour: number): number | null {
  for (let away = 0; away <= HOURS / 2; away++) {
    const found = usualDb[(hour - away + HOURS) % HOURS] ?? usualDb[(hour + away) % HOURS];
    if (found !== null) return found;
  }
  return null;
}
