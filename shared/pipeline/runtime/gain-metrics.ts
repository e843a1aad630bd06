import { noiseDbOf, referenceDbOf } from '../../results/gates/powers.js';
import { FAULTS } from '../../results/gauge/verdicts.js';
import { sum } from '../../science/dsp/statistics.js';
import type { DwellProfile, GaugeCalibration } from '../messages/messages.generated.js';

type Labels = Record<string, string>;

/** What these need of a gauge of Prometheus. */
interface Series {
  set(labels: Labels, value: number): void;
  remove(labels: Labels): void;
  reset(): void;
}

export type ShownGauge = Pick<GaugeCalibration, 'radar' | 'neededDb' | 'neededSdDb' | 'fault'> & {
  isStated: boolean;
  correctionDb: number | null;
};

/** More than the sectors of any scan. */
const MAX_BEAMS = 720;

/** What shows a change of a radar's gain. */
export function gainMetrics(series: (name: string, help: string, ...labels: string[]) => Series) {
  const ofRadar = (name: string, help: string): Series => series(name, help, 'radar');
  const noise = ofRadar(
    'gorelik_noise_power_decibels',
    "A radar's noise in its newest dwell, on the receiver's own scale.",
  );
  const reference = ofRadar(
    'gorelik_reference_power_decibels',
    "All of a radar's references together, on the receiver's own scale.",
  );
  const bias = ofRadar(
    'gorelik_gauge_bias_decibels',
    "By how much a radar's reflectivity is too high for its rain gauge, before any correction.",
  );
  const biasSd = ofRadar('gorelik_gauge_bias_sd_decibels', 'The standard deviation of that.');
  const correction = ofRadar(
    'gorelik_gauge_correction_decibels',
    "What its rain gauge adds to a radar's reflectivity.",
  );
  const suspect = series(
    'gorelik_gauge_suspect',
    '1 for what seems to be wrong with a rain gauge.',
    'radar',
    'fault',
  );
  /** An antenna that moves has other references in each direction. */
  const powersByBeam = new Map<string, Map<string, number>>();
  const show = (each: Series, radar: string, value: number | null): void => {
    if (value !== null && Number.isFinite(value)) each.set({ radar }, Math.round(100 * value) / 100);
    else each.remove({ radar });
  };
  return {
    showPowers: (profile: DwellProfile): void => {
      const { radar, settings, sector } = profile.dwell;
      const known = powersByBeam.get(radar);
      const beams =
        known && known.size <= MAX_BEAMS && settings.azimuthDeg !== null ? known : new Map<string, number>();
      const beam = [
        sector?.index ?? Math.round(settings.azimuthDeg ?? 0),
        Math.round(settings.elevationDeg),
      ].join();
      powersByBeam.set(radar, beams.set(beam, 10 ** (referenceDbOf(profile) / 10) || 0));
      show(noise, radar, noiseDbOf(profile));
      show(reference, radar, 10 * Math.log10(sum([...beams.values()]) / beams.size));
    },
    forgetPowers(radar: string): void {
      powersByBeam.delete(radar);
      for (const each of [noise, reference]) each.remove({ radar });
    },
    /** In place of all that were shown before. */
    showGauges: (gauges: ShownGauge[]): void => {
      for (const each of [bias, biasSd, correction, suspect]) each.reset();
      for (const { radar, neededDb, neededSdDb, fault, isStated, correctionDb } of gauges) {
        show(bias, radar, isStated && neededDb !== null ? -neededDb : null);
        show(biasSd, radar, neededSdDb);
        show(correction, radar, correctionDb);
        for (const each of FAULTS) suspect.set({ radar, fault: each }, Number(each === fault));
      }
    },
  };
}
