import type { Command } from 'commander';
import { amountsOption, eventsOption, observationsOption, windsOption } from '../rows-flags.js';
import { addDescriptionFlags, addOutputFlags, example, exitOnInterrupt, integerFrom } from '../options.js';
import type { ProcessOptions } from '../process-files.js';
import { addWeatherFlags } from '../weather-flag.js';

export function defineProcess(program: Command): void {
  const command = addOutputFlags(program.command('process'))
    .description('turn recordings into velocities and phase, with no broker or database')
    .argument('<file...>', 'recordings, or folders of them')
    .option(
      '--report <file>',
      "write one HTML page with the console's plots; results are then written only if --format or --output asks",
    )
    .option(
      '--threads <count>',
      'default: one, and all cores once the job has proved long',
      integerFrom(1, 256),
    )
    .addOption(amountsOption())
    .option('--amounts-output <file>', 'write the amounts here, and the gates as usual')
    .addOption(windsOption())
    .option('--winds-output <file>', 'write the winds here, and the gates as usual')
    .addOption(observationsOption())
    .option('--observations-output <file>', 'write the observations here, and the gates as usual')
    .addOption(eventsOption())
    .option('--events-output <file>', 'write the events here, and the gates as usual')
    .addHelpText('after', example('gorelik process storm.sigmf-meta --output storm.nc --report storm.html'));
  const describe = addDescriptionFlags(command);
  const weather = addWeatherFlags(command);

  command.action(async (files: string[], options: ProcessOptions) => {
    exitOnInterrupt();
    const { processFiles } = await import('../process-files.js');
    await processFiles(files, await describe(), weather(), options);
  });
}
