import { quantile } from '../../science/dsp/statistics.js';
import { humidityOfDewPointPct } from '../../science/physics/wet-bulb.js';
import { isNumber, numberOf, unitOfCell } from './cells.js';
import { candidatesFor, type Columns } from './columns.js';
import { INDOORS, unitOfHeading, wordsOf } from './headings.js';
import { quoted, refuse, type StationContext, type TemperatureUnit } from './options.js';
import { HUMIDITY_PCT, TEMPERATURE_C } from './readings.js';
import { columnsMatching, sampleOf, type Table } from './table.js';

// The units of a table's numbers, from wherever it states them.

type Cells = (string | undefined)[];

const UNIT_NAMES = { C: '°C', F: '°F', K: 'kelvins' };
const UNIT_HEADING = /^(us ?units|(temp\w* )?(units?|scale)|unit system|unit of measurement)$/;
/** The numbers are WeeWX's `usUnits`. */
const SYSTEMS: [RegExp, TemperatureUnit][] = [
  [/^(1(\.0+)?|us|imperial|english)$/i, 'F'],
  [/^(1[67](\.0+)?|metric\w*)$/i, 'C'],
];
/** A unit behind a number, such as that of an alarm, is that number's alone. */
const IN_NOTES: [RegExp, TemperatureUnit][] = [
  [/celsius|(?<!\d ?)[°\uFFFD] ?C\b|\bdeg(rees?)?[ ._]?C\b|\bunits?\W+(metric|C)\b/i, 'C'],
  [/fahrenheit|(?<!\d ?)[°\uFFFD] ?F\b|\bdeg(rees?)?[ ._]?F\b|\bunits?\W+(imperial|english|us|F)\b/i, 'F'],
  [/(temp\w*|units?|in)\W+(kelvins?|K)\b/i, 'K'],
];
const TENTHS = /(?<![±\d])0[.,]1 ?(°|\uFFFD|deg|[CFK]\b)|tenths|1\/10|[x*×] ?10\b/i;
/** No room is so warm in °C, and few are so cold in °F. */
const ROOM_F = { lowest: 50, highest: 100 };
/** A station's own humidity and dew point agree this well, and in a wrong unit they are this far apart. */
const HUMIDITY_MISFIT_PCT = { right: 2.5, wrong: 5 };

export interface Units {
  /** A temperature of this column in °C, or NaN. */
  celsiusOf: (cells: Cells, column: number | undefined) => number;
  humidityPctOf: (cells: Cells) => number;
  /** The temperature's unit in words, with what it rests on. */
  told: string;
  /** Where only the values show it. */
  inferred?: TemperatureUnit;
}

const median = (values: number[]): number => quantile(values.filter(Number.isFinite), 0.5);

export function toCelsius(value: number, unit: TemperatureUnit): number {
  if (unit === 'C') return value;
  // -99.9 marks a missing value in any unit.
  if (value < TEMPERATURE_C.lowest) return NaN;
  return Math.round(1e4 * (unit === 'F' ? (value - 32) / 1.8 : value - 273.15)) / 1e4;
}

