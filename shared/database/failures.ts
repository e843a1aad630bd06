import { GorelikError, messageOf } from '../system/errors.js';
import type { Database } from './database.js';

export class DatabaseFailure extends GorelikError {
  constructor(cause: unknown) {
    super('unavailable', messageOf(cause), { cause });
  }
}

/** These classes of PostgreSQL's codes blame the statement or its values, but for a missing right or table. */
const BAD_STATEMENT = /^(?!42501|42P01)(21|22|23|42)\w{3}$/;

function blameDatabase(error: unknown): never {
  throw BAD_STATEMENT.test(String((Object(error) as { code?: unknown }).code))
    ? error
    : new DatabaseFailure(error);
}

/** The same database, whose own failures are a `DatabaseFailure`. Those of its user's work pass as they are. */
export function namingFailures(database: Database): Database {
  return {
    close: () => database.close(),
    transaction(work) {
      let thrownByWork: unknown;
      return database
        .transaction(async (session) => {
          try {
            return await work({
              query: <Row>(sql: string, parameters?: unknown[]) =>
                session.query<Row>(sql, parameters).catch(blameDatabase),
              script: (sql) => session.script(sql).catch(blameDatabase),
            });
          } catch (error) {
            thrownByWork = error;
            throw error;
          }
        })
        .catch((error: unknown) => {
          if (error === thrownByWork) throw error;
          return blameDatabase(error);
        });
    },
  };
}
