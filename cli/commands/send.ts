import type { Command } from 'commander';
import type { Reading } from '../../shared/inputs/radar/reading.js';
import { secretOf } from '../../shared/system/secrets.js';
import { addDescriptionFlags, example, httpUrl, numberFrom, warn } from '../options.js';
import type { ReplayOptions } from '../../shared/inputs/ingest-protocol/replay.js';
import { addWeatherFlags, readWeatherFlag } from '../weather-flag.js';

export function defineSend(program: Command): void {
  const command = program
    .command('send')
    .description('replay recordings into ingest, with any token in GORELIK_TOKEN or GORELIK_TOKEN_FILE')
    .argument('<file...>', 'recordings')
    .requiredOption('--to <url>', 'the address of ingest', httpUrl)
    .option(
      '--speed <factor>',
      '1 is real time (default: as fast as ingest takes it)',
      numberFrom(0.001, 1e6),
    )
    .option('--patience-s <seconds>', 'give up after failing for this long', numberFrom(0, 1e9), 30)
    .addHelpText('after', example('gorelik send storm.sigmf-meta --to http://127.0.0.1:8710'));
  const describe = addDescriptionFlags(command);
  const weather = addWeatherFlags(command);

  command.action(async (files: string[], options: Omit<ReplayOptions, 'warn'>) => {
    const { readRecording } = await import('../../shared/inputs/recordings/open.js');
    const { replay, replayGauge } = await import('../../shared/inputs/ingest-protocol/replay.js');
    const { withStation, gauge } = await readWeatherFlag(weather());
    gauge.notes.forEach(warn);
    const sending = { ...options, warn, token: secretOf('GORELIK_TOKEN') };
    const radars = new Set<string>();
    async function* read(file: string): AsyncGenerator<Reading> {
      for await (const reading of readRecording(file, { description: await describe(), warn })) {
        radars.add(reading.radar);
        yield reading;
      }
    }
    for (const file of files) console.log(`${file}: sent ${await replay(withStation(read(file)), sending)}`);
    for (const radar of gauge.readings.length > 0 ? radars : [])
      if (await replayGauge(radar, gauge.readings, sending))
        console.log(`${radar}: sent ${gauge.readings.length} readings of the rain gauge`);
  });
}
