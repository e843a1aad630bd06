import { once } from 'node:events';
import { createInterface } from 'node:readline/promises';
import type { z } from 'zod';
import type { StatusView } from '../shared/results/views/status.js';
import type { Database } from '../shared/database/database.js';
import { purgeRadar } from '../shared/database/delete-radar.js';
import { reachDatabase } from '../shared/database/open.js';
import * as controls from '../shared/database/controls.js';
import { readGauges } from '../shared/database/read-gauges.js';
import { readStatus } from '../shared/database/read-status.js';
import { GorelikError, messageOf } from '../shared/system/errors.js';
import { parseOrExplain } from '../shared/pipeline/messages/settings.js';
import { type DatabaseFlags, databaseOf } from './connections.js';
import { gaugeLinesOf } from './gauge-lines.js';
import { warn } from './options.js';

// The work of `gorelik radar`.

const { CONTROL_SCHEMAS } = controls;
const GAUGE_EVENTS = 50;
const FLAGS: Partial<Record<string, string>> = { radar: 'the radar', duration_s: '--for' };

const checked = <Control>(schema: z.ZodType<Control>, control: object): Control =>
  parseOrExplain(schema, control, 'bad_argument', (key) => FLAGS[key] ?? `--${key}`);
const toSeconds = (time: string): string => `${time.slice(0, 19)}Z`;
const scopeOf = (rule: string | null): string => (rule === null ? 'all rules' : `the rule ${rule}`);

async function using<Result>(
  flags: DatabaseFlags,
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const database = await reachDatabase(databaseOf(flags));
  try {
    return await work(database);
  } catch (cause) {
    if (cause instanceof GorelikError) throw cause;
    throw new GorelikError('unavailable', `the database failed: ${messageOf(cause)}`, { cause });
  } finally {
    await database.close();
  }
}

export async function list(flags: DatabaseFlags & { json?: true }): Promise<void> {
  const radars = await using(flags, readStatus);
  if (radars.length === 0 && !flags.json) console.log('No radar has sent anything yet.');
  for (const status of radars)
    console.log(flags.json ? JSON.stringify(status) : linesOf(status).join('\n  '));
}

function linesOf({ radar, newest_result, edge, faults, silences, retired, deleted }: StatusView): string[] {
  const because = (reason: string | null): string => (reason === null ? '' : ` (${reason})`);
  const purge = deleted?.is_finished ? '' : ', and its data are still being removed';
  return [
    `${radar}: ${newest_result ? `newest result ${toSeconds(newest_result)}` : 'no results'}${edge || !newest_result ? '' : ', and no report from an edge'}`,
    ...(deleted ? [`Deleted at ${toSeconds(deleted.time)}${purge}.`] : []),
    ...(retired
      ? [`Retired at ${toSeconds(retired.time)}${because(retired.reason)}.`]
      : faults.map(({ text }) => text)),
    ...silences.map(
      ({ rule, until, reason }) => `Silenced for ${scopeOf(rule)} until ${until}${because(reason)}.`,
    ),
  ];
}

export async function gauge(
  radar: string | undefined,
  flags: DatabaseFlags & { json?: true },
): Promise<void> {
  const gauges = await using(flags, (database) => readGauges(database, { radar, limit: GAUGE_EVENTS }));
  if (gauges.length === 0 && radar !== undefined)
    throw new GorelikError('not_found', `no rain gauge has reported for ${JSON.stringify(radar)}`);
  if (gauges.length === 0 && !flags.json) console.log('No rain gauge has reported yet.');
  for (const view of gauges)
    console.log(flags.json ? JSON.stringify(view) : gaugeLinesOf(view, radar !== undefined).join('\n  '));
}

export async function silence(
  radar: string,
  flags: DatabaseFlags & { for: number; reason: string; rule?: string },
): Promise<void> {
  const control = checked(CONTROL_SCHEMAS.silence, {
    radar,
    rule: flags.rule,
    duration_s: flags.for,
    reason: flags.reason,
  });
  await using(flags, async (database) => {
    const until = await controls.silence(database, control);
    console.log(`${radar} is silenced for ${scopeOf(control.rule)} until ${toSeconds(until.toISOString())}.`);
    // Only alerting knows the rules.
    if (control.rule !== null && !(await controls.hasFired(database, control.rule)))
      warn(`no rule named ${JSON.stringify(control.rule)} has ever fired; check its name`);
  });
}

export async function unsilence(radar: string, flags: DatabaseFlags & { rule?: string }): Promise<void> {
  const control = checked(CONTROL_SCHEMAS.unsilence, { radar, rule: flags.rule });
  await using(flags, (database) => controls.unsilence(database, control));
  console.log(`The silence of ${radar} for ${scopeOf(control.rule)} has ended.`);
}

export async function retire(radar: string, flags: DatabaseFlags & { reason?: string }): Promise<void> {
  const control = checked(CONTROL_SCHEMAS.retire, { radar, reason: flags.reason });
  await using(flags, (database) => controls.retire(database, control));
  console.log(`${radar} is retired. Its data are kept, and gorelik radar restore brings it back.`);
}

export async function restore(radar: string, flags: DatabaseFlags): Promise<void> {
  const control = checked(CONTROL_SCHEMAS.restore, { radar });
  await using(flags, (database) => controls.restore(database, control));
  console.log(`${radar} is in service, and its results of any time are stored.`);
}

export async function remove(radar: string, flags: DatabaseFlags & { confirm?: string }): Promise<void> {
  const control = checked(CONTROL_SCHEMAS.delete, { radar, confirm: flags.confirm ?? '' });
  if (flags.confirm === undefined) {
    if (!process.stdin.isTTY)
      throw new GorelikError(
        'bad_argument',
        "a deletion cannot be undone, so give the radar's id again with --confirm",
      );
    // The database is let go meanwhile, since a server cannot start on a folder that is held.
    await using(flags, (database) => database.transaction((session) => controls.mustBeKnown(session, radar)));
    control.confirm = await ask(
      `This deletes ${radar} with all its results, amounts and alerts, for good.\nType its id to go on: `,
    );
  }
  await using(flags, async (database) => {
    await controls.deleteRadar(database, control);
    console.error('Removing its data. If this is interrupted, storage finishes it.');
    await purgeRadar(database, radar);
  });
  console.log(
    `${radar} is deleted. Results from before now are not stored again, until gorelik radar restore.`,
  );
}

/** Ctrl-C and Ctrl-D are no answer. */
async function ask(question: string): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  try {
    return await Promise.race([
      terminal.question(question).catch(() => ''),
      once(terminal, 'close').then(() => ''),
    ]);
  } finally {
    terminal.close();
    console.error();
  }
}
