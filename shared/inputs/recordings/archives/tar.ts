import { posix } from 'node:path';
import { GorelikError } from '../../../system/errors.js';
import { type ByteRange, readBytes, readSmall } from '../../../system/byte-range.js';
import { MAX_MEMBERS } from './read.js';

const TAR_BLOCK_BYTES = 512;

/** Where each file lies in the archive. Only the headers are read. */
export async function listTar(
  archive: ByteRange,
  warn: (message: string) => void,
): Promise<Map<string, ByteRange>> {
  const [{ Header }, { Pax }] = await Promise.all([import('tar/header'), import('tar/pax')]);
  const members = new Map<string, ByteRange>();
  let extended: { path?: string; size?: number } = {};
  for (let offset = 0; offset + TAR_BLOCK_BYTES <= archive.length;) {
    const block = await readBytes(archive, offset, TAR_BLOCK_BYTES);
    if (block.every((byte) => byte === 0)) break;
    const damaged = new GorelikError('bad_recording', `the archive is damaged at byte ${offset}`);
    let header;
    try {
      header = new Header(block);
    } catch {
      throw damaged;
    }
    const { path = header.path ?? '', size = header.size ?? 0 } = extended;
    if (!header.cksumValid || !(Number.isSafeInteger(size) && size >= 0)) throw damaged;
    const start = offset + TAR_BLOCK_BYTES;
    const member = { path: archive.path, start, length: Math.min(size, archive.length - start) };
    if (member.length < size) warn(`the archive is cut off within ${JSON.stringify(path)}`);
    extended = {};
    if (header.type === 'ExtendedHeader') extended = Pax.parse((await readSmall(member)).toString());
    else if (header.type === 'NextFileHasLongPath')
      extended = { path: (await readSmall(member)).toString().split('\0')[0] };
    else if (header.type === 'File') members.set(posix.join(path), member);
    if (members.size > MAX_MEMBERS)
      throw new GorelikError(
        'too_large',
        `it has more than the limit of ${MAX_MEMBERS} files; unpack it first`,
      );
    offset = start + Math.ceil(size / TAR_BLOCK_BYTES) * TAR_BLOCK_BYTES;
  }
  return members;
}
