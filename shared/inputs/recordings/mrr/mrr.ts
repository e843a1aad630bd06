import { GorelikError } from '../../../system/errors.js';
import { rangeOfGateM } from '../../../science/physics/geometry.js';
import { SPEED_OF_LIGHT_MPS, WATER_DIELECTRIC_FACTOR } from '../../../science/physics/mie.js';
import { type Description, flagOf } from '../../radar/description.js';
import type { InstrumentRecord } from '../../radar/reading.js';
import { type Claims, type Resolved, resolveDescription } from '../../radar/resolve.js';
import { formatTime } from '../../../system/time.js';
import type { ReadContext } from '../recording.js';

// What Metek's two Micro Rain Radars have in common.

/** The files do not state it. */
const MRR_FREQUENCY_HZ = 24.23e9;

const FIXED_FIELDS: (keyof Description)[] = [
  'detector',
  'prfHz',
  'gateCount',
  'firstGateM',
  'gateSpacingM',
  'dwellPulses',
  'windowPulses',
  'start',
];
const REMEMBERED_TIMES = 10_000;
const LISTED_NOTES = 3;

export interface MrrProfile {
  /** Such as "line 68", for messages. */
  place: string;
  timeUs: number;
  claims: Claims & {
    gateCount: number;
    firstGateM: number;
    gateSpacingM: number;
    windowPulses: number;
    prfHz: number;
  };
  averages: number;
  noiseRemoved: boolean;
  /** Spectral reflectivity, 1/m, gate after gate. Bin j falls j steps toward the radar. */
  reflectivityPerM: Float64Array;
}

/** Turns a raw value into spectral reflectivity, 1/m. */
export function rawToReflectivity(
  calibration: number,
  gate: number,
  gateSpacingM: number,
  transfer: number,
): number {
  return gate > 0 && transfer > 0 ? (calibration * gate ** 2 * gateSpacingM) / (transfer * 1e20) : NaN;
}

/** Makes one file's profiles into records, and keeps count of what is wrong with them. */
export class MrrFile {
  private readonly description: Description;
  private readonly times = new Set<number>();
  private readonly notes = new Map<string, { count: number; first: string[] }>();
  private resolved: { claims: string; value: Resolved } | null = null;
  private lastUs = 0;

  constructor(private readonly context: ReadContext) {
    const ignored = FIXED_FIELDS.filter((field) => context.description[field] !== undefined);
    if (ignored.length > 0)
      context.warn(`ignored ${ignored.map(flagOf).join(', ')}, which the instrument sets itself`);
    this.description = {
      ...context.description,
      // Records are averaged over `dwellS` once they are read.
      ...Object.fromEntries([...ignored, 'dwellS'].map((field) => [field, undefined])),
    };
  }

  /** Null for a repeat. */
  toRecord({
    place,
    timeUs,
    claims,
    averages,
    noiseRemoved,
    reflectivityPerM,
  }: MrrProfile): InstrumentRecord | null {
    if (this.times.has(timeUs)) {
      this.skip(place, `its time, ${formatTime(timeUs)}, is a repeat`);
      return null;
    }
    if (timeUs < this.lastUs) this.note('kept with a time that steps back', place);
    this.times.add((this.lastUs = timeUs));
    if (this.times.size > REMEMBERED_TIMES) this.times.delete(this.times.values().next().value ?? 0);

    const { radar, settings } = this.resolve(claims);
    const bins = settings.windowPulses;
    const toMm6M3 = (1e18 * settings.wavelengthM ** 4) / (Math.PI ** 5 * WATER_DIELECTRIC_FACTOR);
    const power = new Float32Array(reflectivityPerM.length);
    for (let gate = 0; gate < settings.gateCount; gate++) {
      const scale = toMm6M3 / (rangeOfGateM(settings, gate) / 1000) ** 2;
      for (let bin = 0; bin < bins; bin++)
        power[gate * bins + ((bins + bins / 2 - bin) % bins)] = scale * reflectivityPerM[gate * bins + bin];
    }
    return { radar, timeUs, settings, averages, noiseRemoved, power };
  }

  skip(place: string, reason: string): void {
    this.note('skipped', `${place}: ${reason}`);
  }

  note(what: string, detail: string): void {
    const note = this.notes.get(what) ?? { count: 0, first: [] };
    if (note.count++ < LISTED_NOTES) note.first.push(detail);
    this.notes.set(what, note);
  }

  /** Reports the notes. A whole file without a usable record is an error. */
  finish(): void {
    const reports = [...this.notes].map(
      ([what, { count, first }]) =>
        `${count} record${count > 1 ? 's' : ''} ${what} (${first.join('; ')}${count > first.length ? '; …' : ''})`,
    );
    const { position, isGrowing } = this.context.cursor;
    if (position === 0 && !isGrowing)
      throw new GorelikError('bad_recording', ['it has no usable record', ...reports].join(': '));
    for (const report of reports) this.context.warn(report);
  }

  private resolve(stated: MrrProfile['claims']): Resolved {
    const claims = JSON.stringify(stated);
    if (this.resolved?.claims !== claims) {
      const usual = {
        radar: this.context.name,
        detector: 'iq',
        frequencyHz: MRR_FREQUENCY_HZ,
        elevationDeg: 90,
        beamWidthDeg: 1.5,
        dbzAt1km: 0,
        dwellPulses: 2 * stated.windowPulses,
      };
      const known = Object.entries(stated).filter(([, value]) => value !== undefined);
      this.resolved = {
        claims,
        value: resolveDescription(
          { ...usual, ...Object.fromEntries(known) },
          this.description,
          (field) =>
            `the file's ${field}${FIXED_FIELDS.includes(field) ? '' : `, which ${flagOf(field)} overrules,`}`,
        ),
      };
    }
    if (this.resolved.value.settings.sectorDeg)
      throw new GorelikError('bad_settings', `${flagOf('rotationDps')} is for pulses, and not for an MRR`);
    return this.resolved.value;
  }
}

/** The rate of sweeps that gives bins of this width. */
export function prfOfBinsHz(bins: number, binMps: number): number {
  return (2 * bins * binMps * MRR_FREQUENCY_HZ) / SPEED_OF_LIGHT_MPS;
}
