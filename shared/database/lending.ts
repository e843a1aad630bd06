import { firstValueFrom, from, timeout } from 'rxjs';
import { GorelikError } from '../system/errors.js';
import { answerCalls, brokenCall, type Call, callServer } from '../system/control-socket.js';
import type { Database, Session } from './database.js';

// Only one process can open an embedded database, so a server runs the transactions of commands for them.
// A call is one transaction.

const JOB = 'database';
/** The server's own writes wait for a command's transaction, so one that is suspended loses its turn. */
const PATIENCE_MS = 2000;
const TOO_SLOW = 'too_slow';
const ATTEMPTS = 3;

type Request = { query: string; parameters: unknown[] | undefined } | { script: string } | 'commit';

/** Returns what ends the lending. */
export function lendDatabase(
  database: Database,
  folder: string,
  patienceMs = PATIENCE_MS,
): Promise<() => Promise<void>> {
  return answerCalls(folder, JOB, async (call) => {
    let next = call.receive<Request>();
    await next;
    try {
      await database.transaction(async (session) => {
        for (let request = await next; request !== 'commit'; request = await within(patienceMs, next)) {
          const rows = perform(session, request);
          await Promise.allSettled([rows]);
          next = rows
            .then(
              (result) => call.send(result),
              (error: unknown) => call.sendFailure(error),
            )
            .then(() => call.receive<Request>());
        }
      });
    } catch (error) {
      // The command hears of it in answer to its next request.
      await next;
      throw error;
    }
    await call.send(null);
  });
}

async function perform(session: Session, request: Exclude<Request, 'commit'>): Promise<unknown[]> {
  if ('query' in request) return session.query(request.query, request.parameters);
  await session.script(request.script);
  return [];
}

function within<Result>(limitMs: number, work: Promise<Result>): Promise<Result> {
  const giveUp = () => Promise.reject(Object.assign(new Error(TOO_SLOW), { code: TOO_SLOW }));
  return firstValueFrom(from(work).pipe(timeout({ first: limitMs, with: giveUp })));
}

/**
 * The database of the server that runs in a folder, or null if none does. A transaction's work must wait for
 * nothing but its queries, and may be rolled back and run again.
 */
export async function borrowDatabase(folder: string): Promise<Database | null> {
  const probe = await callServer(folder, JOB);
  if (!probe) return null;
  probe.hangUp();
  return {
    async transaction(work) {
      for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
        const call = await callServer(folder, JOB);
        if (!call) throw brokenCall();
        try {
          return await transact(call, work);
        } catch (error) {
          if ((error as { code?: unknown }).code !== TOO_SLOW) throw error;
        } finally {
          // Before a commit, this rolls back.
          call.hangUp();
        }
      }
      throw new GorelikError('unavailable', 'this machine is too busy to share the database; try again');
    },
    close: () => Promise.resolve(),
  };
}

async function transact<Result>(call: Call, work: (session: Session) => Promise<Result>): Promise<Result> {
  let last: Promise<unknown> = Promise.resolve();
  const ask = <Answer>(request: Request): Promise<Answer> => {
    const answer = last.then(() => call.send(request)).then(() => call.receive<Answer>());
    last = answer.catch(() => undefined);
    return answer;
  };
  const result = await work({
    query: (query, parameters) => ask({ query, parameters }),
    script: (script) => ask({ script }),
  });
  await ask('commit');
  return result;
}
