import type { TemperatureUnit } from './options.js';

// What a column's heading says. Every pattern here is matched against the heading's words, as `wordsOf` gives them.

/** Each is also the option that names its column. */
export type Quantity = 'temperature' | 'humidity' | 'dewPoint';

interface Vocabulary {
  /** The heading that the manual gives. */
  own: string;
  names: RegExp;
  /** Letters that stand for it only where the rest of the heading is understood too. */
  symbols: RegExp;
  /** Words that make it something else. */
  others: RegExp;
}

const anyOf = (words: string): RegExp => new RegExp(`\\b(?:${words.trim().split(/\s+/).join('|')})\\b`, 'g');

const QUANTITIES: Record<Quantity, Vocabulary> = {
  temperature: {
    own: 'temperature c',
    names: anyOf('temp temperatur[ae]? temperatuur tmp atmp dry.?bulb lampotila teplota'),
    symbols: anyOf('(?<!^deg.)t ta tt tl tdb tavg'),
    others:
      anyOf(`dew\\w* taupunkt rosee frost wet\\w* apparent app feels? feel\\w+ gefuhlte? chill windchill heat
      virtual sonic potential equivalent radiant globe sky cloud brightness colou?r target setpoint`),
  },
  humidity: {
    own: 'relative humidity pct',
    names: anyOf(`humidity hum humi humid rh relh rel.h rhum relhum humidite humedad umidita umidade umiditate
      feuchte feuchtigkeit vochtigheid`),
    symbols: anyOf('rf hr'),
    others: anyOf('abs absolute? specific ratio'),
  },
  dewPoint: {
    own: 'dew point c',
    names: anyOf('(?:dew.?(?:point|pt|p)?|dwpt?|taupunkt|rosee)(?:.temp\\w*)?'),
    symbols: anyOf('td dp tdew tdp d(?=.2m)'),
    others: anyOf('depression spread'),
  },
};

/** Headings that are codes, with what they stand for: those of the DWD, and of MeteoSwiss. */
const CODES: [RegExp, string][] = [
  [/^mess datum$/, 'time utc'],
  [/^tt( 10| tu| std| ter)?$/, 'air temperature c'],
  [/^rf( 10| tu| std| ter)$/, 'air humidity'],
  [/^td( 10| std)$/, 'air dew point c'],
  [/^tre 200 ?[sh] 0$/, 'air temperature c'],
  [/^ure 200 ?[sh] 0$/, 'air humidity'],
  [/^tde 200 ?[sh] 0$/, 'air dew point c'],
];
/** Words that are run together, where no capital shows the joint. */
const JOINTS = [
  /\b(air|out|outdoor|outside|in|indoor|inside|extra|soil|luft|au(?:ss|ß)en|innen)(?=temp|hum|feucht|luft|dew|t[cfk]?\b)/g,
  /\b(luft(?=temp|feucht))/g,
  /\b(temperature|temp|tmp|dwp|dewpoint|dewpt|humidity|air t|deg)(?=(?:indoor|out)?[cfk]?\b)(?=\w)/g,
  /(?<=temp |humidity )(indoor|out)(?=[cfk]\b)/g,
  /\b(t(?=air\b)|relative(?=hum)|(?:date|time|timestamp)(?=utc|gmt|local))/g,
];
const NOT_A_READING =
  anyOf(`min\\w*mum max\\w*mum min max hi high highest lo low lowest std stdev sd tmx tmn flag qc
  quality source status code unit units index trend change diff\\w* delta offset error alarm limit count forecast`);
const NOT_IN_AIR =
  anyOf(`soil ground boden road pavement surface grass water sea sst lake river pool snow leaf
  \\d\\d?cm panel ptemp logger datalogger battery batt cpu chip core board pcb device instrument internal int
  baro\\w* bv bp pressure heater heating enclosure housing case box cabinet body radiometer pyr\\w+ gauge`);
export const INDOORS = /\b(?:indoors?|inside|innen|interior|interieure?)\b|^in | in$/;
/** A sensor outside may be named after the room whose wall it is on. */
const ROOMS =
  anyOf(`\\w*room kitchen office lounge living hall hallway basement cellar attic garage greenhouse
  fridge freezer thermostat console`);
const OUTDOORS = anyOf(
  'out outdoors? outside ext external exterior exterieure? au(?:ss|ß)en iss vantage.(?:vue|pro.2)',
);
const AIR = anyOf('air luft aire ambient dry.?bulb');
const SCREEN_HEIGHT = anyOf('2m 200cm 150cm 1.5m');
const FILLER =
  anyOf(`deg degrees? ds [cfk] celsius centigrade fahrenheit kelvins? pct pcnt percent fraction rel
  relativ[ae]? avg average mean smp value instant\\w* current hourly set a at of the lgr sen s n lbl ch`);
