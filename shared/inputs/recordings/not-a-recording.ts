import { basename, dirname } from 'node:path';
import { GorelikError } from '../../system/errors.js';

/** A file of some other kind, as against a recording with a fault. Among other files it is passed over. */
export class NotARecording extends GorelikError {
  constructor(reason: string) {
    super('bad_recording', reason);
  }
}

/** Hidden files, what macOS adds to an archive, and files that are being copied. */
const UNFINISHED = /(^|[/\\])([.~](?![./\\])|__MACOSX[/\\])|\.(tmp|part|partial|filepart|crdownload)$/i;
/** Logs, also rotated ones, and documents. */
const WRITING =
  /\.log([.-]\d+)?(\.(gz|xz|bz2|zst))?$|\.(md|pdf|html?|xml|ini|cfg|conf|ya?ml|png|jpe?g|svg)$|(^|[/\\])(readme|licen[cs]e)[^/\\]*$/i;
/** The data of SigMF go with their metadata, and a collection only lists recordings that lie beside it. */
const COMPANION = /\.sigmf-(data|collection)$/i;
/** An MRR-2 keeps each day up to three times over, and the first of these is the best. */
const MRR2_KINDS = ['raw', 'pro', 'ave'];

/** Of the names in a folder or an archive, those that may be recordings of their own, in order. */
export function mayBeRecordings(names: string[]): string[] {
  const candidates = names.filter(
    (name) => ![UNFINISHED, WRITING, COMPANION].some((each) => each.test(name)),
  );
  const best = new Map<string, number>();
  const days = candidates.map(mrr2DayOf);
  for (const day of days) if (day) best.set(day.key, Math.min(day.rank, best.get(day.key) ?? Infinity));
  return candidates
    .filter((_, index) => !days[index] || days[index].rank === best.get(days[index].key))
    .sort();
}

/** The instrument names them such as RawSpectra/202601/0115.raw and AveData/202601/0115.ave. */
function mrr2DayOf(name: string): { key: string; rank: number } | null {
  const [, stem = '', kind = ''] = /^(.+)\.(\w+)$/.exec(basename(name).replace(/\.(gz|xz|zip)$/i, '')) ?? [];
  const rank = MRR2_KINDS.indexOf(kind.toLowerCase());
  const folder = dirname(name).replace(/RawSpectra|ProcessedData|AveData/i, '');
  return rank < 0 ? null : { key: `${folder}/${stem}`, rank };
}
