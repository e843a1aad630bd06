import { GorelikError } from './errors.js';

/** The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away. */
export function encodingOf(head: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [a, b, c, d] = head;
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf-16be';
  return 'utf-8';
}

/** Text in UTF-8 or UTF-16, without its byte-order mark. A legacy code page is refused, since it cannot be known which. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const line = new TextDecoder(encoding).decode(bytes).split('\uFFFD')[0].split('\n').length;
    throw new GorelikError(
      'bad_recording',
      `line ${line} is not ${encoding.toUpperCase()} text; save the file as UTF-8`,
      { cause },
    );
  }
}
