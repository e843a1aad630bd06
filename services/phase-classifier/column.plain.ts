// The reference for the weather kernel: written plainly, in doubles, with every sum taken in full.
import * as beliefs from './climatology.js';
import { hasSnowApart, shapeOf } from './gate-shape.js';
import { CENTRES_M } from './layer-prior.js';
import { clamp, logistic, mean, normalDensity, sum } from '../../shared/science/dsp/statistics.js';
import { PRECIPITATION_PHASES } from '../../shared/results/gates/band.js';
import { thinAirFactor } from '../../shared/science/physics/fall-speeds.js';
import { heightOfGateM, radians } from '../../shared/science/physics/geometry.js';

const { AIRS, ALOFT, BRIGHT_BAND_DB, DISORDER, KINDS, NEAR_GROUND, SNOW_APART, ZONES } = beliefs;

const tolerant = (value, centre, variance) =>
  0.97 * normalDensity(value, centre, Math.sqrt(variance)) +
  0.03 * normalDensity(value, centre, 2.5 * Math.sqrt(variance));

/** The likelihood of a gate's echo if it is this kind in this air. */
function likelihoodOfCase(message, gate, dbz, kind, { verticalSd, turbulence }) {
  const { settings } = message.dwell;
  const { velocityMps, speedMps, speedSdMps } = message.velocities;
  const shape = shapeOf(message, gate);
  const widthMps = Math.max(shape.widthMps, shape.widthSdMps, 0.05);
  const doubt = (shape.widthSdMps / widthMps) ** 2;
  const heightM = heightOfGateM(settings, gate);
  const upward = Math.sin(radians(settings.elevationDeg));
  const alongBeam = upward * thinAirFactor(settings.altitudeM + heightM);

  const two = Math.max(clamp(4 * doubt, 0.015, 0.3), kind.twoPopulations * upward ** 2);
  const apart = SNOW_APART.share[kind === KINDS.rainWithSnow ? 'ofRainWithSnow' : 'ofOthers'];
  const ofPopulations = shape.hasTwo ? two * (hasSnowApart(message, gate) ? apart : 1 - apart) : 1 - two;
  const ofDbz = Number.isNaN(dbz) ? 1 : normalDensity(dbz, kind.dbz.mean, kind.dbz.sd) + 0.001;

  const fall = (Math.exp(0.002 * Math.round(Math.log(alongBeam) / 0.002)) * kind.spread.median) ** 2;
  const ofWidth = [-2, -1, 0, 1, 2].map((node) => {
    const variance = fall + (turbulence.median * turbulence.factor ** node) ** 2;
    const byFall = (fall / variance) * Math.log(kind.spread.factor);
    const byAir = 0.6 * (1 - fall / variance) * Math.log(turbulence.factor);
    const logVariance = byFall ** 2 + byAir ** 2 + doubt;
    return normalDensity(node, 0, 1) * tolerant(Math.log(widthMps), Math.log(variance) / 2, logVariance);
  });

  const ofAir = Math.min(1, NEAR_GROUND.share + ((1 - NEAR_GROUND.share) * heightM) / NEAR_GROUND.fullFromM);
  const speedVariance =
    (alongBeam * kind.speed.sd) ** 2 +
    (upward * ofAir * verticalSd) ** 2 +
    (1 - upward ** 2) * beliefs.WIND_SD_MPS ** 2 +
    speedSdMps[gate] ** 2;
  const falls = Number.isNaN(velocityMps[gate]) ? [speedMps[gate], -speedMps[gate]] : [-velocityMps[gate]];
  const ofSpeed = falls.map((fallMps) => tolerant(fallMps, alongBeam * kind.speed.mean, speedVariance));
  return ofPopulations * ofDbz * sum(ofWidth) * (Number.isNaN(falls[0]) ? 1 : sum(ofSpeed));
}

