import { quantile } from '../../science/dsp/statistics.js';
import { type DwellTable, flagsOfRow, type ScalarRow } from '../gates/gate-rows.js';
import { byGate } from '../../pipeline/messages/columns.js';
import { formatTime } from '../../system/time.js';

const NUMBERS = [
  { field: 'snr_db', title: 'SNR dB', digits: 1 },
  { field: 'reflectivity_dbz', title: '  dBZ', digits: 1 },
  { field: 'speed_mps', title: 'speed m/s', digits: 2 },
  { field: 'width_mps', title: 'width m/s', digits: 2 },
  { field: 'precipitation_rate_mmh', title: ' mm/h', digits: 1 },
  { field: 'attenuation_db', title: 'loss dB', digits: 1 },
];

const line = (
  time: string,
  range: string,
  signal: string,
  kind: string,
  numbers: string[],
  notes: string,
): string =>
  `${[time.padEnd(20), range.padStart(11), signal.padEnd(7), kind.padEnd(16), ...numbers, notes].join('  ').trimEnd()}\n`;

/** The phase can be known where the kind is not. */
const kindOf = ({ precipitation, phase }: ScalarRow): string =>
  String(precipitation === 'undetermined' ? phase : precipitation);

function notesOfDwell(row: ScalarRow): string[] {
  const noted = (name: string, digits: number, say: (value: string) => string): string =>
    row[name] === null ? '' : say(Number(row[name]).toFixed(digits));
  return [
    noted('azimuth_deg', 1, (value) => `azimuth ${value}° at ${String(row.elevation_deg)}° up`),
    noted('weather_code', 0, (code) => `weather code ${code.padStart(2, '0')}`),
    noted('temperature_c', 1, (value) => `${value} °C`) +
      noted('wet_bulb_c', 1, (value) => ` (wet bulb ${value})`),
    noted('melting_layer_m', 0, (value) => `melting layer at ${value} m`) +
      noted('melting_layer_sd_m', 0, (value) => ` ± ${value} m`),
  ].filter(Boolean);
}

/** A summary for people: neighbouring gates of one signal class and kind share a line, with their medians. */
export function tableFormatter(): (dwell: DwellTable) => string {
  let radar: string | null = null;
  return (dwell) => {
    const titles = line(
      'time',
      'range m',
      'signal',
      'precipitation',
      NUMBERS.map(({ title }) => title),
      'notes',
    );
    const heading = dwell.radar === radar ? '' : `radar ${dwell.radar} (medians over like gates)\n${titles}`;
    radar = dwell.radar;

    const bands: ScalarRow[][] = [];
    for (const row of byGate(dwell.settings, dwell.rowOf)) {
      const band = bands.at(-1);
      if (band?.[0].signal === row.signal && kindOf(band[0]) === kindOf(row)) band.push(row);
      else bands.push([row]);
    }
    const lines = bands.map((band, index) => {
      const ranges = new Set([band[0], band[band.length - 1]].map((row) => Math.round(Number(row.range_m))));
      const numbers = NUMBERS.map(({ field, title, digits }) => {
        const median = quantile(
          band.map((row) => row[field]).filter((value) => typeof value === 'number'),
          0.5,
        );
        return (Number.isNaN(median) ? '-' : median.toFixed(digits)).padStart(title.length);
      });
      const notes: string[] = [...new Set(band.flatMap(flagsOfRow))];
      if (index === 0) notes.unshift(...notesOfDwell(band[0]));
      const time = index === 0 ? `${formatTime(dwell.timeUs).slice(0, 19)}Z` : '';
      return line(
        time,
        [...ranges].join('-'),
        String(band[0].signal ?? '-'),
        kindOf(band[0]),
        numbers,
        notes.join(', '),
      );
    });
    return heading + lines.join('');
  };
}
