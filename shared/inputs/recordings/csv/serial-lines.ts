import { type ByteRange, readChunks } from '../../../system/byte-range.js';

/** Its two bytes in UTF-8. Text that was copied from a page has them, and they take up a column. */
const NO_BREAK_SPACE = '\xc2\xa0';
const MAX_LINE_BYTES = 4096;
/** The zero bytes of UTF-16 may stand between the two characters of one line end. */
const LINE_END = /\n|\r(?=\0?[^\r\n\0])/g;
/** Nearly every line is like this, and then one pass over it is enough. */
const CLEAN_LINE = /([\t -~]*)\r?\n/y;

export interface Line {
  text: string;
  number: number;
  /** The byte after its line end; null where the file stops without one. */
  end: number | null;
}

/** Many lines at a time, without the unprintable bytes that a serial line adds. */
export async function* readSerialLines(data: ByteRange, from: number): AsyncGenerator<Line[]> {
  let rest = '';
  let restStart = from;
  let number = 1;
  for await (const chunk of readChunks(data, from)) {
    const text = rest + chunk.toString('latin1');
    const lines: Line[] = [];
    let start = 0;
    for (let line = lineAt(text, 0); line; line = lineAt(text, start)) {
      start = line.end;
      lines.push({ text: line.text, number: number++, end: restStart + start });
    }
    rest = text.slice(Math.max(start, text.length - MAX_LINE_BYTES));
    restStart += text.length - rest.length;
    yield lines;
  }
  if (rest) yield [{ text: printable(rest), number, end: null }];
}

/** Null where it has no end. */
function lineAt(text: string, start: number): { text: string; end: number } | null {
  CLEAN_LINE.lastIndex = start;
  const clean = CLEAN_LINE.exec(text);
  if (clean) return { text: clean[1], end: CLEAN_LINE.lastIndex };
  LINE_END.lastIndex = start;
  const stop = LINE_END.exec(text)?.index;
  return stop === undefined ? null : { text: printable(text.slice(start, stop)), end: stop + 1 };
}

function printable(text: string): string {
  return text.replaceAll(NO_BREAK_SPACE, ' ').replace(/[^\t -~]/g, '');
}
