import { z } from 'zod';
import { GorelikError } from '../system/errors.js';
import { expecting, nameSchema, numberIn } from '../pipeline/messages/settings.js';
import type { Database, Session } from './database.js';
import { lockRadar, markDeleted } from './delete-radar.js';
import { DatabaseFailure } from './failures.js';

// The controls that an operator sets, from the console or with `gorelik radar`. Storage passes each on to alerting.

const LONGEST_SILENCE_S = 366 * 86_400;
/** As many as there may be rules, and one for them all. */
const MAX_SILENCES = 101;
/** PostgreSQL's codes for a missing right, and for a server or a user that is set to read only. */
const READ_ONLY_CODES = ['42501', '25006'];

const REASON = expecting('one line of 1 to 200 characters');
const reason = z
  .string(REASON)
  .trim()
  .regex(/^[^\p{Cc}\p{Cs}]{1,200}$/u, REASON);
const radar = nameSchema;
const rule = nameSchema.nullable().default(null).describe("null for all of the radar's rules");

export const CONTROL_SCHEMAS = {
  silence: z.strictObject({ radar, rule, duration_s: numberIn(1, LONGEST_SILENCE_S, 's'), reason }),
  unsilence: z.strictObject({ radar, rule }),
  retire: z.strictObject({ radar, reason: reason.nullable().default(null) }),
  restore: z.strictObject({ radar }),
  delete: z.strictObject({ radar, confirm: z.string().describe("the radar's id once more") }),
};
export type Control<Name extends keyof typeof CONTROL_SCHEMAS> = z.infer<(typeof CONTROL_SCHEMAS)[Name]>;

/** Replaces any silence of the same rule. Gives its end. */
export function silence(database: Database, control: Control<'silence'>): Promise<Date> {
  return change(database, control.radar, async (session) => {
    await mustBeKnown(session, control.radar);
    const key = [control.radar, control.rule ?? ''];
    await session.query('DELETE FROM silences WHERE radar = $1 AND (rule = $2 OR ends_at <= now())', key);
    if (
      (await session.query('SELECT 1 FROM silences WHERE radar = $1', [control.radar])).length >= MAX_SILENCES
    )
      throw new GorelikError('bad_argument', `a radar may have at most ${MAX_SILENCES} silences`);
    const [{ ends_at }] = await session.query<{ ends_at: Date }>(
      `INSERT INTO silences (radar, rule, started_at, ends_at, reason)
       VALUES ($1, $2, now(), date_trunc('second', now() + ($3::float8 + 0.5) * interval '1 second'), $4) RETURNING ends_at`,
      [...key, control.duration_s, control.reason],
    );
    return new Date(ends_at);
  });
}

export function unsilence(database: Database, control: Control<'unsilence'>): Promise<void> {
  return change(database, control.radar, async (session) => {
    const silences = await session.query<{ rule: string }>(
      'SELECT rule FROM silences WHERE radar = $1 AND ends_at > now() ORDER BY rule',
      [control.radar],
    );
    const rules = silences.map((row) => row.rule);
    if (!rules.includes(control.rule ?? '')) {
      const scopeOf = (name: string | null): string =>
        name ? `the rule ${JSON.stringify(name)}` : 'all rules';
      const others = rules.length > 0 ? `, only for ${rules.map(scopeOf).join(' and ')}` : '';
      throw new GorelikError(
        'not_found',
        `${JSON.stringify(control.radar)} has no silence for ${scopeOf(control.rule)}${others}`,
      );
    }
    await session.query('DELETE FROM silences WHERE radar = $1 AND rule = $2', [
      control.radar,
      control.rule ?? '',
    ]);
  });
}

/** Its open alerts end here, in case alerting has forgotten one. Retiring it again changes only the reason. */
export function retire(database: Database, control: Control<'retire'>): Promise<void> {
  return change(database, control.radar, async (session) => {
    await mustBeKnown(session, control.radar);
    await session.query(
      `INSERT INTO radar_lifecycle AS old (radar, retired_at, retired_reason) VALUES ($1, clock_timestamp(), $2)
       ON CONFLICT (radar) DO UPDATE SET retired_at = coalesce(old.retired_at, excluded.retired_at),
         retired_reason = coalesce(excluded.retired_reason, old.retired_reason)`,
      [control.radar, control.reason],
    );
    await session.query(
      'UPDATE alerts SET resolved_at = greatest(started_at, now()) WHERE radar = $1 AND resolved_at IS NULL',
      [control.radar],
    );
  });
}

/** Puts a retired radar back in service, and lets a deleted one be stored for any time again. */
export function restore(database: Database, control: Control<'restore'>): Promise<void> {
  return change(database, control.radar, async (session) => {
    const name = JSON.stringify(control.radar);
    const found = await session.query<{ is_purging: boolean }>(
      `SELECT is_purging FROM radar_lifecycle
       WHERE radar = $1 AND (retired_at IS NOT NULL OR deleted_at > coalesce(restored_at, '-infinity'))`,
      [control.radar],
    );
    if (found.length === 0) throw new GorelikError('not_found', `${name} is neither retired nor deleted`);
    if (found[0].is_purging)
      throw new GorelikError('bad_argument', `the data of ${name} are still being deleted; try again later`);
    await session.query(
      'UPDATE radar_lifecycle SET restored_at = clock_timestamp(), retired_at = NULL, retired_reason = NULL WHERE radar = $1',
      [control.radar],
    );
  });
}

/** The radar is gone from view at once. `purgeRadar` removes the rest, and storage calls that by itself. */
export async function deleteRadar(database: Database, control: Control<'delete'>): Promise<void> {
  if (control.confirm !== control.radar)
    throw new GorelikError('bad_argument', "the confirmation is not the radar's id, so nothing was deleted");
  await change(database, control.radar, async (session) => {
    await mustBeKnown(session, control.radar);
    await markDeleted(session, control.radar);
  });
}

export async function hasFired(database: Database, rule: string): Promise<boolean> {
  const found = await database.transaction((session) =>
    session.query('SELECT 1 FROM alerts WHERE rule = $1 LIMIT 1', [rule]),
  );
  return found.length > 0;
}

export async function mustBeKnown(session: Session, id: string): Promise<void> {
  const found = await session.query(
    `SELECT 1 FROM radars WHERE radar = $1 UNION ALL SELECT 1 FROM edge_reports WHERE radar = $1
     UNION ALL SELECT 1 FROM alerts WHERE radar = $1 UNION ALL SELECT 1 FROM summaries WHERE radar = $1
     UNION ALL SELECT 1 FROM radar_lifecycle WHERE radar = $1 AND is_purging LIMIT 1`,
    [id],
  );
  if (found.length === 0)
    throw new GorelikError('not_found', `nothing is stored of a radar named ${JSON.stringify(id)}`);
}

async function change<Result>(
  database: Database,
  id: string,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  try {
    return await database.transaction(async (session) => {
      await lockRadar(session, id);
      return work(session);
    });
  } catch (cause) {
    const { code } = (cause instanceof DatabaseFailure ? cause.cause : cause) as { code?: unknown };
    if (!READ_ONLY_CODES.includes(String(code))) throw cause;
    throw new GorelikError('forbidden', 'this user of the database may only read', { cause });
  }
}
