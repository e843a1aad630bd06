import { readFileSync } from 'node:fs';
import { explainFileError, GorelikError } from './errors.js';
import { decodeText } from './text.js';

/** The variable NAME, or the content of the file that NAME_FILE gives. A flag would show in the process list. */
export function secretOf(name: string): string | undefined {
  const { [name]: value, [`${name}_FILE`]: path } = process.env;
  if (value && path) throw new GorelikError('bad_argument', `set ${name} or ${name}_FILE, not both`);
  return path ? readSecret(path) : value || undefined;
}

/** A secret that keeps others out. Set but empty, it was meant to be there, so it never passes for none. */
export function guardSecretOf(name: string): string | undefined {
  const secret = secretOf(name);
  const empty = [name, `${name}_FILE`].find((variable) => process.env[variable] === '');
  if (secret === undefined && empty)
    throw new GorelikError('bad_argument', `${empty} is set but empty; give it a value, or unset it`);
  return secret;
}

export function readSecret(path: string): string {
  const secret = decodeText(readUsersFile(path)).trim();
  // Like a missing file, it may be one that is just being replaced.
  if (!secret)
    throw new GorelikError('unavailable', `cannot use ${path}: it is empty, and should hold a secret`);
  return secret;
}

/** A small file that a setting names. A failure names it too. */
export function readUsersFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw explainFileError(error, path);
  }
}

/** The header for a token. A malformed one is refused here, so that no error quotes it. */
export function bearer(token: string | undefined): Record<string, string> {
  if (token === undefined) return {};
  if (!/^[!-~]+$/.test(token))
    throw new GorelikError('unavailable', 'the token must be one word of printable ASCII');
  return { authorization: `Bearer ${token}` };
}
