import { type Logger, pino } from 'pino';

export type { Logger };

const WAITING_BYTES = 1024 * 1024;

/** JSON lines on standard error, written at once so that the last words before an exit are not lost. */
export function createLogger(level: string): Logger {
  const destination = pino.destination({ dest: 2, sync: true, maxLength: WAITING_BYTES });
  // A log on a full disk must not end the process. Its lines wait, and an empty write tries them again.
  destination.on('error', () => undefined).on('drop', () => destination.write(''));
  return pino(
    { level, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    destination,
  );
}