export function settleUnits(table: Table, columns: Columns, context: StationContext): Units {
  const { options, nameOf, warn } = context;
  const { headings, units } = table;
  const { temperature } = columns;
  const hasTemperature = (cells: Cells): boolean => isNumber(cells[temperature]);
  const some = sampleOf(table);
  // Among many sensors, few rows may be the thermometer's.
  const isSparse = some.filter(hasTemperature).length < some.length / 2;
  const sample = isSparse
    ? [
        ...sampleOf({ ...table, rows: table.rows.filter((row) => hasTemperature(table.cellsOf(row))) }),
        ...some,
      ]
    : some;
  const flagColumn = columnsMatching(headings, UNIT_HEADING).at(0) ?? -1;
  const ofRow = (cells: Cells, column: number): TemperatureUnit | undefined => {
    const flag = cells[flagColumn] ?? '';
    const system = SYSTEMS.find(
      ([pattern]) => pattern.test(flag) && (/^us/i.test(headings[flagColumn]) || isNaN(+flag)),
    );
    return unitOfCell(cells[column]) ?? system?.[1] ?? unitOfCell(`0${flag}`);
  };
  const ofColumn = headings.map((heading, column) => unitOfHeading(units[column]) ?? unitOfHeading(heading));
  const onlyOne = (some: (TemperatureUnit | undefined)[]): TemperatureUnit | undefined =>
    new Set(some.filter(Boolean)).size === 1 ? some.find(Boolean) : undefined;
  const kin = [...candidatesFor(table, 'temperature'), ...candidatesFor(table, 'dewPoint')];
  const notes = table.preamble.join('\n').normalize('NFKC');
  const humidityPctOf = humidityReader(table, columns.humidity, sample, context);

  const stated: [TemperatureUnit | undefined, string][] = [
    [options.unit, nameOf('unit')],
    [sample.map((cells) => ofRow(cells, temperature)).find(Boolean), 'the rows'],
    [ofColumn[temperature], unitOfHeading(units[temperature]) ? 'the row of units' : 'the heading'],
    [
      onlyOne(IN_NOTES.map(([pattern, unit]) => (pattern.test(notes) ? unit : undefined))),
      'the lines above the table',
    ],
  ];
  const hinted: typeof stated = [
    [unitOfMoisture(sample, columns, humidityPctOf), 'how the dew point and the humidity agree'],
    [onlyOne(kin.map(({ column }) => ofColumn[column])), 'the other temperatures'],
    [hasRoomInFahrenheit(table, sample) ? 'F' : undefined, 'the temperature indoors'],
  ];
  const found = [...stated, ...hinted].find(([unit]) => unit);
  const [unit = 'C', source] = found ?? [];
  const isStated = stated.some(([each]) => each);
  const isInTenths = headings.map(
    (heading, column) =>
      TENTHS.test(`${heading} ${units[column]}`) &&
      !sample.some((cells) => /\d[.,]\d/.test(cells[column] ?? '')),
  );
  const celsiusOf: Units['celsiusOf'] = (cells, column) => {
    if (column === undefined) return NaN;
    const own =
      column === temperature && options.unit ? options.unit : (ofRow(cells, column) ?? ofColumn[column]);
    return toCelsius(numberOf(cells[column]) / (isInTenths[column] ? 10 : 1), own ?? unit);
  };

  const values = sample.map((cells) => numberOf(cells[temperature])).filter(Number.isFinite);
  const usual = median(values);
  const usualC = median(sample.map((cells) => celsiusOf(cells, temperature)));
  // A DS18B20 gives 85 when it fails.
  const hot = values.filter((value) => value > TEMPERATURE_C.highest && value < 130 && value !== 85);
  const isHot = unit === 'C' && !isStated && hot.length > values.length / 10;
  if (isHot || (usualC > TEMPERATURE_C.highest && usual < 340) || (unit === 'K' && usual < 180)) {
    const [value, likelier] =
      usual > 180 ? [usual, 'kelvins'] : hot.length > 0 ? [hot[0], 'degrees Fahrenheit'] : [usual];
    refuse(
      `a temperature of ${value} in ${quoted(headings[temperature])} ${likelier ? `looks like ${likelier}` : `cannot be in ${UNIT_NAMES[unit]}`}; give ${nameOf('unit')} C, F or K`,
    );
  }
  if (values.length > 0 && !isStated && (!source || unit !== 'C'))
    warn(
      `${quoted(headings[temperature])} has no unit, and is taken as ${UNIT_NAMES[unit]}${source ? `, from ${source}` : ''}; if it is not, give ${nameOf('unit')} ${unit === 'C' ? 'F' : 'C'}`,
    );
  const told = `${UNIT_NAMES[unit]}, ${source ? `from ${source}` : 'assumed'}`;
  return { celsiusOf, humidityPctOf, told, ...(source && !isStated && { inferred: unit }) };
}

/** A dew point lies nearly twice as far below the temperature in °F, so with the humidity it shows the unit. */
function unitOfMoisture(
  sample: Cells[],
  { temperature, dewPoint = -1 }: Columns,
  humidityPctOf: Units['humidityPctOf'],
): TemperatureUnit | undefined {
  const [inC, inF] = (['C', 'F'] as const).map((unit) => {
    const misfits = sample.map((cells) => {
      const [airC, dewC] = [temperature, dewPoint].map((column) => toCelsius(numberOf(cells[column]), unit));
      return Math.abs(humidityOfDewPointPct(airC, dewC) - humidityPctOf(cells));
    });
    // Moist air, in which both units agree, may be most of a file.
    return quantile(misfits.filter(Number.isFinite), 0.75);
  });
  const { right, wrong } = HUMIDITY_MISFIT_PCT;
  return inC < right && inF > wrong ? 'C' : inF < right && inC > wrong ? 'F' : undefined;
}

function hasRoomInFahrenheit(table: Table, sample: Cells[]): boolean {
  return candidatesFor(table, 'temperature').some(({ column }) => {
    const usual = median(sample.map((cells) => numberOf(cells[column])));
    return INDOORS.test(wordsOf(table.headings[column])) && usual > ROOM_F.lowest && usual < ROOM_F.highest;
  });
}

function humidityReader(
  { headings, units }: Table,
  column: number | undefined,
  sample: Cells[],
  { options, nameOf }: StationContext,
): Units['humidityPctOf'] {
  if (column === undefined) return () => NaN;
  const isStatedFraction = /fraction|[([](0-)?1[)\]]/i.test(`${headings[column]} (${units[column]})`);
  const unit = options.humidityUnit ?? (isStatedFraction ? 'fraction' : undefined);
  const usual = median(sample.map((cells) => numberOf(cells[column])));
  const isSmall = usual > 0 && usual < HUMIDITY_PCT.lowest;
  if (isSmall && !unit)
    refuse(
      `a humidity of ${usual} looks like a fraction; if it is, give ${nameOf('humidityUnit')} fraction, and else ${nameOf('humidity')} none`,
    );
  const isFraction = options.humidityUnit ? unit === 'fraction' : isSmall;
  return (cells) => (isFraction ? Math.round(1e6 * numberOf(cells[column])) / 1e4 : numberOf(cells[column]));
}