/** Under those kinds of a regime whose names count. */
export function likelihoodOfEcho(message, gate, dbz, { kinds, airs }, counts) {
  let total = 0;
  for (const [kind, ofKind] of Object.entries(kinds))
    for (const [air, ofAir] of Object.entries(airs))
      if (counts(KINDS[kind].name))
        total += ofKind * ofAir * likelihoodOfCase(message, gate, dbz, KINDS[kind], AIRS[air]);
  return total;
}

/** For each regime, a gate's likelihood by phase. */
function evidenceOf(message, { gate, dbz }) {
  const byPhase = (regime) =>
    PRECIPITATION_PHASES.map((phase) =>
      likelihoodOfEcho(message, gate, dbz, regime, (name) => beliefs.PHASE_OF_NAME[name] === phase),
    );
  const odd = byPhase(DISORDER);
  const withOdd = (value, phase) => value + beliefs.ODD_GATE_SHARE * (odd[phase] - value);
  const regimes = [DISORDER, ...Object.values(ZONES).flat()];
  return new Map(regimes.map((regime) => [regime, byPhase(regime).map(withOdd)]));
}

/** `fit` gives the likelihood of a gate under a regime. */
function ofOneRegime(regimes, gates, fit) {
  return sum(regimes.map((regime) => gates.reduce((all, gate) => all * fit(gate, regime), regime.prior)));
}

/** `gates` begin at the end of the column. */
function ofChangingRegimes(side, gates, fit, isCalibrated) {
  const regimes = ZONES[side];
  let joint = [1];
  gates.forEach((gate, step) => {
    const isAloft = gate.heightM > ALOFT.fromM;
    const factors = {
      faint: isCalibrated ? 1 : beliefs.UNCALIBRATED_FAINT_SHARE,
      stirred: isAloft && side === 'above' ? ALOFT.stirredSnowFactor : 1,
    };
    const priors = regimes.map(({ prior, trait }) => prior * (factors[trait] ?? 1));
    const stepM = step === 0 ? Infinity : Math.abs(gate.heightM - gates[step - 1].heightM);
    const endings = regimes.map(({ trait }) => {
      const lasts =
        step > 0 && trait === 'stirred' && isAloft && side === 'below' ? ALOFT.stirredRainLasts : 1;
      return (1 - Math.exp(-stepM / beliefs.REGIME_DEPTH_M)) / lasts;
    });
    const drawn = sum(joint.map((value, at) => value * endings[at])) / sum(priors);
    joint = regimes.map(
      (regime, at) => ((joint[at] ?? 0) * (1 - endings[at]) + drawn * priors[at]) * fit(gate, regime),
    );
  });
  return sum(joint);
}

function contrastRatio(contrast, { ifLayer, byChance, wild }) {
  if (Number.isNaN(contrast)) return 1;
  const densityBy = (usual) =>
    (1 - wild.share) * normalDensity(contrast, usual.mean, usual.sd) +
    wild.share * normalDensity(contrast, 0, wild.sd) +
    1e-9;
  return densityBy(ifLayer) / densityBy(byChance);
}

/** What a layer's bright band, and its step in speed or width, say for it. */
function ratiosOf(centreM, under, within, over) {
  const meanOf = (name, gates) => mean(gates.map((gate) => gate[name]).filter(Number.isFinite));
  const overDb = (gates) => meanOf('powerDb', within) - meanOf('powerDb', gates);
  const ofPower =
    contrastRatio(overDb(under), BRIGHT_BAND_DB.overRain) *
    contrastRatio(overDb(over), BRIGHT_BAND_DB.overSnow);
  const gainMps = meanOf('fallMps', under) - meanOf('fallMps', within);
  const { mean: leastMps, sd } = beliefs.BAND_GAIN_MPS;
  const band =
    ofPower > 1 && !Number.isNaN(gainMps) ? ofPower ** logistic((gainMps - leastMps) / sd) : ofPower;
  const bySpeed = contrastRatio(meanOf('fallMps', under) - meanOf('fallMps', over), beliefs.SPEED_STEP_MPS);
  const widening = Math.log(meanOf('widthMps', under) / meanOf('widthMps', over));
  const byWidth = centreM > ALOFT.fromM ? contrastRatio(widening, beliefs.WIDTH_STEP) : 1;
  return { band, step: Math.max(1, Number.isNaN(meanOf('fallMps', under)) ? byWidth : bySpeed) };
}

