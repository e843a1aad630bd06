import { Argument, type Command, Option } from 'commander';
import { isModule } from '../../shared/science/detectors.js';
import { GorelikError } from '../../shared/system/errors.js';
import { type Detector, DETECTOR_SYMBOLS } from '../../shared/pipeline/messages/messages.generated.js';
import { type Fault, FAULT_NAMES } from '../../shared/science/simulation/faults.js';
import { type SceneName, SCENES } from '../../shared/science/simulation/scenes.js';
import { example, exitOnInterrupt, integerFrom, numberFrom } from '../options.js';
import { addAntennaFlags, sceneOfFlags } from '../simulate-antenna.js';
import { addModuleFlags, refuseModuleFlags, writeModuleWav } from '../simulate-module.js';

interface SimulateOptions {
  output?: string;
  seconds: number;
  detector: Detector;
  method: 'particles' | 'spectral';
  seed: number;
  fault?: Fault[];
}

export function defineSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .description('write a simulated recording as SigMF, or a CW module as WAV')
    .addArgument(new Argument('<scene>', 'the weather').choices(Object.keys(SCENES)))
    .option('--output <stem>', "write STEM.sigmf-meta and STEM.sigmf-data (default: the scene's name)")
    .option(
      '--seconds <number>',
      'length, rounded up to whole dwells, scans or cycles; rain-to-snow needs 90',
      numberFrom(0.001, 86_400),
      16,
    )
    .addOption(new Option('--detector <kind>', 'the receiver').choices(DETECTOR_SYMBOLS).default('log'))
    .addOption(
      new Option('--method <method>', 'sum single particles, or shape noise, which is faster')
        .choices(['particles', 'spectral'])
        .default('particles'),
    )
    .option('--seed <number>', 'the same seed gives the same samples', integerFrom(0, 2 ** 31 - 1), 1)
    .addOption(
      new Option('--fault <name...>', 'faults of the receiver, and echoes that are not weather').choices(
        FAULT_NAMES,
      ),
    )
    .addHelpText(
      'after',
      example(
        'gorelik simulate melting-layer',
        'gorelik process melting-layer.sigmf-meta',
        'gorelik simulate rotating --rotation-dps -120 --wind 12 300 --blank-deg 170 200',
        'gorelik simulate rain --fault knee inversion birds',
        'gorelik simulate rain --detector homodyne --wind-mps 3 --passers-by walker',
      ),
    )
    .action(async (name: SceneName, options: SimulateOptions) => {
      const { output = name, seconds, detector, method, seed, fault: faults = [] } = options;
      exitOnInterrupt();
      if (isModule({ detector }) && faults.length > 0)
        throw new GorelikError('bad_argument', '--fault is for a pulsed radar, and not for a CW module');
      const scene = sceneOfFlags(command, name, detector);
      if (isModule({ detector })) return writeModuleWav(command, SCENES[name], output);
      refuseModuleFlags(command);
      const { settingsOfScene, simulate } = await import('../../shared/science/simulation/simulate.js');
      const { writeSigmf } = await import('../../shared/results/writers/sigmf.js');
      const { prfHz, dwellPulses } = settingsOfScene(scene);
      const cyclePulses = dwellPulses * (scene.antenna?.azimuthsDeg?.length ?? 1);
      const pulses = Math.ceil((seconds * prfHz) / cyclePulses) * cyclePulses;
      const blocks = simulate(scene, { pulses, seed, method, faults, radar: `simulated-${name}` });
      const stem = /[/\\]$/.test(output) ? output + name : output.replace(/\.sigmf(-meta|-data)?$/, '');
      console.log(
        await writeSigmf(
          stem,
          blocks,
          `Simulated by gorelik: ${[name, ...faults, method].join(', ')}, seed ${seed}.`,
        ),
      );
    });
  addAntennaFlags(command);
  addModuleFlags(command);
}
