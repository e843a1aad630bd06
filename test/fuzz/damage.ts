import { ok } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { processReadings } from '../../library/pipeline.js';
import { GorelikError } from '../../shared/system/errors.js';
import { readRecording } from '../../shared/inputs/recordings/open.js';
import { WavStream } from '../../shared/inputs/recordings/wav/stream.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { stationReadingSchema } from '../../shared/inputs/stations/readings.js';
import { readStationFile } from '../../shared/inputs/stations/station-file.js';
import { xzOf, zipOf } from '../support/archives.js';
import { mrr2Product } from '../support/mrr.js';
import { collect } from '../support/radar.js';
import { FLAGS } from '../support/recordings.js';
import { EXPORTS } from '../support/stations.js';
import { chunkOf, wavOf } from '../support/wav.js';

const UNPACKED_BYTES = 2 ** 24;
const PULSED = { ...FLAGS, prfHz: undefined };
const MODULE = { detector: 'homodyne', frequencyHz: 10.525e9, elevationDeg: 90 };
/** What a length or a count is most often wrong by. */
const EXTREMES = ['00', '0000', '00000000', 'ff', 'ffff', 'ffffffff', 'ffffff7f', '00000080', '01000000'];

export const asFile = (description) => async (path, bytes) => {
  writeFileSync(path, bytes);
  await collect(processReadings(readRecording(path, { description, unpackedBytes: UNPACKED_BYTES })));
};

function asStream(_, bytes) {
  const stream = new WavStream();
  for (let at = 0; at < bytes.length; at += 37) stream.push(bytes.subarray(at, at + 37));
}

const asStation = (options) => async (path, bytes) => {
  writeFileSync(path, bytes);
  const { readings } = await readStationFile(path, { options, nameOf: String, warn() {} });
  readings.forEach((reading, index) => {
    stationReadingSchema.parse(reading);
    ok(index === 0 || reading.timeUs > readings[index - 1].timeUs, 'the readings are out of order');
  });
};

/** Those that each take a way of their own through the reader. */
const STATIONS = [
  "Campbell's TOA5",
  'WeatherLink in fixed columns',
  'WeeWX',
  'HOBOware',
  'Home Assistant',
  "Meteostat's bulk files",
  'Open-Meteo',
  "Cloudnet's sites with a legend",
  'rtl_433',
];

/** Sound files, each with the way to read it. */
export function specimens() {
  const random = seededRandom(1961);
  const noise = (length) => Array.from({ length }, () => Math.round(300 * random.normal()));
  const chunks = { before: [chunkOf('LIST', 'INFOodd')], after: [chunkOf('id3 ', 'tag')] };
  const wav = wavOf(noise(300), { channels: 2, ...chunks });
  const product = `${mrr2Product(0).join('\r\n')}\r\n`;
  return {
    wav: [wav, asFile(PULSED)],
    rf64: [wavOf(noise(300), { magic: 'RF64', bits: 24, isExtensible: true, ...chunks }), asFile(PULSED)],
    module: [wavOf(noise(8400), { channels: 2, bits: 32, tag: 3 }), asFile(MODULE)],
    'wav stream': [Buffer.concat([wav, wav]), asStream],
    zip: [zipOf({ 'a/1.wav': wav, 'a/2.wav.gz': gzipSync(wav) }), asFile(PULSED)],
    'stored zip': [zipOf({ 'a.wav': wav, 'b.xz': xzOf(wav) }, { isStored: true }), asFile(PULSED)],
    xz: [
      Buffer.concat([xzOf(wav.subarray(0, 300), '--check=none'), xzOf(wav.subarray(300))]),
      asFile(PULSED),
    ],
    ave: [Buffer.from(product), asFile({})],
    ...Object.fromEntries(
      STATIONS.map((name) => [
        `station's file (${name})`,
        [Buffer.from(EXPORTS[name][0]), asStation(EXPORTS[name][1] ?? {})],
      ]),
    ),
    "station's zip": [zipOf({ 'produkt.txt': EXPORTS["the DWD's hours"][0] }), asStation({})],
  };
}

/** The same seed gives the same damage: mostly to the two ends, where the structure is. */
export function damaged(whole, seed) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random.uniform() * limit);
  let bytes = whole;
  for (let count = 1 + below(4); count > 0; count--) {
    const at = Math.max(0, [below(120), bytes.length - below(200), below(bytes.length)][below(3)]);
    const added = [
      Buffer.from(EXTREMES[below(EXTREMES.length)], 'hex'),
      Buffer.of(below(256)),
      Buffer.of(bytes[at] ^ (1 << below(8))),
      whole.subarray(below(whole.length)).subarray(0, below(60)),
    ][below(4)];
    const removed = below(5) > 0 ? added.length : below(40);
    bytes = Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
  }
  return below(8) > 0 ? bytes : bytes.subarray(0, below(bytes.length));
}

/** Whether the damaged specimen was read. Anything but a result or a refusal is thrown. */
export async function tryDamage([whole, read], seed, path) {
  try {
    await read(path, damaged(whole, seed));
    return true;
  } catch (cause) {
    if (cause instanceof GorelikError) return false;
    throw new Error(`seed ${seed} gives an error that names no cause`, { cause });
  }
}
