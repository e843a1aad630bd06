import { PRECIPITATION_PHASES } from '../../shared/results/gates/band.js';
import { type Kernel, type Place, portableKernel, simdKernel } from '../../shared/science/kernel/load.js';
import {
  type AirName,
  AIRS,
  ALOFT,
  BAND_GAIN_MPS,
  BRIGHT_BAND_DB,
  DISORDER,
  type KindName,
  KINDS,
  LAYER_DEPTHS,
  LAYER_HEIGHTS_M,
  NAMES,
  NAMING,
  ODD_GATE_SHARE,
  PHASE_OF_NAME,
  type Regime,
  REGIME_DEPTH_M,
  SNOW_APART,
  SPEED_STEP_MPS,
  WIDTH_STEP,
  ZONES,
} from './climatology.js';
import { CENTRES_M } from './layer-prior.js';

type Result =
  | 'likeliestTopM'
  | 'likeliestIsBright'
  | 'lowestOpen'
  | 'highestOpen'
  | 'seenCentreM'
  | 'seenDepthM'
  | 'seenVarianceM2';

/** What assembly/rains.ts and assembly/weigh-rains.ts export. */
export interface RainExports extends Kernel, Record<'MIXED_SHARES' | 'SPREADS' | 'AIR_FOUND', Place> {
  setRain(
    index: number,
    prior: number,
    meanMps: number,
    variance: number,
    thirdCumulant: number,
    fourthCumulant: number,
    usualDbz: number,
    dbzSd: number,
    logDiameter: number,
    logRate: number,
    sizeCount: number,
  ): number;
  setAir(
    index: number,
    prior: number,
    motionVariance: number,
    turbulenceVariance: number,
    sdShare: number,
  ): void;
  setShapeRules(
    kurtosisSd: number,
    kurtosisSdShare: number,
    skewnessOfAir: number,
    kurtosisOfAir: number,
    anyShape: number,
    negligible: number,
  ): void;
  setMotion(alongBeam: number, widthMps: number, ofWidth: number, meanMps: number, ofMean: number): void;
  weighReflectivity(dbz: number, sdDb: number, farOffHeight: number, farOffSdDb: number): void;
  weighShape(
    skewness: number,
    ofSkewness: number,
    kurtosis: number,
    ofKurtosis: number,
    tooWideVariance: number,
    anyMotionVariance: number,
  ): number;
  weighAirs(widthShare: number, mostMisfit: number): number;
  mixRains(least: number): void;
  findSpreads(): void;
}

/** What assembly/weather.ts exports for the work on a column. A list is passed as its address. */
export interface WeatherKernel extends RainExports, Record<Result, Place> {
  startColumn(): void;
  doubles(length: number): number;
  weighWidth(logWidth: number, variance: number, alongBeam: number): void;
  weighSpeed(fallMps: number, isSigned: boolean, variance: number, alongBeam: number, ofAir: number): void;
  evidenceOf(dbz: number, upward: number, twoByChance: number, hasTwo: boolean, isApart: boolean): number;
  addGate(evidence: number, heightM: number, powerDb: number, widthMps: number, fallMps: number): void;
  evidenceAt(gate: number, place: number): number;
  judgeColumn(
    weight: number,
    faintShare: number,
    prior: number,
    centres: number,
    disorderPrior: number,
  ): number;
  gatherSeenLayers(withinM: number): number;
}

/** What it exports to take the tables. */
interface WeatherExports extends WeatherKernel {
  addRegime(zone: number, prior: number, isFaint: boolean, isStirred: boolean): void;
  setRegimeRules(depthM: number, aloftM: number, snowFactor: number, rainLasts: number): void;
  setEvidenceRules(places: number, oddShare: number): void;
  addKind(dbz: number, dbzSd: number, twoPopulations: number, snowApartShare: number): void;
  addCase(
    speedMps: number,
    speedSdMps: number,
    spreadMps: number,
    spreadFactor: number,
    verticalSdMps: number,
    turbulenceMps: number,
    turbulenceFactor: number,
  ): number;
  addUse(ofCase: number, place: number, share: number): void;
  setFlank(depthM: number): void;
  setBandGain(leastMps: number, sdMps: number): void;
  addLayers(depthM: number, prior: number, lowestM: number, stepM: number, count: number): void;
  addContrast(
    layerMean: number,
    layerSd: number,
    chanceMean: number,
    chanceSd: number,
    wildShare: number,
    wildSd: number,
  ): void;
}

