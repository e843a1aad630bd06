import type { LeastWind, WindLayer, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { changeBetween } from '../../shared/results/winds/change.js';
import { exceeds, type Finding, UNKNOWN } from './conditions.js';
import type { Rule } from './config.js';

type WindRule = Extract<Rule, { when: 'wind_speed' | 'wind_shear' }>;

export const isWindRule = (rule: Rule): rule is WindRule =>
  rule.when === 'wind_speed' || rule.when === 'wind_shear';

/** The lightest of several winds comes with no uncertainty of its own. */
const LEAST_SD_MPS = 1;

/** A speed, or a change of the wind, somewhere in the band. */
interface Reading {
  valueMps: number;
  sdMps: number;
  say: (value: string) => string;
  details: Record<string, string>;
}

/** What one scan or cycle says to a rule about the wind. Speeds that fit no wind, or several, clear nothing. */
export function examineWind(rule: WindRule, { layers, withheld, atLeast }: WindProfile): Finding {
  if (withheld === 'poor_fit') return UNKNOWN;
  if (withheld === 'too_light') return { ...UNKNOWN, clears: true };
  const isInBand = ({ bottomM, topM }: LeastWind): boolean =>
    topM >= (rule.bottom_m ?? -Infinity) && bottomM <= (rule.top_m ?? Infinity);
  const [inBand, doubted] = [layers.filter(isInBand), atLeast.filter(isInBand)];
  const readings =
    rule.when === 'wind_speed'
      ? [...inBand.map(speedOf), ...doubted.map(leastOf)]
      : changesOf(inBand, rule.depth_m);
  if (readings.length === 0) {
    // The sea's echo outlasts the rain, so an alert must not wait for a picture with none.
    const isInDoubt = doubted.length > 0 || withheld === 'ambiguous';
    return { ...UNKNOWN, clears: !isInDoubt, ending: 'There is too little echo left to measure it in.' };
  }
  // The greatest of many is most often the least certain, so each counts for one deviation less.
  const surely = ({ valueMps, sdMps }: Reading): number => valueMps - sdMps;
  const worst = readings.reduce((most, each) => (surely(each) > surely(most) ? each : most));
  const finding = exceeds(worst.valueMps, rule, worst.say);
  return {
    ...finding,
    holds: surely(worst) > rule.above,
    clears: finding.clears && doubted.length === 0,
    details: { ...finding.details, ...worst.details },
  };
}

function speedOf({ heightM, speedMps, speedSdMps, fromDeg }: WindLayer): Reading {
  const [height_m, from_deg] = [heightM.toFixed(0), fromDeg?.toFixed(0)];
  return {
    valueMps: speedMps,
    sdMps: speedSdMps,
    say: (value) => `The wind at ${height_m} m is ${value} m/s${from_deg ? `, from ${from_deg}°` : ''}.`,
    details: { height_m, ...(from_deg && { from_deg }) },
  };
}

function leastOf({ heightM, speedMps }: LeastWind): Reading {
  const height_m = heightM.toFixed(0);
  return {
    valueMps: speedMps,
    sdMps: LEAST_SD_MPS,
    say: (value) =>
      `The wind at ${height_m} m is ${value} m/s or more. It is too strong for the radar to tell.`,
    details: { height_m },
  };
}

/** Neighbours that lie further apart than `depthM` count for the share of their change that it would hold. */
function changesOf(layers: WindLayer[], depthM: number): Reading[] {
  return layers.flatMap((low, index) =>
    layers
      .slice(index + 1)
      .filter((high, above) => above === 0 || high.heightM - low.heightM <= depthM)
      .map((high) => {
        const { changeMps, sdMps } = changeBetween(low, high);
        const share = Math.min(1, depthM / (high.heightM - low.heightM));
        const [low_m, high_m] = [low.heightM.toFixed(0), high.heightM.toFixed(0)];
        const each = share < 1 ? ` in each ${depthM} m` : '';
        return {
          valueMps: share * changeMps,
          sdMps: share * sdMps,
          say: (value) => `The wind changes by ${value} m/s${each} between ${low_m} and ${high_m} m.`,
          details: { low_m, high_m },
        };
      }),
  );
}
