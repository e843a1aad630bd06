import { quantile } from '../../shared/science/dsp/statistics.js';
import type { StationReading } from '../../shared/pipeline/messages/messages.generated.js';
import type { StationContext } from '../../shared/inputs/stations/options.js';
import { IN_FORCE_US } from '../../shared/inputs/stations/readings.js';
import { readStationFile } from '../../shared/inputs/stations/station-file.js';
import { formatTime } from '../../shared/system/time.js';
import type { Report } from './report.js';

/** How a station's file is understood. What `process` would warn of is a note. */
export async function reportOnStation(path: string, context: Omit<StationContext, 'warn'>): Promise<Report> {
  const notes: string[] = [];
  const warn = (message: string): void => void notes.push(message.slice(`${path}: `.length));
  const { readings, facts } = await readStationFile(path, { ...context, warn });
  const stepsUs = readings.slice(1).map(({ timeUs }, index) => timeUs - readings[index].timeUs);
  const gaps = stepsUs.filter((stepUs) => stepUs > IN_FORCE_US.before + IN_FORCE_US.after).length;
  const pace = stepsUs.length > 0 ? `, usually ${Math.round(quantile(stepsUs, 0.5) / 1e6)} s apart` : '';
  const temperaturesC = readings.map(({ temperatureC }) => temperatureC);
  return {
    facts: [
      ['station', path],
      ...facts,
      ['readings', `${readings.length}${pace}${gaps > 0 ? `; gaps that no reading covers: ${gaps}` : ''}`],
      ['first', inWords(readings[0])],
      ['last', inWords(readings[readings.length - 1])],
      ['range', `${[0, 1].map((share) => quantile(temperaturesC, share).toFixed(1)).join(' to ')} °C`],
      ...notes.map((note): [string, string] => ['note', note]),
    ],
    problems: [],
  };
}

function inWords({ timeUs, temperatureC, relativeHumidityPct }: StationReading): string {
  const humidity = relativeHumidityPct === null ? 'no humidity' : `${Math.round(relativeHumidityPct)}%`;
  return `${formatTime(timeUs)}, ${temperatureC.toFixed(1)} °C, ${humidity}`;
}
