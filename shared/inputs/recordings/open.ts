import { basename } from 'node:path';
import { blameFile, GorelikError } from '../../system/errors.js';
import { type ByteRange, readBytes, readChunks, readSmall, wholeFile } from '../../system/byte-range.js';
import { encodingOf } from '../../system/text.js';
import { isCompressed, withDecompressed } from './archives/compressed.js';
import { type Member, readArchive, readInTurn } from './archives/read.js';
import { listTar } from './archives/tar.js';
import { Allowance } from './archives/unpacking.js';
import { readHeaderless } from './bare-samples.js';
import { averaging } from './mrr/average.js';
import { isMrr2, readMrr2 } from './mrr/mrr2.js';
import { NotARecording } from './not-a-recording.js';
import { readNpy } from './npy.js';
import type { ReadContext, ReadOptions, Recording } from './recording.js';
import { partsOfCollection } from './sigmf/collection.js';
import { findSigmfMetadata, hasSigmf, readSigmfArchive, readSigmfPair } from './sigmf/files.js';
import { parseJson } from './sigmf/metadata.js';
import { isWav } from './wav/format.js';
import { readWav } from './wav/read.js';

const HEAD_BYTES = 65_536;
const NETCDF_MAGICS = ['\x89HDF', 'CDF\x01', 'CDF\x02', 'CDF\x05'];
const ZIP_MAGICS = ['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08'];
/** What may hold a recording, and is not read. Its bytes must never pass for bare samples. */
const UNREAD: [magic: RegExp, advice: string][] = [
  [/^BZh\d1AY&SY/, 'it is compressed with bzip2; unpack it first'],
  [/^\(\xb5\/\xfd/, 'it is compressed with zstd; unpack it first'],
  [/^(7z\xbc\xaf'|Rar!)/, 'it is a 7z or RAR archive; unpack it first'],
  [/^(fLaC|caff|\.snd|riff\.\x91|FORM[^]{4}AIF)/, 'it is sound, but not WAV; save it as WAV'],
  [/^(MATLAB \d|TDSm)/, 'it is a file of MATLAB or LabVIEW; save its samples as CSV, WAV or .npy'],
  [
    /^(OggS|ID3|[^]{4}ftyp)/,
    'it is compressed sound or video, which has lost its faint parts; record as WAV',
  ],
];
const SPREADSHEET_MAGIC = '\xd0\xcf\x11\xe0';
/** As in a .tar.xz that holds .gz files. */
const MAX_LAYERS = 3;

/** How deep in archives a file lies. */
interface Nesting {
  layers: number;
  allowance: Allowance;
}

/** Reads a recording a piece at a time, in the format that its content shows. Errors and warnings name the file. */
export async function* readRecording(path: string, options: ReadOptions = {}): Recording {
  const {
    description = {},
    warn,
    cursor = { position: 0, isGrowing: false },
    reusesBuffer = false,
    isAmongOthers = false,
    unpackedBytes,
  } = options;
  const context = {
    name: stemOf(path),
    description,
    cursor,
    reusesBuffer,
    isAmongOthers,
    warn: (message: string) => warn?.(`${path}: ${message}`),
  };
  try {
    yield* readPath(path, context, { layers: 0, allowance: new Allowance(unpackedBytes) });
  } catch (cause) {
    throw cause instanceof NotARecording
      ? new NotARecording(`${path}: ${cause.message}`)
      : blameFile(cause, path);
  }
}

function stemOf(path: string): string {
  return basename(path)
    .replace(/(?<=.)\.[^.]*?(\.gz|\.xz)?$/i, '')
    .slice(0, 64);
}

async function* readPath(path: string, context: ReadContext, nesting: Nesting): Recording {
  // Samples can look like anything, so their metadata is asked first.
  const metadataPath = await findSigmfMetadata(path);
  if (metadataPath) yield* readSigmfPair(await wholeFile(metadataPath), context);
  else yield* readByContent(await wholeFile(path), context, nesting);
}

async function* readByContent(file: ByteRange, context: ReadContext, nesting: Nesting): Recording {
  if (file.length === 0) throw new NotARecording('the file is empty');
  const head = await readBytes(file, 0, HEAD_BYTES);
  const read = unpackerOf(head, nesting) ?? (await readerOf(head, context));
  // Any other file must be complete before it is read.
  if (!context.cursor.isGrowing || read.followsGrowth) yield* read(file, context);
}

interface Reader {
  (file: ByteRange, context: ReadContext): Recording;
  followsGrowth?: true;
}

const following = (read: Reader): Reader =>
  Object.assign((file: ByteRange, context: ReadContext) => read(file, context), {
    followsGrowth: true as const,
  });

function unpackerOf(head: Buffer, { layers, allowance }: Nesting): Reader | null {
  const magic = head.toString('latin1', 0, 262);
  const [isZip, isTar] = [ZIP_MAGICS.includes(magic.slice(0, 4)), magic.startsWith('ustar', 257)];
  if (!isCompressed(head) && !isZip && !isTar) return null;
  if (layers >= MAX_LAYERS)
    throw new GorelikError('bad_recording', 'it is packed too many times over; unpack it first');
  const inner = { layers: layers + 1, allowance };
  const readMembers = (members: Member[], context: ReadContext): Recording =>
    readArchive(members, allowance, context, (path, name, own) =>
      readPath(path, { ...own, name: stemOf(name) }, inner),
    );
  return async function* (file, context) {
    if (isCompressed(head)) {
      yield* withDecompressed(file, context.warn, (plain) => readByContent(plain, context, inner), allowance);
    } else if (isZip) {
      const { members, close } = await (await import('./archives/zip.js')).openZip(file.path);
      try {
        yield* readMembers(members, context);
      } finally {
        close();
      }
    } else {
      const ranges = await listTar(file, context.warn);
      const members = [...ranges].map(([name, range]) => ({
        name,
        bytes: range.length,
        chunks: () => readChunks(range),
      }));
      // SigMF is read where it lies, however large it is.
      yield* hasSigmf(ranges) ? readSigmfArchive(file, ranges, context) : readMembers(members, context);
    }
  };
}

async function readerOf(head: Buffer, { description, cursor }: ReadContext): Promise<Reader> {
  const magic = head.toString('latin1');
  const text = new TextDecoder(encodingOf(head)).decode(head);
  if (NETCDF_MAGICS.some((start) => magic.startsWith(start)))
    return following(averaging((await import('./mrr/mrr-pro.js')).readMrrPro));
  if (isWav(head)) return description.sampleFormat && description.headerBytes ? readHeaderless : readWav;
  if (isMrr2(magic) || isMrr2(text.replaceAll('\xa0', ' '))) return following(averaging(readMrr2));
  if (/^\s*\{\s*"/.test(text)) return following(readJson);
  if (magic.startsWith('\x93NUMPY')) return readNpy;
  const advice = UNREAD.find(([start]) => start.test(magic))?.[1];
  if (advice && !cursor.isGrowing) throw new GorelikError('bad_recording', advice);
  if (magic.startsWith(SPREADSHEET_MAGIC)) throw new NotARecording('it is a spreadsheet; save it as CSV');
  if (description.sampleFormat) return readHeaderless;
  if (!text.includes('\0') && /\d[\s"]*[,;\r\n]/.test(text) && text.split('\uFFFD').length < 100)
    return (await import('./csv/read.js')).readCsv;
  throw new NotARecording(
    'it is not SigMF, WAV, MRR-2, MRR-PRO, .npy or CSV; if it holds bare samples, describe them with --sample-format and --gates, and any bytes before them with --header-bytes',
  );
}

/** SigMF metadata under another name, or a collection. */
async function* readJson(file: ByteRange, context: ReadContext): Recording {
  const start = await readBytes(file, 0, HEAD_BYTES);
  if (
    !/"(global|collection|captures|annotations|core:\w+)"/.test(
      new TextDecoder(encodingOf(start)).decode(start),
    )
  )
    throw new NotARecording('it is JSON, but not SigMF');
  const json = parseJson(await readSmall(file));
  if (!('collection' in Object(json))) return yield* readSigmfPair(file, context);
  const parts = partsOfCollection(
    json,
    file.path,
    (path) =>
      async function* (own) {
        yield* readSigmfPair(await wholeFile(path), { ...own, name: stemOf(path) });
      },
  );
  yield* readInTurn(parts, context);
}
