import { byGate } from '../../pipeline/messages/columns.js';
import type {
  Dwell,
  DwellProfile,
  DwellSignals,
  RadarSettings,
} from '../../pipeline/messages/messages.generated.js';
import { traitsOf } from '../../science/detectors.js';
import { quantile, sum } from '../../science/dsp/statistics.js';
import { rangeOfGateM } from '../../science/physics/geometry.js';
import { stcLossDb } from '../../science/physics/stc.js';
import { PRECIPITATION_PHASES, surfaceOf } from './band.js';

// Powers in decibels. All but the calibration are on the receiver's own scale, and so follow its gain.

/** The stated calibration with a gauge's correction. Null without either. */
export function dbzAt1kmOf({
  settings: { dbzAt1km },
  correctionDb,
}: Pick<Dwell, 'settings' | 'correctionDb'>): number | null {
  return typeof correctionDb === 'number' ? (dbzAt1km ?? 0) + correctionDb : dbzAt1km;
}

/** A gate's power as if it were 1 km away: reflectivity, but for the calibration. */
export function rangeCorrectedDb(settings: RadarSettings, gate: number, power: number): number {
  // Without range, the calibration is the reflectivity that gives a power of 1.
  if (!traitsOf(settings).hasRange) return 10 * Math.log10(power);
  // The law has no meaning at a range of 0, where the gate's far half is all that there is.
  const rangeM = Math.max(rangeOfGateM(settings, gate), settings.gateSpacingM / 4);
  return 10 * Math.log10(power * (rangeM / 1000) ** 2) + stcLossDb(settings, rangeM);
}

/** Whether nothing falls on the antenna. Where the lowest gates cannot tell, nothing must fall in any. */
export function isDryAtRadar(profile: DwellProfile): boolean {
  const { precipitation } = surfaceOf(profile);
  if (precipitation !== 'undetermined') return precipitation === 'none';
  const { phase } = profile.weather;
  return phase.includes('none') && !PRECIPITATION_PHASES.some((wet) => phase.includes(wet));
}

/** The median of the gates. NaN for an instrument that has taken its noise out. */
export function noiseDbOf({ spectra, signals }: DwellSignals): number {
  if (spectra.noiseRemoved) return NaN;
  return (
    10 *
    Math.log10(
      quantile(
        signals.noisePower.filter((power) => power > 0),
        0.5,
      ),
    )
  );
}

/**
 * The references of all gates together, or NaN without any. A sum hardly changes when a faint one sinks into the
 * noise, as a median would. A clipped one does not follow the gain, but must not come and go either.
 */
export function referenceDbOf({ dwell, spectra, signals }: DwellSignals): number {
  const powers = byGate(dwell.settings, (gate) =>
    signals.flags[gate].includes('signal_ambiguous') || spectra.flags[gate].includes('not_weather')
      ? 0
      : signals.referencePower[gate] || 0,
  );
  return sum(powers) > 0 ? 10 * Math.log10(sum(powers)) : NaN;
}
