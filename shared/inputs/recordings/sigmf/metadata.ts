import { z } from 'zod';
import { hasQuadrature } from '../../../science/detectors.js';
import { GorelikError, messageOf } from '../../../system/errors.js';
import { decodeText } from '../../../system/text.js';
import { SAMPLE_FORMAT_SYMBOLS, type SampleFormat } from '../../../pipeline/messages/messages.generated.js';
import { integerIn, oneOf, parseOrExplain } from '../../../pipeline/messages/settings.js';
import {
  type Description,
  DESCRIPTION_FIELDS,
  DESCRIPTION_KEYS,
  FILE_FIELDS,
  flagOf,
} from '../../radar/description.js';
import { suggestion } from '../../../system/suggestion.js';
import type { Claims } from '../../radar/resolve.js';

const count = integerIn(0, Number.MAX_SAFE_INTEGER).nullish();
const captureSchema = z.looseObject({
  'core:sample_start': count,
  'core:global_index': count,
  'core:header_bytes': count,
});
const metadataSchema = z.object({
  global: z.looseObject({
    'core:datatype': z.string({ error: 'must be given as text, such as rf32_le' }),
    'core:dataset': z.string({ error: 'must be a file name' }).optional(),
    'core:offset': count,
    'core:trailing_bytes': count,
  }),
  captures: z.array(captureSchema).nullish(),
});
const pointSchema = z.object({
  type: z.literal('Point'),
  coordinates: z.tuple([z.number().min(-180).max(180), z.number().min(-90).max(90)], z.number()),
});
const requiredExtensionSchema = z.object({ name: z.string(), optional: z.literal(false) });

export type Metadata = z.infer<typeof metadataSchema>;
export type Capture = z.infer<typeof captureSchema>;

/** What SigMF's own keys already say. The rest is under `gorelik:`. */
const CORE_KEYS: Partial<Record<keyof Description, string>> = {
  prfHz: 'core:sample_rate',
  gateCount: 'core:num_channels',
  frequencyHz: 'core:frequency',
  wavelengthM: 'core:frequency',
  start: 'core:datetime',
  sampleFormat: 'core:datatype',
  headerBytes: 'core:header_bytes',
};

export function sigmfKeyOf(field: keyof Description): string {
  return CORE_KEYS[field] ?? `gorelik:${DESCRIPTION_KEYS[field].name}`;
}

export const EXTENSION_FIELDS = DESCRIPTION_FIELDS.filter(
  (field) => !(field in CORE_KEYS) && !FILE_FIELDS.includes(field),
);

export function parseJson(bytes: Uint8Array): unknown {
  const text = decodeText(bytes);
  try {
    return JSON.parse(text);
  } catch (cause) {
    const reason = messageOf(cause)
      .replace(/\s+/g, ' ')
      .replace(
        / at position (\d+).*/,
        (_, at: string) => ` at line ${text.slice(0, Number(at)).split('\n').length}`,
      );
    throw new GorelikError('bad_recording', `the SigMF metadata is not valid JSON: ${reason}`, { cause });
  }
}

/** What `ofUser` overrules is not judged. */
export function parseMetadata(
  bytes: Uint8Array,
  warn: (message: string) => void,
  ofUser: Description = {},
): Metadata {
  const metadata = parseOrExplain(metadataSchema, withLayoutOf(parseJson(bytes), ofUser), 'bad_recording');
  const overruled = DESCRIPTION_FIELDS.filter((field) => ofUser[field] !== undefined).map(sigmfKeyOf);
  const known = [
    ...DESCRIPTION_FIELDS.map(sigmfKeyOf),
    ...Object.keys(captureSchema.shape),
    ...Object.keys(metadataSchema.shape.global.shape),
  ];
  for (const name of new Set(
    [metadata.global, ...(metadata.captures ?? [])].flatMap((section) => Object.keys(section)),
  )) {
    if (known.includes(name) || overruled.includes(name.trim().toLowerCase())) continue;
    // Left out, a key such as the gate count would give wrong numbers with no sign of it.
    if (known.includes(name.trim().toLowerCase()))
      throw new GorelikError(
        'bad_recording',
        `${JSON.stringify(name)} must be written ${name.trim().toLowerCase()}`,
      );
    if (name.startsWith('gorelik:'))
      warn(`ignored the unknown key ${JSON.stringify(name)}${suggestion(name, known)}`);
  }
  for (const extension of [metadata.global['core:extensions']].flat()) {
    const name = requiredExtensionSchema.safeParse(extension).data?.name;
    if (name !== undefined && name !== 'gorelik')
      warn(`ignored the extension ${JSON.stringify(name.slice(0, 40))}, which the recording says it needs`);
  }
  if (!pointSchema.nullish().safeParse(geolocationOf(metadata)).success)
    warn('ignored core:geolocation, which must be a GeoJSON Point: longitude, then latitude');
  return metadata;
}

