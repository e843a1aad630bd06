import { basename } from 'node:path';
import { blameFile, GorelikError } from '../errors.js';
import { encodingOf } from '../formats/text.js';
import { readHeaderless } from './bare-samples.js';
import { type ByteRange, readBytes, wholeFile } from './byte-range.js';
import { withDecompressed } from './gzip.js';
import { isMrr2, readMrr2 } from './mrr2.js';
import { readNpy } from './npy.js';
import type { ReadContext, ReadOptions, Recording } from './recording.js';
import { findSigmfMetadata, readSigmfArchive, readSigmfPair } from './sigmf-files.js';
import { isWav } from './wav/format.js';
import { readWav } from './wav/read.js';

const HEAD_BYTES = 65_536;
const GZIP_MAGIC = '\x1f\x8b\x08';
const NETCDF_MAGICS = ['\x89HDF', 'CDF\x01', 'CDF\x02', 'CDF\x05'];
const UNREAD: [magic: string, advice: string][] = [
  ['PK\x03\x04', 'it is a zip archive or a spreadsheet; unpack it, or save it as CSV'],
  ['\xd0\xcf\x11\xe0', 'it is a spreadsheet; save it as CSV'],
  ['\xfd7zXZ', 'it is compressed with xz; unpack it first'],
  ['BZh', 'it is compressed with bzip2; unpack it first'],
  ['\x28\xb5\x2f\xfd', 'it is compressed with zstd; unpack it first'],
  [GZIP_MAGIC, 'it is compressed twice; unpack it first'],
];

/** Reads a recording a piece at a time, in the format that its content shows. Errors and warnings name the file. */
export async function* readRecording(path: string, options: ReadOptions = {}): Recording {
  const {
    description = {},
    warn,
    cursor = { position: 0, isGrowing: false },
    reusesBuffer = false,
  } = options;
  const name = basename(path)
    .replace(/(?<=.)\.[^.]*?(\.gz)?$/i, '')
    .slice(0, 64);
  const context = {
    name,
    description,
    cursor,
    reusesBuffer,
    warn: (message: string) => warn?.(`${path}: ${message}`),
  };
  try {
    // Samples can look like anything, so their metadata is asked first.
    const metadataPath = await findSigmfMetadata(path);
    const file = await wholeFile(metadataPath ?? path);
    if (metadataPath) yield* readSigmfPair(file, context);
    else if ((await readBytes(file, 0, 3)).toString('latin1') !== GZIP_MAGIC)
      yield* readByContent(file, context);
    else if (!cursor.isGrowing)
      yield* withDecompressed(file, context.warn, (plain) => readByContent(plain, context));
  } catch (cause) {
    throw blameFile(cause, path);
  }
}

async function* readByContent(file: ByteRange, context: ReadContext): Recording {
  const read = await readerOf(file, context);
  if (read) yield* read(file, context);
}

type Reader = (file: ByteRange, context: ReadContext) => Recording;

/** Null for a file that must be complete before it is read. */
async function readerOf(file: ByteRange, context: ReadContext): Promise<Reader | null> {
  if (file.length === 0) throw new GorelikError('bad_recording', 'the file is empty');
  const head = await readBytes(file, 0, HEAD_BYTES);
  const magic = head.toString('latin1');
  const text = new TextDecoder(encodingOf(head)).decode(head);
  if (NETCDF_MAGICS.some((start) => magic.startsWith(start)))
    return (await import('./mrr-pro.js')).readMrrPro;
  if (isMrr2(magic)) return readMrr2;
  if (/^\s*\{\s*"/.test(text)) return readSigmfPair;
  if (context.cursor.isGrowing) return null;
  if (magic.startsWith('\x93NUMPY')) return readNpy;
  if (magic.startsWith('ustar', 257)) return readSigmfArchive;
  if (isWav(head) && !(context.description.sampleFormat && context.description.headerBytes)) return readWav;
  if (context.description.sampleFormat) return readHeaderless;

  const advice = UNREAD.find(([start]) => magic.startsWith(start))?.[1];
  if (!advice && !text.includes('\0') && /\d[\s"]*[,;\r\n]/.test(text) && text.split('\uFFFD').length < 100)
    return (await import('./csv.js')).readCsv;
  throw new GorelikError(
    'bad_recording',
    advice ??
      'it is not SigMF, MRR-2, MRR-PRO, .npy or CSV; if it holds bare samples, describe them with --sample-format and --gates',
  );
}