/** Each way to divide the gates, with the layers that divide them so. The lowest of those speaks for all. */
function divisionsOf(gates) {
  const divisions = new Map();
  for (const { depthM, prior } of beliefs.LAYER_DEPTHS)
    for (const [at, centreM] of CENTRES_M.entries()) {
      const reachM = depthM / 2 + BRIGHT_BAND_DB.flankM;
      const edges = [-reachM, -depthM / 2, 0, depthM / 2, reachM].map(
        (offsetM) => gates.filter(({ heightM }) => heightM <= centreM + offsetM).length,
      );
      const [low, bottom, middle, top, high] = edges;
      const key = [depthM, ...edges].join();
      const slabs = [gates.slice(low, bottom), gates.slice(bottom, top), gates.slice(top, high)];
      if (!divisions.has(key))
        divisions.set(key, {
          ...{ depthM, prior, bottom, middle, top, centres: [] },
          ...ratiosOf(centreM, ...slabs),
          isSeen: depthM > 0 && low < middle && middle < high,
        });
      divisions.get(key).centres.push(at);
    }
  return [...divisions.values()];
}

/** The probabilities of each gate's phases, and each layer's likelihood and probability. */
export function judgeColumn(message, gates, gateHeightM, prior, isCalibrated) {
  const weight = Math.min(1, gateHeightM / beliefs.INDEPENDENT_HEIGHT_M);
  const evidence = new Map(gates.map((gate) => [gate, evidenceOf(message, gate)]));
  const divisions = divisionsOf(gates);
  const coldM = (gates[0]?.heightM ?? 0) + BRIGHT_BAND_DB.flankM;
  const disorderPrior = Math.min(1, prior.length * mean(prior.filter((_, at) => CENTRES_M[at] < coldM)));

  const weighAll = (fit) => {
    const layers = divisions.flatMap(({ centres, bottom, middle, top, band, step, ...rest }) => {
      const ofZones =
        ofChangingRegimes('below', gates.slice(0, bottom), fit, isCalibrated) *
        ofOneRegime(ZONES.lowerLayer, gates.slice(bottom, middle), fit) *
        ofOneRegime(ZONES.upperLayer, gates.slice(middle, top), fit) *
        ofChangingRegimes('above', gates.slice(top).reverse(), fit, isCalibrated);
      const likelihood = rest.prior * band * step * ofZones;
      return centres.map((at) => ({ ...rest, at, likelihood }));
    });
    const disorder = ofOneRegime([DISORDER], gates, fit);
    const total = disorderPrior * disorder + sum(layers.map(({ at, likelihood }) => likelihood * prior[at]));
    return { layers, disorder, total };
  };

  const inPart = (gate, regime) => sum(evidence.get(gate).get(regime)) ** weight;
  const { layers, disorder, total } = weighAll(inPart);
  return {
    // A gate's evidence counts in part for the column, but in full for itself.
    probabilities: gates.flatMap((own) => {
      const odds = PRECIPITATION_PHASES.map(
        (_, phase) =>
          weighAll((gate, regime) =>
            gate === own ? evidence.get(gate).get(regime)[phase] : inPart(gate, regime),
          ).total,
      );
      return odds.map((value) => value / sum(odds));
    }),
    likelihoods: CENTRES_M.map(
      (_, at) => disorder + sum(layers.filter((layer) => layer.at === at).map((layer) => layer.likelihood)),
    ),
    seenLayers: layers
      .filter(({ isSeen }) => isSeen)
      .map(({ at, depthM, likelihood }) => ({
        centreM: CENTRES_M[at],
        depthM,
        probability: (likelihood * prior[at]) / total,
      })),
  };
}
