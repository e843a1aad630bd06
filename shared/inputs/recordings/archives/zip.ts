import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { GorelikError, messageOf } from '../../../system/errors.js';
import { NotARecording } from '../not-a-recording.js';
import { MAX_MEMBERS, type Member } from './read.js';

const METHODS = { stored: 0, deflate: 8 };
const FILE_KIND = { mask: 0o170000, link: 0o120000 };

/** The files in a zip archive, which can be read until `close`. */
export async function openZip(path: string): Promise<{ members: Member[]; close: () => void }> {
  // A name is never used as a path, so none needs to be refused.
  const zip = await explained(yauzl.openPromise(path, { autoClose: false, decodeStrings: false }));
  try {
    if (zip.entryCount > MAX_MEMBERS)
      throw new GorelikError(
        'too_large',
        `it has more than the limit of ${MAX_MEMBERS} files; unpack it first`,
      );
    const members = await explained(membersOf(zip));
    if (members.some(({ name }) => name === '[Content_Types].xml' || name === 'mimetype'))
      throw new NotARecording('it is a spreadsheet or a document; save it as CSV');
    return { members, close: zip.close.bind(zip) };
  } catch (error) {
    zip.close();
    throw error;
  }
}

async function membersOf(zip: ZipFile): Promise<Member[]> {
  const members: Member[] = [];
  for await (const entry of zip.eachEntry()) {
    const name = yauzl.getFileNameLowLevel(
      entry.generalPurposeBitFlag,
      entry.fileNameRaw,
      entry.extraFields,
      false,
    );
    const isLink = ((entry.externalFileAttributes >>> 16) & FILE_KIND.mask) === FILE_KIND.link;
    if (!name.endsWith('/') && !isLink)
      members.push({ name, bytes: entry.uncompressedSize, chunks: () => chunksOf(zip, entry) });
  }
  return members;
}

async function* chunksOf(zip: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  if (entry.isEncrypted()) throw new GorelikError('bad_recording', 'it is encrypted; unpack it first');
  if (!Object.values(METHODS).includes(entry.compressionMethod))
    throw new GorelikError(
      'bad_recording',
      `it is packed by method ${entry.compressionMethod}, and not by deflate; unpack it first`,
    );
  let checksum = 0;
  try {
    for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (cause) {
    throw damaged(cause);
  }
  if (checksum !== entry.crc32) throw damaged('a checksum is wrong');
}

function explained<Result>(work: Promise<Result>): Promise<Result> {
  return work.catch((cause: unknown) => {
    throw damaged(cause);
  });
}

function damaged(cause: unknown): GorelikError {
  const reason = messageOf(cause).slice(0, 200);
  return new GorelikError('bad_recording', `the zip data are damaged or cut off: ${reason}`, { cause });
}
