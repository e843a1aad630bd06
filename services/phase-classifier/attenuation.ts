import { clamp } from '../../shared/science/dsp/statistics.js';
import type { RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { rangeOfGateM } from '../../shared/science/physics/geometry.js';
import type { Drops } from './drops/index.js';
import type { Reflectivity } from './drops/weigh.js';
import type { GatePhase } from './phases.js';
import { usualLossDbPerKm } from './rate-laws.js';

/** Each gate's correction feeds the next one's, so an error in calibration grows. Beyond this it would run away. */
const MAX_ATTENUATION_DB = 10;
/**
 * The attenuation follows the makers' count of drops in still air, so that it can be compared with theirs. Rising
 * air makes that too high, so it may stray only this far from what the drops that were found give.
 */
const MOST_STILL_AIR_EXCESS_DB = 0.5;
/** The correction is uncertain by this share of itself. */
const ATTENUATION_SD_SHARE = 0.3;
/** Echo with no phase is taken to be like its neighbours. Beyond this much of it, the attenuation is not known. */
const BRIDGED_M = 1000;

export interface Passage {
  /** Both ways, to the gate's centre. NaN where it is not known. */
  attenuationDb: number;
  isLimited: boolean;
}

/** Sums the attenuation along a calibrated radar's beam. Each gate in turn is first `corrected`, and then passed. */
export class Attenuation {
  /** The last gate whose loss is known, and the attenuation at its centre. */
  private last: { rangeM: number; lossDbPerKm: number; attenuationDb: number } | null = null;
  private excessDb = 0;
  private unjudgedM = 0;
  private readonly bridgedM: number;

  constructor(
    private readonly settings: RadarSettings,
    private readonly phases: GatePhase[],
  ) {
    this.bridgedM = phases.some(({ rainProbability }) => rainProbability >= 0) ? BRIDGED_M : 0;
  }

  /** A gate's reflectivity, as far as it can be corrected before its own loss is known. */
  corrected(gate: number, dbz: number): Reflectivity {
    const roughDb = this.roughDb(gate, dbz);
    return { dbz: dbz + roughDb, sdDb: ATTENUATION_SD_SHARE * roughDb };
  }

  pass(gate: number, correctedDbz: number, dbz: number, drops: Drops | null): Passage {
    const { settings } = this;
    const lossDbPerKm = drops
      ? this.lossOfDrops(gate, drops)
      : usualLoss(this.phases[gate], correctedDbz, settings.wavelengthM);
    const attenuationDb = lossDbPerKm >= 0 ? this.withLoss(gate, lossDbPerKm) : this.roughDb(gate, dbz);
    if (lossDbPerKm >= 0) this.last = { rangeM: rangeOfGateM(settings, gate), lossDbPerKm, attenuationDb };
    else if (dbz > -Infinity) this.unjudgedM += settings.gateSpacingM;
    return {
      attenuationDb: this.unjudgedM <= this.bridgedM ? attenuationDb : NaN,
      isLimited: attenuationDb >= MAX_ATTENUATION_DB,
    };
  }

  private lossOfDrops(gate: number, { lossDbPerKm, stillAirLossDbPerKm }: Drops): number {
    const { excessDb } = this;
    const pathKm = this.pathKm(gate);
    if (!(lossDbPerKm >= 0 && pathKm > 0)) return lossDbPerKm;
    const wantedDb = excessDb + 2 * pathKm * (stillAirLossDbPerKm - lossDbPerKm);
    this.excessDb = clamp(wantedDb, -MOST_STILL_AIR_EXCESS_DB, MOST_STILL_AIR_EXCESS_DB);
    return lossDbPerKm + (this.excessDb - excessDb) / (2 * pathKm);
  }

  private roughDb(gate: number, dbz: number): number {
    return this.withLoss(
      gate,
      this.last?.lossDbPerKm ?? usualLoss(this.phases[gate], dbz, this.settings.wavelengthM),
    );
  }

  /** The stretch before the first gate that can be judged is taken to be like that gate. */
  private withLoss(gate: number, lossDbPerKm: number): number {
    const { last } = this;
    const sinceDb = this.pathKm(gate) * ((last?.lossDbPerKm ?? lossDbPerKm) + lossDbPerKm);
    return Math.min(MAX_ATTENUATION_DB, (last?.attenuationDb ?? 0) + sinceDb);
  }

  private pathKm(gate: number): number {
    return (rangeOfGateM(this.settings, gate) - (this.last?.rangeM ?? 0)) / 1000;
  }
}

/** One way, in dB/km, where the drops are not known. */
function usualLoss({ phase, precipitation, snowProbability }: GatePhase, dbz: number, wavelengthM: number) {
  const wetShare =
    precipitation === 'hail' || phase === 'rain' ? 1 : phase === 'snow' ? 0 : 1 - snowProbability;
  return phase === 'none' || wetShare === 0 ? 0 : wetShare * usualLossDbPerKm(dbz, wavelengthM);
}
