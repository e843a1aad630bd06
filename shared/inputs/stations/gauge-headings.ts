import { MM_PER_INCH } from './gauge-readings.js';
import { wordsOf } from './headings.js';

// What a heading says of a rain gauge or a road. The patterns are matched against its words, as `wordsOf` gives them.

/** Uploads of Ecowitt and Weather Underground run their words together, as in `dailyrainin`. */
const RAIN =
  /(?:\b|(?:dai|hour|week|month|year)ly|event|total|day)rain(?:fall)?(?=\b|mm|in\b)|\bprecip|\bppt\b|niederschl|\bregen(?:menge)?\b|\bneerslag|\bpluie\b|\blluvia\b|\bpioggia\b/;
/** Those of the DWD and of MeteoSwiss, in millimetres. */
const CODES = /^(rws 10|r 1|rre 150 ?[zh] 0)$/;
const NOT_AN_AMOUNT =
  /rate\b|intensit|\b(mm|in|inch\w*|cm) ?(per )?(h|hr|hours?|min|s)$|\b(hi|high|max\w*|min(imum)?$|flag|qc|quality|status|state|type|code|prob\w*|chance|forecast|duration|dauer|detect\w*|batt\w*|signal|temp\w*|heat\w*|snow\w*|yesterday|previous|prev|time|date|start|days|water)\b|\b(24|3|6|12|48) ?(h|hr|hrs|hours?)\b/;
/** The longer a total runs, the less is lost where it is set back. */
const TOTALS = [
  /counter|accum|cumul|since/,
  /year|season|annual/,
  /month/,
  /week/,
  /daily|\bday|today|midnight/,
  /event|storm/,
];
/** Each row may have the last hour's rain, however often rows come. */
const HOURLY = /hourly|\b(last|one|1) ?(h|hr|hour)\b|\b60 ?min/;
const OWN = /^rain (counter )?(mm|in)$/;
const TIPS = /\b(tips?|clicks?|pulses?|counts?|raw)\b/;

export const RAIN_UNITS = { mm: 1, cm: 10, in: MM_PER_INCH };
export type RainUnit = keyof typeof RAIN_UNITS;

export interface RainMeaning {
  /** Undefined where the heading leaves it open. */
  kind: 'amount' | 'counter' | undefined;
  isHourly: boolean;
  countsTips: boolean;
  /** Of several columns, the lowest is read. */
  rank: number;
}

export function namesRain(heading: string): boolean {
  const words = wordsOf(heading);
  return CODES.test(words) || (RAIN.test(words) && !NOT_AN_AMOUNT.test(words));
}

export function rainMeaningOf(heading: string): RainMeaning {
  const words = wordsOf(heading);
  const isHourly = HOURLY.test(words);
  const total = isHourly ? -1 : TOTALS.findIndex((pattern) => pattern.test(words));
  // Campbell's "Tot" is the sum over one row's interval.
  const isAmount = isHourly || CODES.test(words) || /\btot$/.test(words);
  return {
    kind: total >= 0 ? 'counter' : isAmount ? 'amount' : undefined,
    isHourly,
    countsTips: TIPS.test(words),
    rank: OWN.test(words) ? -1 : total >= 0 ? total : TOTALS.length + Number(isHourly),
  };
}

/** In a heading, a row of units or a cell. */
export function rainUnitOf(text: string): RainUnit | undefined {
  const words = wordsOf(text);
  if (CODES.test(words) || /(?:\b|\d|rain)mm\b|millimet|\b(l|kg) m\b/.test(words)) return 'mm';
  if (/(?:\b|\d)cm\b/.test(words)) return 'cm';
  return /(?:\b|\d|rain)in\b|\binch/.test(words) ? 'in' : undefined;
}

export const isOwnRoadHeading = (heading: string): boolean =>
  /^road temperature [cf]$/.test(wordsOf(heading));

export function namesRoad(heading: string): boolean {
  const words = wordsOf(heading);
  return /\b(road|pavement|fahrbahn|surface)/.test(words) && /temp|\bt\b/.test(words);
}
