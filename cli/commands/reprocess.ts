import type { Command } from 'commander';
import type { Description } from '../../shared/inputs/radar/description.js';
import { addDatabaseFlags, addKafkaFlags } from '../connections.js';
import { addDescriptionFlags, example, timeUs } from '../options.js';
import type { ReprocessFlags } from '../reprocess.js';

/** The settings that can be corrected afterwards. The others decide which pulses make a dwell, or when it was. */
const CORRECTABLE: (keyof Description)[] = [
  'dbzAt1km',
  'freezingLevelM',
  'altitudeM',
  'elevationDeg',
  'azimuthDeg',
  'beamWidthDeg',
  'latitudeDeg',
  'longitudeDeg',
  'firstGateM',
  'gateSpacingM',
  'dbPerCount',
  'zeroCounts',
  'iqReversed',
  'receiver',
  'stcDb',
  'rainLaw',
  'snowLaw',
  'intensityLimits',
];

export function defineReprocess(program: Command): void {
  const command = program
    .command('reprocess')
    .description(
      'work a period out again with corrected settings or by its rain gauge, and replace what is stored',
    )
    .requiredOption('--radar <id>', "the radar's id")
    .requiredOption('--from <time>', 'the start of the period', timeUs)
    .requiredOption('--to <time>', 'its end', timeUs)
    .option('--by-gauge', "correct the gain by what the radar's rain gauge shows in hindsight")
    .option('--from-database', 'use the spectra in the database, as without --brokers')
    .addHelpText(
      'after',
      example(
        'gorelik reprocess --radar roof --from 2026-01-15T00:00:00Z --to 2026-01-16T00:00:00Z --dbz-at-1km -6.5',
        'gorelik reprocess --radar roof --from 2026-01-15T00:00:00Z --to 2026-01-16T00:00:00Z --by-gauge',
      ),
    );
  const corrections = addDescriptionFlags(command, CORRECTABLE, 'Corrections:');
  addDatabaseFlags(addKafkaFlags(command)).action(async (flags: ReprocessFlags) => {
    const { reprocess } = await import('../reprocess.js');
    console.log(`replaced ${await reprocess(flags, await corrections())} dwells`);
  });
}