const MAX_CHARACTERS = 200;
/** Each heading is asked about many times. */
const knownWords = new Map<string, string>();
const MAX_KNOWN = 5000;

/** In lower case, without accents or punctuation, and with single spaces between. */
export function wordsOf(heading: string): string {
  const start = heading.slice(0, MAX_CHARACTERS);
  if (knownWords.size > MAX_KNOWN) knownWords.clear();
  const words = knownWords.get(start) ?? splitIntoWords(start);
  knownWords.set(start, words);
  return words;
}

function splitIntoWords(heading: string): string {
  const spaced = heading
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/(?<=\s|\()in (?=[°%\uFFFD]|deg|o?[cfk]\b|celsius|fahrenheit|kelvin|per)/i, '')
    .replace(/\bo(?=[CF]\b)|(?<=[a-z]{2})(?=[A-Z])|(?<=[a-zA-Z])(?=\d)/g, ' ')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .replace(/(?<=\btemp|\bhumidity)in(?=[cfk]?\b)/, 'indoor')
    .replace(/(?<=\d) (?=c?m\b)/g, '')
    .replace(/(?<=\d)(?=[cfk]\b)/g, ' ')
    .trim();
  const words = JOINTS.reduce((text, joint) => text.replace(joint, '$1 '), spaced);
  return CODES.find(([code]) => code.test(words))?.[1] ?? words;
}

const has = (words: string, pattern: RegExp): boolean => words.search(pattern) >= 0;
const without = (words: string, ...patterns: RegExp[]): string =>
  patterns
    .reduce((text, pattern) => text.replace(pattern, ''), words)
    .replace(/ +/g, ' ')
    .trim();

export interface Meaning {
  isOwn: boolean;
  /** False for a room's, a logger's, a maximum and the like. */
  mayBeAir: boolean;
  /** Whether it says that it is the open air's. */
  isAir: boolean;
  /** Whether it has words that are not understood, and could name anything. */
  isStrange: boolean;
  /** The greater, the likelier it is to be the air's beside the radar. */
  rank: number;
  /** What is left of the heading without the quantity and its unit. One sensor's columns share it. */
  sensor: string;
}

/** Null where the heading does not name this quantity. */
export function meaningOf(heading: string, quantity: Quantity): Meaning | null {
  const { own, names, symbols, others } = QUANTITIES[quantity];
  // Home Assistant calls everything a sensor.
  const words = wordsOf(heading.replace(/^sensor\./, ''));
  const isNamed = has(words, names);
  if (isNamed ? isOfAnother(heading, quantity) : !has(words, symbols)) return null;
  const rest = without(words, isNamed ? names : symbols);
  const sensor = without(rest, FILLER, AIR, QUANTITIES.temperature.names, QUANTITIES.humidity.names);
  const unplaced = without(sensor, OUTDOORS, SCREEN_HEIGHT);
  const [isOutdoors, isAtScreen] = [has(rest, OUTDOORS), has(rest, SCREEN_HEIGHT)];
  const mayBeAir =
    ![others, NOT_A_READING, NOT_IN_AIR, INDOORS].some((pattern) => has(words, pattern)) &&
    (isOutdoors || !has(rest, ROOMS));
  const isStrange = /\p{L}/u.test(without(unplaced, /\b\d+c?m\b/g));
  if (!isNamed && isStrange && mayBeAir) return null;
  const isAir = isOutdoors || isAtScreen || has(words, AIR);
  const rank = 4 * Number(isAir) + 2 * Number(isAtScreen) + Number(unplaced === '');
  return { isOwn: words === own, mayBeAir, isAir, isStrange, rank, sensor };
}

/** Of two quantities in a heading, as in `temperature_sensor_humidity`, the first is part of the device's name. */
function isOfAnother(heading: string, quantity: Quantity): boolean {
  const words = wordsOf(heading.replace(/\(.*/, ''));
  const placeOf = (each: Quantity): number => [...words.matchAll(QUANTITIES[each].names)].at(-1)?.index ?? -1;
  return quantity !== 'dewPoint' && Math.max(placeOf('temperature'), placeOf('humidity')) > placeOf(quantity);
}

export function unitOfHeading(heading: string): TemperatureUnit | undefined {
  const units = wordsOf(heading).match(/\b(?:[cfk]|celsius|centigrade|fahrenheit|kelvins?)\b/g);
  // In "Sensor F (°C)" the letter beside the degree sign is the unit, and otherwise the last.
  const letter = /[°\uFFFD] ?([CFK])\b/i.exec(heading.normalize('NFKC'))?.[1] ?? units?.at(-1)?.[0];
  return letter?.toUpperCase() as TemperatureUnit | undefined;
}
