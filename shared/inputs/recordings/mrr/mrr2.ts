import type { ByteRange } from '../../../system/byte-range.js';
import { type Line, readSerialLines } from '../csv/serial-lines.js';
import type { InstrumentRecord } from '../../radar/reading.js';
import type { ReadContext } from '../recording.js';
import { MrrFile } from './mrr.js';
import { PRODUCTS } from './mrr2-products.js';
import { RAW, TAG } from './mrr2-raw.js';
import { type Draft, parseHeader } from './mrr2-record.js';

/** A spreadsheet may have put its separators between the words. */
const HEADER = /(?:MRR[ \t,;"]{1,3}|T:)(\d{12})[ \t,;"]/;
/** Older software does not name the type, and only its products state their step in height. */
const OF_PRODUCTS = /\bTYP\W+(AVE|PRO)|\bSTP\b(?!.*\bRAW\b)/;

export function isMrr2(head: string): boolean {
  return HEADER.test(head);
}

/** Reads the raw spectra of an MRR-2, or its own products. The cursor counts bytes. */
export async function* readMrr2(
  data: ByteRange,
  context: ReadContext,
): AsyncIterable<InstrumentRecord, void> {
  const { cursor } = context;
  const file = new MrrFile(context);
  const from = cursor.position;
  const placeOf = ({ number }: Line): string => `line ${number}${from > 0 ? ` after byte ${from}` : ''}`;
  let draft: Draft | null = null;
  let isAmidDamage = false;
  for await (const lines of readSerialLines(data, from))
    for (const line of lines) {
      if (line.end === null && cursor.isGrowing) break;
      const start = HEADER.exec(line.text)?.index;
      if (start !== undefined) {
        if (draft)
          file.skip(
            placeOf(draft.header),
            draft.damage ?? `it has ${draft.rows.size} of ${draft.layout.rowCount} lines`,
          );
        draft = {
          header: { ...line, text: line.text.slice(start) },
          layout: OF_PRODUCTS.test(line.text) ? PRODUCTS : RAW,
          rows: new Map(),
          hasBlanks: false,
          damage: null,
        };
        isAmidDamage = false;
      } else if (!draft) {
        if (!isAmidDamage && TAG.test(line.text)) {
          file.skip(placeOf(line), 'it has no header');
          isAmidDamage = true;
        }
      } else {
        const damage = draft.layout.addRow(draft, line);
        draft.damage ??= damage && `${placeOf(line)} ${damage}`;
        if (draft.damage || draft.rows.size < draft.layout.rowCount) continue;
        const place = placeOf(draft.header);
        const header = parseHeader(draft.header.text);
        const profile = typeof header === 'string' ? header : draft.layout.toProfile(draft, header, place);
        if (typeof profile === 'string') file.skip(place, profile);
        else if (draft.hasBlanks) file.note('with blank cells, whose gates are left out', place);
        draft = null;
        const record = typeof profile === 'string' ? null : file.toRecord(profile);
        if (!record) continue;
        cursor.position = line.end ?? data.length;
        cursor.share = cursor.position / data.length;
        yield record;
      }
    }
  if (draft && !cursor.isGrowing) file.skip(placeOf(draft.header), draft.damage ?? 'it is cut off');
  file.finish();
}
