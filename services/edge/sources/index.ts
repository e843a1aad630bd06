import { resolve } from 'node:path';
import { traitsOf } from '../../../shared/science/detectors.js';
import { SCENES } from '../../../shared/science/simulation/scenes.js';
import { GorelikError } from '../../../shared/system/errors.js';
import type { EdgeConfig } from '../config.js';
import { commandBytes, fifoBytes, stdinBytes, tcpBytes } from './bytes.js';
import { folderSource } from './folder.js';
import { frameSource } from './frames.js';
import { simulatorSource } from './simulator.js';
import { soundCardBytes } from './sound-card.js';
import type { Source } from './source.js';
import { wavSource } from './wav.js';

/** Throws at once if the configuration does not suit the source. */
export function createSource(config: EdgeConfig): Source {
  const { source, folder } = config;
  const live = traitsOf(config.description).isSound && !config.frames ? wavSource : frameSource;
  switch (source.type) {
    case 'stdin':
      return live(config, stdinBytes);
    case 'fifo':
      return live(config, fifoBytes(resolve(folder, source.path)));
    case 'tcp':
      return live(config, tcpBytes(source));
    case 'command':
      return live(config, commandBytes(source.run, folder));
    case 'sound_card':
      if (live !== wavSource)
        throw new GorelikError(
          'bad_settings',
          'a sound_card source needs the detector homodyne or homodyne_iq, and no frames',
        );
      return live(config, soundCardBytes(source, config));
    case 'folder':
      return folderSource(config, resolve(folder, source.path), 1000 * source.settle_s);
    case 'simulator':
      return simulatorSource(config, SCENES[source.scene], source.speed);
  }
}
