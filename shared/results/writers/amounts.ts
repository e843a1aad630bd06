import { AMOUNT_COLUMNS, type AmountPeriod, type AmountRow, FALLING_KINDS } from '../amounts/amounts.js';
import { precipitationAmounts } from '../amounts/surface-samples.js';
import type { DwellProfile, RadarSettings } from '../../pipeline/messages/messages.generated.js';
import { type FlatForm, writeFlat } from './flat.js';
import type { OutputOptions } from './formats.js';

interface Amounts {
  rows: AmountRow[];
  site: RadarSettings | undefined;
}

const AMOUNTS_FORM: FlatForm<Amounts, AmountRow> = {
  name: 'amounts',
  columns: AMOUNT_COLUMNS,
  rowsOf: ({ rows }) => rows,
  tableOf: ({ rows }) =>
    [...new Set(rows.map(({ radar }) => radar))].flatMap((radar) =>
      tableOf(rows.filter((row) => row.radar === radar)),
    ),
  async writeNetcdf(path, items) {
    const { writeAmountsNetcdf } = await import('./netcdf/amounts.js');
    for await (const { rows, site } of items) await writeAmountsNetcdf(path, rows, site);
  },
};

export async function writeAmountsOfProfiles(
  profiles: AsyncIterable<DwellProfile>,
  period: AmountPeriod,
  options: OutputOptions,
): Promise<void> {
  await writeAmounts(options, async () => {
    let site: RadarSettings | undefined;
    async function* noted() {
      for await (const profile of profiles) {
        site ??= profile.dwell.settings;
        yield profile;
      }
    }
    return { rows: await precipitationAmounts(noted(), period), site };
  });
}

/** `sumUp` is called once the output is known to be writable, since it can take long. */
export function writeAmounts(options: OutputOptions, sumUp: () => Promise<Amounts>): Promise<void> {
  async function* all() {
    yield await sumUp();
  }
  return writeFlat(AMOUNTS_FORM, all(), options);
}

/** One radar's lines, with their sum at the end. */
function tableOf(rows: AmountRow[]): string[] {
  const line = (time: string, weather: string, total: string, measured: string, notes: string): string =>
    `${[time.padEnd(20), weather.padEnd(16), total.padStart(8), measured.padStart(8), notes].join('  ').trimEnd()}\n`;
  const millimetres = (value: number | null): string =>
    value === null ? '-' : value > 0 && value < 0.005 ? 'trace' : value.toFixed(2);
  // Only all of a period reads as 100%, and only none of it as 0%.
  const percent = (share: number): string =>
    share > 0 && share < 0.005 ? '<1%' : `${share < 0.9999 ? Math.min(99, Math.round(100 * share)) : 100}%`;
  const lineOf = (time: string, weather: string, some: AmountRow[]): string => {
    const sum = (
      name: `${(typeof FALLING_KINDS)[number] | 'total'}_mm` | `${'measured' | 'unrated'}_share`,
    ) => some.reduce((total, row) => total + (row[name] ?? 0), 0);
    const [measured, unrated] = [sum('measured_share') / some.length, sum('unrated_share') / some.length];
    const totalMm = sum('total_mm') === 0 && (measured === 0 || unrated > 0) ? null : sum('total_mm');
    const notes = FALLING_KINDS.filter((kind) => sum(`${kind}_mm`) > 0).map(
      (kind) => `${kind} ${millimetres(sum(`${kind}_mm`))}`,
    );
    if (unrated > 0) notes.push(`rate unknown for ${percent(unrated)}`);
    return line(time, weather, millimetres(totalMm), percent(measured), notes.join(', '));
  };
  return [
    `radar ${rows[0].radar} (water equivalent)\n`,
    line('from', 'weather', 'total mm', 'measured', 'by kind, mm'),
    ...rows.map((row) => lineOf(row.time, row.precipitation ?? 'no data', [row])),
    lineOf('all', '', rows),
  ];
}
