import { writeFile } from 'node:fs/promises';
import { hasQuadrature } from '../../science/detectors.js';
import { EXTENSION_FIELDS, formatDatatype, sigmfKeyOf } from '../../inputs/recordings/sigmf/metadata.js';
import { writeWhole } from '../../system/write-whole.js';
import type { PulseBlock } from '../../pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../../pipeline/messages/validate.js';
import { SPEED_OF_LIGHT_MPS } from '../../science/physics/mie.js';
import { azimuthOfPulse, pointingAt } from '../../inputs/radar/pointing.js';
import { pulseCountOf } from '../../inputs/radar/samples.js';
import type { Description } from '../../inputs/radar/description.js';
import { formatTime } from '../../system/time.js';

/** Writes consecutive blocks of one stream as STEM.sigmf-data and STEM.sigmf-meta, and returns the latter's path. */
export async function writeSigmf(stem: string, blocks: Iterable<PulseBlock>, about: string): Promise<string> {
  let first: PulseBlock | undefined;
  const captures: object[] = [];
  await writeWhole(`${stem}.sigmf-data`, (path) =>
    writeFile(
      path,
      (function* () {
        let before: PulseBlock | undefined;
        let written = 0;
        for (const block of blocks) {
          first ??= block;
          captures.push(...capturesOf(block, before, written, first));
          [before, written] = [block, written + pulseCountOf(block)];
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
    captures,
    annotations: [],
  };
  await writeWhole(`${stem}.sigmf-meta`, (path) => writeFile(path, `${JSON.stringify(metadata, null, 2)}\n`));
  return `${stem}.sigmf-meta`;
}

/** A capture begins with the first pulse, after lost ones, and wherever the antenna's pointing changes. */
function capturesOf(
  block: PulseBlock,
  before: PulseBlock | undefined,
  written: number,
  first: PulseBlock,
): object[] {
  const { firstPulse, settings, pointing } = block;
  const endPulse = firstPulse + pulseCountOf(block);
  const beamKeys = ['azimuthDeg', 'elevationDeg'] as const;
  const hasMoved = beamKeys.some((key) => settings[key] !== before?.settings[key]);
  const goesOn = before && !hasMoved && before.firstPulse + pulseCountOf(before) === firstPulse;
  const marked = (pointing ?? []).map(({ pulse }) => pulse).filter((at) => at >= firstPulse && at < endPulse);
  // A capture's keys end with it, so each restates what differs from the global ones.
  const beam = beamKeys.filter((key) => settings[key] !== first.settings[key]);
  return [...new Set([...(goesOn ? [] : [firstPulse]), ...marked])].map((pulse) => ({
    'core:sample_start': written + pulse - firstPulse,
    ...(before || pulse > firstPulse
      ? { 'core:global_index': pulse - first.firstPulse }
      : { 'core:frequency': SPEED_OF_LIGHT_MPS / settings.wavelengthM }),
    ...(hasMoved && pulse === firstPulse && { 'core:datetime': formatTime(timeOfPulse(block, pulse)) }),
    ...Object.fromEntries(beam.map((key) => [sigmfKeyOf(key), settings[key]])),
    ...(pointing && {
      [sigmfKeyOf('azimuthDeg')]: azimuthOfPulse(block, pulse),
      [sigmfKeyOf('rotationDps')]: pointingAt(block, pulse).rotationDps,
    }),
  }));
}
