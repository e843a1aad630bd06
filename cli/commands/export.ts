import type { Command } from 'commander';
import { amountsOption, eventsOption, observationsOption, windsOption } from '../rows-flags.js';
import { addDatabaseFlags, type DatabaseFlags, databaseOf } from '../connections.js';
import type { ExportOptions } from '../../shared/database/export.js';
import { addOutputFlags, example, exitOnInterrupt, timeUs, warn } from '../options.js';
import { withProgress } from '../progress.js';

export function defineExport(program: Command): void {
  const command = program
    .command('export')
    .description("write a radar's stored results to a file")
    .requiredOption('--radar <id>', "the radar's id")
    .option('--from <time>', 'the start of the period (default: the first result)', timeUs)
    .option('--to <time>', 'its end (default: after the last)', timeUs)
    .addOption(amountsOption())
    .addOption(windsOption())
    .addOption(observationsOption())
    .addOption(eventsOption())
    .addHelpText(
      'after',
      example(
        'gorelik export --radar roof --from 2026-01-15T00:00:00Z --output roof.nc',
        'gorelik export --radar roof --amounts day --output days.csv',
      ),
    );
  addDatabaseFlags(addOutputFlags(command)).action(async (flags: DatabaseFlags & ExportOptions) => {
    exitOnInterrupt();
    const { reachDatabase } = await import('../../shared/database/open.js');
    const { exportStored } = await import('../../shared/database/export.js');
    const database = await reachDatabase(databaseOf(flags));
    await withProgress(!!flags.output || !process.stdout.isTTY, (onProgress) =>
      exportStored(database, { ...flags, warn, onProgress }),
    ).finally(() => database.close());
  });
}
