import { createHash } from 'node:crypto';

/**
 * Any text as letters, digits, hyphens and at most one underscore, for a name that allows nothing else. What
 * had to change gets a hash of the whole, so that two texts keep two names.
 */
export function plainName(text: string): string {
  if (/^[a-z\d-]{1,64}$/i.test(text)) return text;
  const words =
    text
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .match(/[a-z\d]+/gi) ?? [];
  return `${words.join('-').slice(0, 40)}_${createHash('sha256').update(text).digest('hex').slice(0, 16)}`;
}