/** In the order of the kernel's zones. */
const REGIMES_BY_ZONE = [[DISORDER], ZONES.below, ZONES.lowerLayer, ZONES.upperLayer, ZONES.above];
const REGIMES = REGIMES_BY_ZONE.flat();
export const PHASE_COUNT = PRECIPITATION_PHASES.length;
/** A gate's evidence has a place for each phase of each regime, and from here on for each of NAMES. */
export const NAMES_AT = PHASE_COUNT * REGIMES.length;

let loaded: WeatherKernel | undefined;

export function weatherKernel(): WeatherKernel {
  return (loaded ??= withClimatology((simdKernel('weather') ?? portableKernel('weather')) as WeatherExports));
}

/** Hands the tables to a kernel that has just been loaded. */
export function withClimatology(exports: WeatherExports): WeatherKernel {
  REGIMES_BY_ZONE.forEach((regimes, zone) => {
    for (const { prior, trait } of regimes)
      exports.addRegime(zone, prior, trait === 'faint', trait === 'stirred');
  });
  exports.setRegimeRules(REGIME_DEPTH_M, ALOFT.fromM, ALOFT.stirredSnowFactor, ALOFT.stirredRainLasts);
  exports.setEvidenceRules(NAMES_AT + NAMES.length, ODD_GATE_SHARE);
  const cases = new Map<string, number>();
  for (const name of Object.keys(KINDS) as KindName[]) handInKind(exports, name, cases);
  handInLayers(exports);
  return exports;
}

/** The kind in each air that some regime has it in, and what share that case has of which places in the evidence. */
function handInKind(exports: WeatherExports, kindName: KindName, cases: Map<string, number>): void {
  const { name, speed, spread, dbz, twoPopulations } = KINDS[kindName];
  const apartShare = SNOW_APART.share[kindName === 'rainWithSnow' ? 'ofRainWithSnow' : 'ofOthers'];
  exports.addKind(dbz.mean, dbz.sd, twoPopulations, apartShare);
  const phase = PRECIPITATION_PHASES.indexOf(PHASE_OF_NAME[name]);
  const places = [
    ...REGIMES.map((regime, index): [Regime, number] => [regime, PHASE_COUNT * index + phase]),
    [NAMING, NAMES_AT + NAMES.indexOf(name)] as const,
  ].filter(([{ kinds }]) => kinds[kindName]);
  for (const airName of Object.keys(AIRS) as AirName[]) {
    const uses = places.filter(([{ airs }]) => airs[airName]);
    if (uses.length === 0) continue;
    const { verticalSd, turbulence } = AIRS[airName];
    // Kinds that move alike share their cases.
    const key = JSON.stringify([speed, spread, airName]);
    const ofCase =
      cases.get(key) ??
      exports.addCase(
        speed.mean,
        speed.sd,
        spread.median,
        spread.factor,
        verticalSd,
        turbulence.median,
        turbulence.factor,
      );
    cases.set(key, ofCase);
    for (const [{ airs, kinds }, place] of uses)
      exports.addUse(ofCase, place, (airs[airName] ?? 0) * (kinds[kindName] ?? 0));
  }
}

function handInLayers(exports: WeatherExports): void {
  for (const { depthM, prior } of LAYER_DEPTHS)
    exports.addLayers(depthM, prior, LAYER_HEIGHTS_M.lowest, LAYER_HEIGHTS_M.step, CENTRES_M.length);
  const band = BRIGHT_BAND_DB;
  exports.setFlank(band.flankM);
  exports.setBandGain(BAND_GAIN_MPS.mean, BAND_GAIN_MPS.sd);
  for (const { ifLayer, byChance, wild } of [band.overRain, band.overSnow, SPEED_STEP_MPS, WIDTH_STEP])
    exports.addContrast(ifLayer.mean, ifLayer.sd, byChance.mean, byChance.sd, wild.share, wild.sd);
}
