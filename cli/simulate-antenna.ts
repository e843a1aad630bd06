import { type Command, Option } from 'commander';
import { isModule } from '../shared/science/detectors.js';
import { GorelikError } from '../shared/system/errors.js';
import type { Detector } from '../shared/pipeline/messages/messages.generated.js';
import { rotatingScene } from '../shared/science/simulation/scanning-scenes.js';
import type { Scene } from '../shared/science/simulation/scene.js';
import { type SceneName, SCENES, steppedScene } from '../shared/science/simulation/scenes.js';
import { numberFrom } from './options.js';

interface AntennaOptions {
  wind?: number[];
  rotationDps?: number;
  wobble?: number;
  blankDeg?: number[];
}

const collect = (text: string, before: number[] = []): number[] => [...before, numberFrom(0, 360)(text)];

export function addAntennaFlags(command: Command): void {
  const options = [
    new Option('--wind <number...>', 'its speed in m/s and where it is from, at every height').argParser(
      collect,
    ),
    new Option(
      '--rotation-dps <number>',
      'degrees a second; negative for anticlockwise (default: 144)',
    ).argParser(numberFrom(-720, 720)),
    new Option('--wobble <share>', 'of the rate, from turn to turn (default: 0.005)').argParser(
      numberFrom(0, 0.1),
    ),
    new Option('--blank-deg <number...>', 'send nothing from one azimuth clockwise to another').argParser(
      collect,
    ),
  ];
  for (const option of options) command.addOption(option.helpGroup('For an antenna that moves:'));
}

export function sceneOfFlags(command: Command, name: SceneName, detector: Detector): Scene {
  const { wind, rotationDps, wobble, blankDeg } = command.opts<AntennaOptions>();
  const usual: Scene = SCENES[name];
  const refuse = (message: string): never => {
    throw new GorelikError('bad_argument', message);
  };
  if (usual.antenna && isModule({ detector }))
    refuse(`the scene ${name} is of a pulsed radar, and not of a CW module`);
  if (!usual.settings.rotationDps && (rotationDps ?? wobble ?? blankDeg) !== undefined)
    refuse('--rotation-dps, --wobble and --blank-deg need the scene rotating or rotating-dry');
  if (wind && name !== 'rotating' && name !== 'stepped-beams')
    refuse('--wind needs the scene rotating or stepped-beams');
  if (wind && wind.length !== 2) refuse('--wind takes a speed and a direction, such as 12 300');
  if (blankDeg && blankDeg.length !== 2) refuse('--blank-deg takes two azimuths, such as 170 200');
  if (rotationDps === 0) refuse('--rotation-dps must not be 0');

  const sceneIn = name === 'rotating' ? rotatingScene : steppedScene;
  const scene = wind ? sceneIn({ windAt: () => ({ speedMps: wind[0], fromDeg: wind[1] }) }) : usual;
  return {
    ...scene,
    settings: { ...scene.settings, detector, ...(rotationDps && { rotationDps }) },
    antenna: {
      ...scene.antenna,
      ...(wobble !== undefined && { wobble }),
      ...(blankDeg && { blankedDeg: [blankDeg[0], blankDeg[1]] }),
    },
  };
}
