export interface Session {
  query<Row>(sql: string, parameters?: unknown[]): Promise<Row[]>;
  /** Runs several statements that take no parameters. */
  script(sql: string): Promise<unknown>;
}

/** A PostgreSQL server, or PGlite: both run the same SQL. */
export interface Database {
  transaction<Result>(work: (session: Session) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

export function answers(database: Database): Promise<boolean> {
  return database
    .transaction((session) => session.query('SELECT 1'))
    .then(
      () => true,
      () => false,
    );
}

/** The advisory lock of whoever makes or drops a day's partition. */
export const DAYS_LOCK = 1962;