/** Puts the user's sample format and header in the place of the file's. */
function withLayoutOf(json: unknown, { sampleFormat, headerBytes, detector }: Description): unknown {
  const { global, captures } = Object(json) as Record<string, unknown>;
  if (typeof global !== 'object' || global === null) return json;
  const stated = (global as Record<string, unknown>)['core:datatype'];
  const isComplex =
    typeof stated === 'string' && /^\s*[rc]/i.test(stated)
      ? /^\s*c/i.test(stated)
      : hasQuadrature({ detector });
  const [first = {}, ...rest] = Array.isArray(captures) ? (captures as unknown[]) : [];
  if (sampleFormat)
    parseOrExplain(
      oneOf(SAMPLE_FORMAT_SYMBOLS),
      sampleFormat,
      'bad_settings',
      undefined,
      flagOf('sampleFormat'),
    );
  return {
    global: sampleFormat ? { ...global, 'core:datatype': formatDatatype(sampleFormat, isComplex) } : global,
    captures:
      headerBytes === undefined
        ? captures
        : [{ ...(Object(first) as object), 'core:header_bytes': headerBytes }, ...rest],
  };
}

/** One place for the whole recording, since a GPS fix that wanders would start a stream at each capture. */
function geolocationOf({ global, captures }: Metadata): unknown {
  return [...(captures ?? []), global].find((keys) => keys['core:geolocation'] != null)?.['core:geolocation'];
}

/** What holds where no `gorelik:` key says otherwise. */
export function impliedClaimsOf(metadata: Metadata): Claims {
  const { sampleFormat, isComplex } = parseDatatype(metadata.global['core:datatype']);
  // The third coordinate is above the ellipsoid, not the sea.
  const [longitudeDeg, latitudeDeg] = pointSchema.safeParse(geolocationOf(metadata)).data?.coordinates ?? [];
  const site = { longitudeDeg, latitudeDeg };
  if (!isComplex) return site;
  // Unsigned I and Q swing about the middle of their range. Left in, that would pass for a fixed target.
  const zeroCounts = sampleFormat.startsWith('u') ? 2 ** (parseInt(sampleFormat.slice(1)) - 1) : 0;
  return { ...site, detector: 'iq', zeroCounts };
}

/** A capture's keys overrule the global ones. */
export function claimsOf({ global }: Metadata, capture: Capture): Claims {
  const fields = [...EXTENSION_FIELDS, 'prfHz', 'gateCount', 'frequencyHz'] as const;
  return Object.fromEntries(
    fields.map((field) => [field, capture[sigmfKeyOf(field)] ?? global[sigmfKeyOf(field)] ?? undefined]),
  );
}

export function parseDatatype(datatype: string): { sampleFormat: SampleFormat; isComplex: boolean } {
  const [, kind, number = '', order = ''] =
    /^([rc])([fiu]\d+)(?:_([lb]e))?$/.exec(datatype.trim().toLowerCase()) ?? [];
  const sampleFormat = SAMPLE_FORMAT_SYMBOLS.find(
    (format) => format === (/^.8$/.test(number) ? number : number + order),
  );
  if (sampleFormat) return { sampleFormat, isComplex: kind === 'c' };
  const form = 'r or c, then f32, f64, i32, u32, i16 or u16 with _le or _be, or i8 or u8';
  throw new GorelikError(
    'bad_recording',
    `core:datatype must be ${form}, not ${JSON.stringify(datatype.slice(0, 40))}; --sample-format overrules it`,
  );
}

export function formatDatatype(sampleFormat: SampleFormat, isComplex: boolean): string {
  return (isComplex ? 'c' : 'r') + sampleFormat.replace(/[lb]e$/, '_$&');
}
