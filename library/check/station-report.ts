import { quantile, sum } from '../../shared/science/dsp/statistics.js';
import type { GaugeReading, StationReading } from '../../shared/pipeline/messages/messages.generated.js';
import type { StationContext } from '../../shared/inputs/stations/options.js';
import { gaugeSpans } from '../../shared/inputs/stations/gauge-spans.js';
import { IN_FORCE_US } from '../../shared/inputs/stations/readings.js';
import { readStationFile } from '../../shared/inputs/stations/station-file.js';
import { formatTime } from '../../shared/system/time.js';
import type { Report } from './report.js';

/** How a station's file is understood. What `process` would warn of is a note. */
export async function reportOnStation(path: string, context: Omit<StationContext, 'warn'>): Promise<Report> {
  const notes: string[] = [];
  const warn = (message: string): void => void notes.push(message.slice(`${path}: `.length));
  const { readings, gauge, facts } = await readStationFile(path, { ...context, warn });
  return {
    facts: [
      ['station', path],
      ...facts,
      ...(readings.length > 0 ? factsOfAir(readings) : []),
      ...(gauge.readings.length > 0 ? [factOfGauge(gauge.readings)] : []),
      ...[...notes, ...gauge.notes].map((note): [string, string] => ['note', note]),
    ],
    problems: [],
  };
}

const stepsOf = (readings: { timeUs: number }[]): number[] =>
  readings.slice(1).map(({ timeUs }, index) => timeUs - readings[index].timeUs);

function paceOf(readings: { timeUs: number }[]): string {
  return readings.length > 1 ? `, usually ${Math.round(quantile(stepsOf(readings), 0.5) / 1e6)} s apart` : '';
}

function factsOfAir(readings: StationReading[]): Report['facts'] {
  const gaps = stepsOf(readings).filter((stepUs) => stepUs > IN_FORCE_US.before + IN_FORCE_US.after).length;
  const rangeOf = (temperaturesC: number[]): string =>
    `${[0, 1].map((share) => quantile(temperaturesC, share).toFixed(1)).join(' to ')} °C`;
  const roadC = readings.flatMap(({ road }) => road?.temperatureC ?? []);
  const ofRoad = roadC.length > 0 ? `, and ${rangeOf(roadC)} on the road` : '';
  return [
    [
      'readings',
      `${readings.length}${paceOf(readings)}${gaps > 0 ? `; gaps that no reading covers: ${gaps}` : ''}`,
    ],
    ['first', inWords(readings[0])],
    ['last', inWords(readings[readings.length - 1])],
    ['range', `${rangeOf(readings.map(({ temperatureC }) => temperatureC))}${ofRoad}`],
  ];
}

function factOfGauge(readings: GaugeReading[]): [string, string] {
  const spans = gaugeSpans(readings);
  const hours = sum(spans.map(({ fromUs, toUs }) => toUs - fromUs)) / 3600e6;
  const resets = readings.filter(
    ({ isCounter, rainMm }, at) => isCounter && rainMm < readings[at - 1]?.rainMm,
  ).length;
  const total = `${sum(spans.map(({ rainMm }) => rainMm)).toFixed(1)} mm in the ${hours.toFixed(1)} h that it covers`;
  return [
    'rain',
    `${total}, from ${readings.length} readings${paceOf(readings)}${resets > 0 ? `; resets: ${resets}` : ''}`,
  ];
}

function inWords({ timeUs, temperatureC, relativeHumidityPct }: StationReading): string {
  const humidity = relativeHumidityPct === null ? 'no humidity' : `${Math.round(relativeHumidityPct)}%`;
  return `${formatTime(timeUs)}, ${temperatureC.toFixed(1)} °C, ${humidity}`;
}
