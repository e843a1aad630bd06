import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { GorelikError } from '../../shared/system/errors.js';
import { parseSections, readYaml, section } from '../../shared/system/yaml.js';
import { REPORT_INTERVAL_S } from '../../shared/inputs/ingest-protocol/edge-report.js';
import { SAMPLE_FORMAT_SYMBOLS } from '../../shared/pipeline/messages/messages.generated.js';
import {
  expecting,
  integerIn,
  nameSchema,
  numberIn,
  oneOf,
} from '../../shared/pipeline/messages/settings.js';
import {
  type Description,
  DESCRIPTION_FIELDS,
  DESCRIPTION_KEYS,
  flagOf,
} from '../../shared/inputs/radar/description.js';
import { withReceiverFile } from '../../shared/inputs/radar/receiver-file.js';
import { checkClaims } from '../../shared/inputs/radar/resolve.js';
import { LOOPBACK } from '../../shared/system/listen.js';
import { type SceneName, SCENES } from '../../shared/science/simulation/scenes.js';
import {
  checkStationOptions,
  STATION_FIELDS,
  stationKeyOf,
  type StationOptions,
} from '../../shared/inputs/stations/options.js';
import { ANTENNA_KEYS, fieldFormat } from './antenna/keys.js';
import { checkSensors, mqttSchema } from './mqtt/config.js';

const MAX_FRAME_GATES = 65_536;
/** These would be true of one file at most, and `select` gives the gates. */
const NOT_KEYS: (keyof Description)[] = ['gateCount', 'start', 'sampleFormat', 'headerBytes'];
const RADAR_FIELDS = DESCRIPTION_FIELDS.filter((field) => !NOT_KEYS.includes(field));

const text = (what: string) => z.string(expecting(what)).regex(/^[^\0]+$/, expecting(what));
const byteCount = integerIn(0, 65_536).default(0);

const SOURCES = [
  section({ type: z.literal('stdin') }),
  section({ type: z.literal('fifo'), path: text('a path') }),
  section({ type: z.literal('tcp'), host: text('a host name or address'), port: integerIn(1, 65_535) }),
  section({
    type: z.literal('command'),
    run: z
      .array(text('text; put a number in quotes'), expecting('a list: the program, then its arguments'))
      .min(1, expecting('a list with a program')),
  }),
  section({
    type: z.literal('sound_card'),
    device: text("an ALSA device, such as 'hw:1'"),
    rate_hz: integerIn(2000, 192_000).default(48_000),
    channels: integerIn(1, 32).optional(),
  }),
  section({
    type: z.literal('folder'),
    path: text('a path'),
    settle_s: numberIn(0.1, 86_400, 's').default(30),
  }),
  section({
    type: z.literal('simulator'),
    scene: oneOf(Object.keys(SCENES) as SceneName[]),
    speed: numberIn(0.01, 1000, '').default(1),
  }),
] as const;

const HEX = expecting('1 to 16 bytes as hexadecimal in quotes, such as "A5 5A"');
const framesSchema = section({
  sample_format: oneOf(SAMPLE_FORMAT_SYMBOLS),
  gates: integerIn(1, MAX_FRAME_GATES),
  header_bytes: byteCount,
  trailer_bytes: byteCount,
  sync: section({
    hex: z.string(HEX).regex(/^([\da-f]{2} ?){1,16}$/i, HEX),
    offset_bytes: byteCount,
  }).optional(),
  counter: section({
    format: fieldFormat,
    offset_bytes: byteCount,
    bits: integerIn(4, 32).optional(),
  }).optional(),
  ...ANTENNA_KEYS,
});

export const edgeSchema = section({
  ingest: z
    .url({ protocol: /^https?$/, ...expecting('a URL such as http://127.0.0.1:8710') })
    .default('http://127.0.0.1:8710'),
  source: z.discriminatedUnion('type', SOURCES, {
    error: () => `must name one of ${SOURCES.map(({ shape }) => shape.type.value).join(', ')}`,
  }),
  send: oneOf(['pulses', 'spectra'] as const).default('pulses'),
  frames: framesSchema.optional(),
  select: section({
    first: integerIn(0, MAX_FRAME_GATES - 1).default(0),
    count: integerIn(1, MAX_FRAME_GATES).optional(),
    step: integerIn(1, MAX_FRAME_GATES).default(1),
  }).prefault({}),
  spool: section({
    folder: text('a path').default('gorelik-spool'),
    max_mb: numberIn(16, 1e7, 'MB').default(1000),
    when_full: oneOf(['drop_oldest', 'drop_newest', 'wait'] as const).optional(),
  }).prefault({}),
  weather: text('a path').optional(),
  ...(Object.fromEntries(STATION_FIELDS.map((key) => [stationKeyOf(key), z.unknown().optional()])) as object),
  mqtt: mqttSchema.optional(),
  report_s: numberIn(REPORT_INTERVAL_S.least, REPORT_INTERVAL_S.most, 's').default(REPORT_INTERVAL_S.usual),
  token_file: text('a path').optional(),
  metrics_host: text('an address').default(LOOPBACK),
  metrics_port: integerIn(0, 65_535).default(9720),
  ...(Object.fromEntries(RADAR_FIELDS.map((field) => [keyOf(field), z.unknown().optional()])) as object),
  radar: nameSchema,
});

export type FrameLayout = z.infer<typeof framesSchema>;
export type EdgeConfig = z.infer<typeof edgeSchema> & {
  description: Description;
  /** The configuration's own folder, which its paths start from. */
  folder: string;
  /** The path of the calibration, if `receiver` names one. */
  receiverFile?: string;
};

export function keyOf(field: keyof Description): string {
  return field === 'gateCount' ? 'select.count' : DESCRIPTION_KEYS[field].name;
}

/** A reader's message about `path`, with the keys of the edge's file in the place of flags. */
export function withKeys(message: string, path: string): string {
  const end = message.includes(path) ? message.indexOf(path) + path.length : 0;
  const keyOfFlag = (flag: string): string =>
    RADAR_FIELDS.filter((field) => flagOf(field) === flag)
      .map(keyOf)
      .at(0) ?? flag;
  return message.slice(0, end) + message.slice(end).replace(/--[a-z\d-]+/g, keyOfFlag);
}

/** What the keys that begin with `weather_` say of the station's file. */
export function stationOptionsOf(config: Record<string, unknown>): StationOptions {
  return checkStationOptions((key) => config[stationKeyOf(key)], stationKeyOf, 'bad_settings');
}

export function readEdgeConfig(
  path: string,
  warn: (message: string) => void = () => undefined,
): Promise<EdgeConfig> {
  return readYaml(path, (content) => {
    const config = parseSections(edgeSchema, content);
    const { username, password } = new URL(config.ingest);
    if (username || password)
      throw new GorelikError('bad_settings', 'ingest must not hold a user name or a password');
    if (Object.keys(stationOptionsOf(config)).length > 0 && config.weather === undefined)
      throw new GorelikError(
        'bad_settings',
        'weather is missing: it is the file that the keys weather_… describe',
      );
    if (config.mqtt) checkSensors(config.mqtt);
    const stated = config as Record<string, unknown>;
    const description = checkClaims(
      withReceiverFile(
        Object.fromEntries(RADAR_FIELDS.map((field) => [field, stated[keyOf(field)] ?? undefined])),
        warn,
        dirname(path),
      ),
      keyOf,
    );
    const folder = resolve(dirname(path));
    const { receiver } = stated;
    return {
      ...config,
      description,
      folder,
      ...(typeof receiver === 'string' && { receiverFile: resolve(folder, receiver) }),
    };
  });
}
