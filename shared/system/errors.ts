/** Stable codes: they appear in HTTP answers, dead letters and metric labels. */
export type ErrorCode =
  | 'bad_argument'
  | 'bad_block'
  | 'bad_message'
  | 'bad_recording'
  | 'bad_settings'
  | 'unknown_schema'
  | 'not_found'
  | 'too_large'
  | 'too_fast'
  | 'unauthorized'
  | 'forbidden'
  | 'unavailable';

/** A failure whose message tells the user the cause, so no stack trace is shown for it. */
export class GorelikError extends Error {
  override readonly name = 'GorelikError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  // A refused connection to a name with several addresses has an empty message of its own.
  if (error instanceof AggregateError && error.message === '') return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** An error, its cause, the cause of that, and so on. */
export function withCauses(error: unknown): Error[] {
  return error instanceof Error ? [error, ...withCauses(error.cause)] : [];
}

/** Whether TLS has refused a certificate, or has met a server that does not speak it. No waiting mends either. */
export function isTlsRefusal(error: unknown): boolean {
  const refusals = /CERT|LEAF_SIGNATURE|INVALID_(CA|PURPOSE)|WRONG_VERSION|^EPROTO$/;
  return withCauses(error).some(({ code }: NodeJS.ErrnoException) => refusals.test(code ?? ''));
}

const FILE_CAUSES: Partial<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  EEXIST: 'a file is in the way',
  ENOSPC: 'the disk is full',
  EROFS: 'the disk is read-only',
};

/**
 * The operating system's refusal of a file as a GorelikError. Any other error is returned as it is.
 * `file` is for the refusals that name none.
 */
export function explainFileError(error: unknown, file?: string): unknown {
  const { code, path = file, syscall } = Object(error) as NodeJS.ErrnoException;
  if (error instanceof GorelikError || !code || !syscall) return error;
  const cause = FILE_CAUSES[code] ?? messageOf(error);
  return new GorelikError('unavailable', path ? `cannot use ${path}: ${cause}` : cause, { cause: error });
}

/** The same, for any failure over one file, which the message then names once. */
export function blameFile(cause: unknown, file: string): unknown {
  const error = explainFileError(cause);
  if (!(error instanceof GorelikError)) return error;
  const isNamed = [`cannot use ${file}: `, `${file} is `].some((start) => error.message.startsWith(start));
  return isNamed ? error : new GorelikError(error.code, `${file}: ${error.message}`, { cause });
}
