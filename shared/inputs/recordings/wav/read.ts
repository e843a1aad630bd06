import { traitsOf } from '../../../science/detectors.js';
import { GorelikError } from '../../../system/errors.js';
import { type ByteRange, readBytes } from '../../../system/byte-range.js';
import { type Description, flagOf } from '../../radar/description.js';
import { parseTime } from '../../../system/time.js';
import { countPulses, describeSamples } from '../bare-samples.js';
import { BLOCK_BYTES } from '../pulse-runs.js';
import type { ReadContext, Recording } from '../recording.js';
import { formatOfContent } from './alignment.js';
import { findSamples } from './chunks.js';
import { layoutOf } from './layout.js';

/** As SDR programs name their files, and `arecord --use-strftime` can. A time without its Z may be local. */
const TIME_IN_NAME = /(?<!\d)(\d{4})-?(\d\d)-?(\d\d)[T_ -]?(\d\d)[-:]?(\d\d)[-:]?(\d\d)Z/;

/** Reads a WAV file: a CW module's sound, or pulses. The cursor counts pulses. */
export async function* readWav(file: ByteRange, context: ReadContext): Recording {
  const { description, cursor, warn } = context;
  const { format: stated, data } = await findSamples(file, warn);
  adviseOnModule(description);
  const format = description.sampleFormat ? stated : await formatOfContent(stated, data, context);
  const { claims, sampleFormat, pulseBytes, convert } = layoutOf(format, description, flagOf);
  const header = await describeSamples(
    data,
    sampleFormat,
    { ...claims, start: startOf(context.name) },
    context,
  );
  const pulses = countPulses(data.length, pulseBytes, warn);
  while (cursor.position < pulses) {
    const firstPulse = cursor.position;
    const count = Math.min(Math.ceil(BLOCK_BYTES / pulseBytes), pulses - firstPulse);
    const samples = convert(await readBytes(data, firstPulse * pulseBytes, count * pulseBytes));
    cursor.position += count;
    cursor.share = cursor.position / pulses;
    yield { ...header, firstPulse, last: cursor.position === pulses, samples };
  }
}

function startOf(name: string): string | undefined {
  const time = TIME_IN_NAME.exec(name)?.[0].replace(TIME_IN_NAME, '$1-$2-$3T$4:$5:$6Z');
  return time && parseTime(time) !== null ? time : undefined;
}

/** Whoever gives no range may have a module, and must not be told to make a range up. */
function adviseOnModule(description: Description): void {
  const { detector, firstGateM, gateSpacingM } = description;
  if (!traitsOf(description).hasRange || (firstGateM ?? gateSpacingM) !== undefined) return;
  throw new GorelikError(
    'bad_settings',
    `a WAV file does not say what radar it is from. For a CW module, on one channel or two, give --detector homodyne, --frequency-hz and --elevation-deg. For a pulsed radar ${detector ? 'add' : 'give its own --detector and add'} --first-gate-m and --gate-spacing-m`,
  );
}
