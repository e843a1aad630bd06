// A gate's evidence is the likelihood of its echo under each regime, split by phase, and then under each name.
import { ofSpeed, ofWidth } from './cases';
import { normalDensity } from './densities';
import { PHASE_COUNT, regimeCount } from './regimes';
import { Doubles, doubles } from './scratch';

/** Calibrations are often wrong, so a reflectivity never makes one kind more than some tens of times likelier. */
const ANY_REFLECTIVITY_PER_DB = 0.001;

/** What a kind of precipitation shows in any air. */
class Kind {
  readonly uses: Use[] = [];

  constructor(
    readonly dbz: f64,
    readonly dbzSd: f64,
    readonly twoPopulations: f64,
    readonly snowApartShare: f64,
  ) {}
}

/** The share that one of a kind's cases has of one place in the evidence. */
class Use {
  constructor(
    readonly ofCase: i32,
    readonly place: i32,
    readonly share: f64,
  ) {}
}

const kinds: Kind[] = [];
let placeCount = 0;
let oddGateShare: f64 = 0;

export function setEvidenceRules(places: i32, oddShare: f64): void {
  placeCount = places;
  oddGateShare = oddShare;
}

export function addKind(dbz: f64, dbzSd: f64, twoPopulations: f64, snowApartShare: f64): void {
  kinds.push(new Kind(dbz, dbzSd, twoPopulations, snowApartShare));
}

/** For the kind that was added last. */
export function addUse(ofCase: i32, place: i32, share: f64): void {
  kinds[kinds.length - 1].uses.push(new Use(ofCase, place, share));
}

/** The evidence of the width and the speed that were weighed last, with the rest of the echo. Null if nothing fits. */
export function evidenceOf(
  dbz: f64,
  upward: f64,
  twoByChance: f64,
  hasTwo: bool,
  isApart: bool,
): Doubles | null {
  const evidence = doubles(placeCount);
  for (let index = 0; index < kinds.length; index++) {
    const kind = kinds[index];
    // A slant beam brings the two populations closer together, until they merge.
    const two = max(twoByChance, kind.twoPopulations * upward * upward);
    const ofDbz = isNaN(dbz) ? 1.0 : normalDensity(dbz, kind.dbz, kind.dbzSd) + ANY_REFLECTIVITY_PER_DB;
    const ofKind =
      ofDbz * (hasTwo ? two * (isApart ? kind.snowApartShare : 1 - kind.snowApartShare) : 1 - two);
    const uses = kind.uses;
    for (let at = 0, count = uses.length; at < count; at++) {
      const use = uses[at];
      evidence[use.place] += use.share * ofKind * ofWidth[use.ofCase] * ofSpeed[use.ofCase];
    }
  }
  if (!(likelihoodAt(evidence, 0) > 1e-100)) return null;
  // Any regime has the odd gate that follows the first.
  for (let phase = 0; phase < PHASE_COUNT; phase++)
    for (let at = PHASE_COUNT + phase; at < PHASE_COUNT * regimeCount; at += PHASE_COUNT)
      evidence[at] += oddGateShare * (evidence[phase] - evidence[at]);
  return evidence;
}

/** Under the regime of this place, in any phase. */
export function likelihoodAt(evidence: Doubles, place: i32): f64 {
  return evidence[place] + evidence[place + 1] + evidence[place + 2];
}
