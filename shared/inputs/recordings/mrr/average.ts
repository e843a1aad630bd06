import type { ByteRange } from '../../../system/byte-range.js';
import { GorelikError } from '../../../system/errors.js';
import type { InstrumentRecord } from '../../radar/reading.js';
import type { ReadContext } from '../recording.js';

type RecordReader = (data: ByteRange, context: ReadContext) => AsyncIterable<InstrumentRecord, void>;

/** Records further apart than this are taken for an outage, and would give no amounts. */
const MAX_DWELL_S = 300;
const MAX_AVERAGES = 1e6;

/**
 * Makes a reader give the mean of a file's records in each `dwellS`, counted from 1970. It never joins two files, so
 * the result is the same however they are handed in. The cursor passes only whole means.
 */
export function averaging(read: RecordReader): RecordReader {
  return async function* (data, context) {
    const { cursor, description } = context;
    const { dwellS } = description;
    if (dwellS === undefined) return yield* read(data, context);
    if (!(dwellS >= 1 && dwellS <= MAX_DWELL_S))
      throw new GorelikError(
        'bad_settings',
        `--dwell-s must be from 1 to ${MAX_DWELL_S} s for an instrument's records, not ${dwellS}`,
      );
    const dwellUs = Math.round(1e6 * dwellS);
    const startOf = ({ timeUs }: InstrumentRecord): number => timeUs - (timeUs % dwellUs);
    const ahead = { ...cursor };
    let [gathered, reached]: [InstrumentRecord[], typeof cursor] = [[], cursor];
    function* finish(): Generator<InstrumentRecord> {
      if (gathered.length === 0) return;
      Object.assign(cursor, reached);
      yield meanOf(gathered, startOf(gathered[0]));
      gathered = [];
    }
    try {
      for await (const record of read(data, { ...context, cursor: ahead })) {
        const first = gathered.at(0) ?? record;
        const isAlike = first.settings === record.settings && first.noiseRemoved === record.noiseRemoved;
        if (!isAlike || startOf(first) !== startOf(record)) yield* finish();
        gathered.push(record);
        reached = { ...ahead };
      }
    } catch (error) {
      if (!cursor.isGrowing) yield* finish();
      throw error;
    }
    if (!cursor.isGrowing) yield* finish();
  };
}

/** Each record counts by the spectra that it holds, and a bin that it lacks is the mean of the others. */
function meanOf(records: InstrumentRecord[], startUs: number): InstrumentRecord {
  const [first] = records;
  if (records.length === 1) return first;
  const power = first.power.map((_, bin) => {
    let [total, weight] = [0, 0];
    for (const record of records) {
      if (Number.isNaN(record.power[bin])) continue;
      total += record.averages * record.power[bin];
      weight += record.averages;
    }
    return total / weight;
  });
  const averages = records.reduce((count, record) => count + record.averages, 0);
  // A mean that lacks its first records must not stand for the time before them.
  const isFromStart = first.timeUs - startUs < records[1].timeUs - first.timeUs;
  return {
    ...first,
    timeUs: isFromStart ? startUs : first.timeUs,
    averages: Math.min(MAX_AVERAGES, averages),
    power,
  };
}
