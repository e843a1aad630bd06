/** Rain, snow, and rain with snow. */
export const PHASE_COUNT = 3;

export class Regime {
  constructor(
    /** Where its phases begin in a gate's evidence. */
    readonly place: i32,
    readonly prior: f64,
    readonly isFaint: bool,
    readonly isStirred: bool,
  ) {}
}

/** The regimes of a column with no order, and then of each zone from the ground up. */
export const UNORDERED: Regime[] = [];
export const BELOW: Regime[] = [];
export const LOWER_LAYER: Regime[] = [];
export const UPPER_LAYER: Regime[] = [];
export const ABOVE: Regime[] = [];
const ZONES = [UNORDERED, BELOW, LOWER_LAYER, UPPER_LAYER, ABOVE];
export let regimeCount = 0;

/** `zone` is a place in ZONES. The first regime of all is the one that the odd gate of any other follows. */
export function addRegime(zone: i32, prior: f64, isFaint: bool, isStirred: bool): void {
  ZONES[zone].push(new Regime(PHASE_COUNT * regimeCount++, prior, isFaint, isStirred));
}
