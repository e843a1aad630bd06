import { readRecording } from '../../shared/inputs/recordings/open.js';
import { swapToHost, viewAsSamples } from '../../shared/inputs/radar/samples.js';
import { collect } from './radar.js';

/** All that a file of bare samples lacks, but for its gates. */
export const FLAGS = {
  detector: 'square',
  prfHz: 2000,
  wavelengthM: 0.032,
  elevationDeg: 90,
  firstGateM: 100,
  gateSpacingM: 50,
  start: '2026-01-15T12:00:00Z',
};

export async function read(path, description, cursor) {
  const warnings = [];
  const parts = await collect(
    readRecording(path, { description, cursor, warn: (message) => warnings.push(message) }),
  );
  return { parts, warnings };
}

export const valuesOf = (blocks) =>
  blocks.flatMap(({ samples, sampleFormat }) => {
    const bytes = Buffer.from(new Uint8Array(samples).buffer);
    swapToHost(bytes, sampleFormat);
    return [...viewAsSamples(bytes, sampleFormat)];
  });
