import { wavHeader } from '../../../shared/results/writers/wav.js';
import { hasQuadrature } from '../../../shared/science/detectors.js';
import type { EdgeConfig } from '../config.js';
import { type ByteSource, commandBytes } from './bytes.js';

/** Records with ALSA's arecord, and gives the sound as one endless WAV. */
export function soundCardBytes(
  { device, rate_hz: rateHz, channels: stated }: Extract<EdgeConfig['source'], { type: 'sound_card' }>,
  { description, folder }: EdgeConfig,
): ByteSource {
  const channels = stated ?? (hasQuadrature(description) || description.channel !== undefined ? 2 : 1);
  // The card itself converts nothing, so one that has only stereo would refuse a single channel.
  const converting = device.replace(/^hw:/, 'plughw:');
  // arecord ends a WAV of its own after 2 GiB, and bare samples never.
  const format = ['-t', 'raw', '-f', 'S16_LE', '-r', String(rateHz), '-c', String(channels)];
  const bytes = commandBytes(['arecord', '-D', converting, ...format], folder);
  return {
    ...bytes,
    open(listener) {
      const sound = bytes.open(listener);
      sound.unshift(wavHeader({ channels, rateHz }, 0));
      return sound;
    },
  };
}
