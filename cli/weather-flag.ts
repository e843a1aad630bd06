import { Option } from 'commander';
import type { Readings } from '../shared/radar-input/reading.js';
import { warn } from './options.js';

export function weatherOption(): Option {
  return new Option(
    '--weather <file>',
    'a weather station at the radar: CSV of time,temperature_c,relative_humidity_pct',
  );
}

/** Reads the file that `--weather` names, if any, and returns what gives a recording its readings. */
export async function stationOfFlag(path: string | undefined): Promise<(recording: Readings) => Readings> {
  if (path === undefined) return (recording) => recording;
  const { readStationFile } = await import('../shared/stations/station-file.js');
  const { allWithStation } = await import('../shared/stations/stamp.js');
  const readings = await readStationFile(path, warn);
  return (recording) =>
    allWithStation(recording, readings, (message) => {
      warn(`${path}: ${message}`);
    });
}
