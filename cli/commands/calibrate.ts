import { writeFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { isModule } from '../../shared/science/detectors.js';
import { GorelikError } from '../../shared/system/errors.js';
import { writeWhole } from '../../shared/system/write-whole.js';
import { addDescriptionFlags, example, exitOnInterrupt, numberFrom, warn } from '../options.js';
import { refuseToOverwrite } from '../overwrite.js';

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

  command.action(
    async (
      files: string[],
      { output, report, gaugeMm }: { output: string; report?: string; gaugeMm?: number },
    ) => {
      exitOnInterrupt();
      const description = await describe();
      refuseToOverwrite([output, report], files);
      if (report !== undefined && isModule(description))
        throw new GorelikError('bad_argument', 'a CW module has no law to draw; leave out --report');
      const { calibrate } = await import('../../library/calibrate/index.js');
      const { facts, fileText, pageHtml } = await calibrate(files, { description, gaugeMm, warn });
      await writeWhole(output, (path) => writeFile(path, fileText));
      if (report !== undefined && pageHtml) await writeWhole(report, (path) => writeFile(path, pageHtml));
      for (const [name, value] of Object.entries(facts)) console.log(`${name.padEnd(12)}${value}`);
    },
  );
}
