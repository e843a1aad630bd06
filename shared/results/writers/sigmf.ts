import { writeFile } from 'node:fs/promises';
import { hasQuadrature } from '../../science/cw/settings.js';
import { EXTENSION_FIELDS, formatDatatype, sigmfKeyOf } from '../../inputs/recordings/sigmf/metadata.js';
import { writeWhole } from '../../system/write-whole.js';
import type { PulseBlock } from '../../pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../../pipeline/messages/validate.js';
import { SPEED_OF_LIGHT_MPS } from '../../science/physics/mie.js';
import type { Description } from '../../inputs/radar/description.js';
import { formatTime } from '../../system/time.js';

/** Writes consecutive blocks of one stream as STEM.sigmf-data and STEM.sigmf-meta, and returns the latter's path. */
export async function writeSigmf(stem: string, blocks: Iterable<PulseBlock>, about: string): Promise<string> {
  let first: PulseBlock | undefined;
  await writeWhole(`${stem}.sigmf-data`, (path) =>
    writeFile(
      path,
      (function* () {
        for (const block of blocks) {
          first ??= block;
          yield block.samples;
        }
      })(),
    ),
  );
  if (!first) throw new Error('there are no pulses to write');
  const { settings, sampleFormat } = first;
  const description: Description = { ...settings, radar: first.radar };
  const metadata = {
    global: {
      'core:version': '1.2.0',
      'core:description': about,
      'core:datatype': formatDatatype(sampleFormat, hasQuadrature(settings)),
      'core:sample_rate': settings.prfHz,
      'core:num_channels': settings.gateCount,
      'core:extensions': [{ name: 'gorelik', version: '1.0.0', optional: true }],
      ...Object.fromEntries(
        EXTENSION_FIELDS.map((field) => [sigmfKeyOf(field), description[field] ?? undefined]),
      ),
    },
    captures: [
      {
        'core:sample_start': 0,
        'core:frequency': SPEED_OF_LIGHT_MPS / settings.wavelengthM,
        'core:datetime': formatTime(timeOfPulse(first, first.firstPulse)),
      },
    ],
    annotations: [],
  };
  await writeWhole(`${stem}.sigmf-meta`, (path) => writeFile(path, `${JSON.stringify(metadata, null, 2)}\n`));
  return `${stem}.sigmf-meta`;
}
