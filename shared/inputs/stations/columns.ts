import { isNumber } from './cells.js';
import { NotAStationFile } from './find-tables.js';
import { type Meaning, meaningOf, type Quantity, unitOfHeading, wordsOf } from './headings.js';
import { listed, quoted, refuse, type StationContext } from './options.js';
import { columnCalled, sampleOf, type Table } from './table.js';

// Which column holds each quantity.

export interface Columns {
  temperature: number;
  humidity: number | undefined;
  dewPoint: number | undefined;
}

type Candidate = Meaning & { column: number };

export function candidatesFor({ headings }: Table, quantity: Quantity): Candidate[] {
  return headings.flatMap((heading, column) => {
    const meaning = meaningOf(heading, quantity);
    return meaning ? { ...meaning, column } : [];
  });
}

/** `taken` are the columns of the time and the road. */
export function chooseColumns(table: Table, taken: number[], context: StationContext): Columns {
  const { options, nameOf } = context;
  const { headings } = table;
  const sample = sampleOf(table);
  const hasNumbers = ({ column }: { column: number }): boolean =>
    sample.some((cells) => isNumber(cells[column]));
  const candidates = (quantity: Quantity) =>
    candidatesFor(table, quantity).filter(({ column }) => !taken.includes(column));
  const namesOf = (some: { column: number }[]): string => listed(some.map(({ column }) => headings[column]));
  const chosen = (quantity: Quantity): number | undefined =>
    options[quantity] === undefined || options[quantity] === 'none'
      ? undefined
      : columnCalled(headings, String(options[quantity]), quantity, context);

  /** Those that nothing tells apart, of which one is enough where they differ only in unit or in averaging. */
  const likeliest = (some: Candidate[]): Candidate[] => {
    const own = some.find((each) => each.isOwn && hasNumbers(each));
    const rank = Math.max(...some.map((each) => each.rank));
    const top = own ? [own] : some.filter((each) => each.rank === rank);
    const filled = top.some(hasNumbers) ? top.filter(hasNumbers) : top;
    const spellings = new Set(
      filled.map(({ column }) => wordsOf(`${headings[column]} ${table.units[column]}`)),
    );
    if (spellings.size < filled.length || filled.some(({ sensor }) => sensor !== filled[0].sensor))
      return filled;
    return [
      filled.find(({ column }) => unitOfHeading(headings[column]) === 'C') ?? filled.slice(0, 1),
    ].flat();
  };
  const only = (some: Candidate[], quantity: Quantity): Candidate | undefined =>
    some.length > 1
      ? refuse(`${namesOf(some)} could each be the air's; choose with ${nameOf(quantity)}`)
      : some.at(0);

  const temperatures = candidates('temperature');
  const findTemperature = (): number => {
    const possible = temperatures.filter(({ mayBeAir }) => mayBeAir || table.isOfOneSensor);
    const best = only(likeliest(possible), 'temperature');
    const cure = `name its column with ${nameOf('temperature')}`;
    if (!best && temperatures.length === 0)
      throw new NotAStationFile(
        `none of ${listed(headings, 40)} is known as the air's temperature; ${cure}`,
        true,
      );
    if (!best)
      return refuse(
        `the temperature in ${namesOf(temperatures)} is not the open air's; if another is, ${cure}`,
      );
    if (best.isAir || best.isOwn || table.isOfOneSensor) return best.column;
    const unnamed = [...headings.keys()]
      .filter((column) => unitOfHeading(`${headings[column]} ${table.units[column]}`))
      .filter((column) => meaningOf(`${headings[column]} temperature`, 'temperature')?.mayBeAir)
      .filter((column) => column !== best.column && !meaningOf(headings[column], 'dewPoint'))
      .map((column) => ({ ...best, column }));
    if (best.isStrange) only([best, ...unnamed], 'temperature');
    if (best.isStrange || possible.some((other) => other.sensor !== best.sensor && hasNumbers(other)))
      context.warn(
        `${quoted(headings[best.column])} is taken for the air's temperature; if it is not, ${cure}`,
      );
    return best.column;
  };
  const temperature = chosen('temperature') ?? findTemperature();

  // Moisture must be that of the thermometer's own air.
  const thermometer = temperatures.find(({ column }) => column === temperature);
  const isOwn = ({ sensor }: Candidate): boolean => sensor === thermometer?.sensor;
  const isOfAnother = ({ sensor, isAir, isStrange }: Candidate): boolean =>
    temperatures.some((other) => other.sensor === sensor && other.mayBeAir) ||
    (!!table.isLong && isStrange && !isAir && !thermometer?.sensor.startsWith(`${sensor} `)) ||
    (!!thermometer?.isAir && !isAir && /^(extra )?\d+$/.test(sensor) && temperatures.length > 1);
  const beside = (quantity: Quantity): Candidate[] => {
    if (options[quantity] !== undefined) return [];
    const all = candidates(quantity);
    const possible = all.filter((each) => each.mayBeAir && (each.isOwn || !isOfAnother(each)));
    const own = all.filter((each) => isOwn(each) && (each.mayBeAir || !thermometer?.mayBeAir));
    return likeliest(own.length > 0 && !possible.some((each) => each.isOwn) ? own : possible);
  };
  const humidity =
    chosen('humidity') ??
    (chosen('dewPoint') === undefined ? only(beside('humidity'), 'humidity')?.column : undefined);
  const dewPoints = beside('dewPoint');
  const isSpare = humidity !== undefined && dewPoints.length > 1;
  return {
    temperature,
    humidity,
    dewPoint: chosen('dewPoint') ?? only(isSpare ? [] : dewPoints, 'dewPoint')?.column,
  };
}
