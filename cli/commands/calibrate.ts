import type { Command } from 'commander';
import type { CalibrateOptions } from '../../library/calibrate/index.js';
import { addDescriptionFlags, example, exitOnInterrupt, numberFrom } from '../options.js';

export function defineCalibrate(program: Command): void {
  const command = program
    .command('calibrate')
    .description("learn a receiver's law from a recording of rain, for --receiver")
    .argument('<file...>', 'recordings of one radar, at one setting of its gain')
    .requiredOption('--output <file>', 'write the law here')
    .option('--report <file>', 'draw the law on one HTML page')
    .option(
      '--gauge-mm <number>',
      'what a rain gauge caught over the recording, to find dbz_at_1km',
      numberFrom(0.1, 2000),
    )
    .addHelpText(
      'after',
      example(
        'gorelik calibrate rain.sigmf-meta --output receiver.json --report receiver.html',
        'gorelik process storm.sigmf-meta --receiver receiver.json',
      ),
    );
  const describe = addDescriptionFlags(command);

  command.action(async (files: string[], options: CalibrateOptions) => {
    exitOnInterrupt();
    const { calibrateFiles } = await import('../../library/calibrate/index.js');
    const facts = await calibrateFiles(files, await describe(), options);
    for (const [name, value] of Object.entries(facts)) console.log(`${name.padEnd(12)}${value}`);
  });
}
