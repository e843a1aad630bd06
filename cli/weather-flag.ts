import { type Command, Option } from 'commander';
import { GorelikError } from '../shared/system/errors.js';
import type { Readings } from '../shared/inputs/radar/reading.js';
import {
  checkStationOptions,
  STATION_FIELDS,
  STATION_KEYS,
  stationFlagOf,
  type StationKey,
  type StationOptions,
} from '../shared/inputs/stations/options.js';
import { warn } from './options.js';

/** What `--weather` and the flags that go with it say. */
export interface Weather {
  path: string | undefined;
  options: StationOptions;
}

const HEADING = 'A weather station at the radar (gorelik check FILE shows how its file is read):';

/** Adds the flags, and returns what reads and checks them once they are parsed. */
export function addWeatherFlags(command: Command): () => Weather {
  command.addOption(new Option('--weather <file>', 'its file, as its maker exports it').helpGroup(HEADING));
  const optionOf = (key: StationKey): Option => {
    const { takes, help } = STATION_KEYS[key];
    return new Option(`${stationFlagOf(key)} <${[takes].flat().join('|')}>`, help).helpGroup(HEADING);
  };
  for (const key of STATION_FIELDS) command.addOption(optionOf(key));
  const valueOf = (key: StationKey): unknown => command.getOptionValue(optionOf(key).attributeName());
  return () => ({
    path: command.getOptionValue('weather') as string | undefined,
    options: checkStationOptions(valueOf, stationFlagOf, 'bad_argument'),
  });
}

/** Reads the file that `--weather` names, if any: its rain gauge, and what gives a recording its readings. */
export async function readWeatherFlag({ path, options }: Weather) {
  if (path === undefined) {
    const stray = STATION_FIELDS.find((key) => key in options);
    if (stray) throw new GorelikError('bad_argument', `${stationFlagOf(stray)} needs --weather FILE`);
    return {
      gauge: { readings: [], notes: [] },
      hasAir: false,
      withStation: (recording: Readings) => recording,
    };
  }
  const { readStationFile } = await import('../shared/inputs/stations/station-file.js');
  const { allWithStation } = await import('../shared/inputs/stations/stamp.js');
  const { readings, gauge } = await readStationFile(path, { options, nameOf: stationFlagOf, warn });
  const withStation = (recording: Readings): Readings =>
    allWithStation(recording, readings, (message) => {
      warn(`${path}: ${message}`);
    });
  return { gauge, hasAir: readings.length > 0, withStation };
}

/** The same for a command that has no use for a gauge. */
export async function stationOfFlag(weather: Weather): Promise<(recording: Readings) => Readings> {
  const { hasAir, withStation } = await readWeatherFlag(weather);
  if (weather.path !== undefined && !hasAir)
    warn(`${weather.path}: it has no temperature of the air, and only a server compares with its rain gauge`);
  return withStation;
}
