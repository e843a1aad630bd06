import { type ByteRange, readChunks } from '../../files/byte-range.js';

/** Its two bytes in UTF-8. Text that was copied from a page has them, and they take up a column. */
const NO_BREAK_SPACE = '\xc2\xa0';
const MAX_LINE_BYTES = 4096;
/** The zero bytes of UTF-16 may stand between the two characters of one line end. */
const LINE_END = /\n|\r(?=\0?[^\r\n\0])/g;

export interface Line {
  text: string;
  number: number;
  /** The byte after its line end; null where the file stops without one. */
  end: number | null;
}

/** Many lines at a time, without the unprintable bytes that a serial line adds. */
export async function* readSerialLines(data: ByteRange, from: number): AsyncGenerator<Line[]> {
  const printable = (text: string): string => text.replaceAll(NO_BREAK_SPACE, ' ').replace(/[^\t -~]/g, '');
  let rest = '';
  let restStart = from;
  let number = 1;
  for await (const chunk of readChunks(data, from)) {
    const text = rest + chunk.toString('latin1');
    const lines: Line[] = [];
    let start = 0;
    for (LINE_END.lastIndex = 0; LINE_END.test(text); start = LINE_END.lastIndex) {
      const stop = LINE_END.lastIndex - (text[LINE_END.lastIndex - 2] === '\r' ? 2 : 1);
      lines.push({
        text: printable(text.slice(start, stop)),
        number: number++,
        end: restStart + LINE_END.lastIndex,
      });
    }
    rest = text.slice(Math.max(start, text.length - MAX_LINE_BYTES));
    restStart += text.length - rest.length;
    yield lines;
  }
  if (rest) yield [{ text: printable(rest), number, end: null }];
}
