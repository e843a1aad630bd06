import type { Command } from 'commander';
import { addDescriptionFlags, example, numberFrom, warn } from '../options.js';
import { addWeatherFlags } from '../weather-flag.js';

export function defineCheck(program: Command): void {
  const command = program
    .command('check')
    .description("show what a recording, a station's file or an edge's source looks like; sends nothing")
    .argument('<file>', "a recording, a weather station's file, or an edge's .yaml file")
    .option(
      '--seconds <number>',
      'how long to listen to a source, or to look through a recording',
      numberFrom(0.1, 3600),
      10,
    )
    .addHelpText(
      'after',
      example(
        'gorelik check edge.yaml',
        'gorelik check storm.sigmf-meta',
        'gorelik check station.csv --weather-zone Europe/Zurich',
      ),
    )
    .addHelpText('after', '\nIt exits with 1 if it finds a problem.');
  const describe = addDescriptionFlags(command);
  const weather = addWeatherFlags(command);

  command.action(async (file: string, { seconds, receiver }: { seconds: number; receiver?: string }) => {
    const { check } = await import('../../library/check/index.js');
    const [description, { path, options }] = [await describe(), weather()];
    const { facts, problems } = await check(file, {
      description,
      weather: { ...options, path },
      seconds,
      receiverFile: receiver,
      warn,
    });
    for (const [name, value] of facts) console.log(`${name.padEnd(12)}${value}`);
    console.log(
      problems.length > 0
        ? `\n${problems.map((problem) => `PROBLEM: ${problem}`).join('\n')}`
        : '\nNo problem found.',
    );
    if (problems.length > 0) process.exitCode = 1;
  });
}
