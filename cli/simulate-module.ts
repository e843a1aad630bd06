import { type Command, Option } from 'commander';
import { USUAL_BEAM_DEG } from '../shared/science/cw/beam.js';
import { MODULE_DWELL } from '../shared/science/cw/settings.js';
import { GorelikError } from '../shared/system/errors.js';
import { SPEED_OF_LIGHT_MPS } from '../shared/science/physics/mie.js';
import { groundOf, simulateModule, USUAL_RIG } from '../shared/science/simulation/cw.js';
import { PASSER_BY_NAMES, type PasserBy } from '../shared/science/simulation/passers-by.js';
import type { Scene } from '../shared/science/simulation/simulate.js';
import { integerFrom, numberFrom } from './options.js';

interface ModuleOptions {
  detector: string;
  frequencyHz?: number;
  sampleRateHz?: number;
  mainsHz?: string;
  beamWidthDeg?: number;
  windMps?: number;
  passersBy?: PasserBy[];
}

function moduleOptions(): Option[] {
  return [
    new Option(
      '--frequency-hz <number>',
      `the carrier (default: ${USUAL_RIG.frequencyHz / 1e9}e9)`,
    ).argParser(numberFrom(1e9, 1e11)),
    new Option('--sample-rate-hz <number>', `of the sound card (default: ${USUAL_RIG.rateHz})`).argParser(
      integerFrom(4000, 192_000),
    ),
    new Option('--mains-hz <number>', `of the hum (default: ${USUAL_RIG.mainsHz})`).choices(['50', '60']),
    new Option(
      '--beam-width-deg <number>',
      `a round beam; under 5 it is a dish's, with no near particles or wind (default: ${USUAL_BEAM_DEG.join(' by ')})`,
    ).argParser(numberFrom(0.1, 120)),
    new Option('--wind-mps <number>', 'the mean of a gusty wind (default: 0)').argParser(numberFrom(0, 30)),
    new Option('--passers-by <name...>', 'what it hears besides the weather').choices(PASSER_BY_NAMES),
  ];
}

export function addModuleFlags(command: Command): Command {
  for (const option of moduleOptions())
    command.addOption(option.helpGroup('For a CW module, which is written as WAV:'));
  return command;
}

export function refuseModuleFlags(command: Command): void {
  const given = moduleOptions().find(
    (option) => command.getOptionValue(option.attributeName()) !== undefined,
  );
  if (given) throw new GorelikError('bad_argument', `--${given.name()} needs --detector homodyne`);
}

/** Writes the sound of a module on the ground below `scene`, and prints the file's path. */
export async function writeModuleWav(command: Command, scene: Scene, stem: string): Promise<void> {
  const { writeWav } = await import('../shared/results/writers/wav.js');
  const options = command.opts<ModuleOptions & { seconds: number; seed: number }>();
  const rig = {
    wavelengthM: SPEED_OF_LIGHT_MPS / (options.frequencyHz ?? USUAL_RIG.frequencyHz),
    rateHz: options.sampleRateHz ?? USUAL_RIG.rateHz,
    channels: options.detector === 'homodyne_iq' ? 2 : 1,
    elevationDeg: scene.settings.elevationDeg,
    mainsHz: Number(options.mainsHz ?? USUAL_RIG.mainsHz),
    beamWidthDeg: options.beamWidthDeg ?? null,
  };
  const { seed, windMps = 0, passersBy = [] } = options;
  const frames = Math.ceil(options.seconds / MODULE_DWELL.usualS) * MODULE_DWELL.usualS * rig.rateHz;
  const path = `${stem.replace(/(?<=[/\\])$/, command.args[0]).replace(/\.wav$/i, '')}.wav`;
  await writeWav(
    path,
    { ...rig, frames },
    simulateModule(rig, groundOf(scene), { frames, seed, windMps, passersBy }),
  );
  console.log(path);
}
