import { flagsOfGate } from '../gates/gate-fields.js';
import type { DwellProfile } from '../../pipeline/messages/messages.generated.js';
import { heightOfGateM, isLowSector } from '../../science/physics/geometry.js';
import { wetBulbOfDwellC } from '../../inputs/stations/readings.js';

const PHASE_WORDS = { rain: 'rain', snow: 'snow', rain_snow: 'rain with snow' };
const percent = (share: number): string => (share > 0.995 ? 'over 99%' : `${Math.round(100 * share)}%`);

/** One sentence on why a gate has its signal class and its phase. */
export function explainGate(profile: DwellProfile, gate: number): string {
  const { spectra, signals, velocities } = profile;
  if (spectra.window === 'module') return explainModule(profile);
  const isDoppler = spectra.kind === 'doppler';
  const flags = flagsOfGate(profile, gate);
  if (flags.includes('not_weather'))
    return 'The echo is that of a body or a machine, so it is not judged as weather.';
  if (flags.includes('receiver_doubt'))
    return `The receiver's law is in doubt, so run gorelik calibrate; no speed or reflectivity is given, ${explainPhase(profile, gate)}.`;
  if (velocities.leakedShare?.[gate] === 1)
    return "The spectrum holds only a faint copy of a far stronger gate's echo, so nothing is known to fall here.";
  if (!isDoppler && signals.flags[gate].includes('signal_ambiguous'))
    return `The spectrum leaves the kind of echo in doubt, so no speed is given, ${explainPhase(profile, gate)}.`;
  if (profile.dwell.sector && signals.signal[gate] === 'clutter')
    return 'The spectrum holds nothing that dry ground could not leave, so no weather is seen, though strong ground can hide some.';
  if (!isDoppler && signals.flags[gate].includes('straddles_zero'))
    return `The scatterers move across the beam, so their beat with the ground lies at rest and gives no speed, ${explainPhase(profile, gate)}.`;
  switch (signals.signal[gate]) {
    case 'undetermined':
      return `The gate could not be judged, because of ${flags.join(', ').replaceAll('_', ' ') || 'its data'}.`;
    case 'noise':
      return 'The spectrum is flat and nothing in it is steady, so the gate holds only noise.';
    case 'clutter':
      return `The spectrum is flat but ${isDoppler ? 'for a line at zero velocity' : 'the intensity is steadier than noise'}, so the gate holds a fixed target alone.`;
    case 'single':
      return `${isDoppler ? 'The spectrum has a hump and no steady line' : 'The scatterers beat only with each other, which shows their spread but not their speed'}, ${explainPhase(profile, gate)}.`;
    case 'mixed':
      return `${isDoppler ? 'The spectrum has a hump beside a steady line' : 'The scatterers beat with a fixed target, which puts a hump at their true speed'}, ${explainPhase(profile, gate)}.`;
  }
}

function explainModule(profile: DwellProfile): string {
  const [signal] = profile.signals.signal;
  const flags = flagsOfGate(profile, 0).filter((flag) => flag !== 'mains_hum' && flag !== 'spur');
  if (flags.includes('not_weather'))
    return 'The sound holds a body or a machine, such as a walker, a car or a fan, which is not judged as weather.';
  if (signal === 'mixed')
    return `The scatterers beat with the module's own oscillator, which puts a hump at their speed along the beam, ${explainPhase(profile, 0)}.`;
  if (signal === 'noise') return 'No lasting hump as wide as weather stands above the noise of the module.';
  return `The sound could not be judged, because of ${flags.join(', ').replaceAll('_', ' ') || 'its data'}.`;
}

function explainPhase({ dwell, velocities, weather }: DwellProfile, gate: number): string {
  const probabilities = {
    rain: weather.rainProbability[gate],
    snow: weather.snowProbability[gate],
    rain_snow: weather.rainSnowProbability[gate],
  };
  if (Number.isNaN(probabilities.rain))
    return 'and the phase is not judged, since the beam is too low or the width is in doubt';
  const { meltingLayer } = weather;
  const heightM = heightOfGateM(dwell.settings, gate);
  const wetBulbC = wetBulbOfDwellC(dwell);
  const hasWidth = velocities.widthMps[gate] >= 0;
  const evidence = isLowSector(dwell)
    ? [
        `a height of ${heightM.toFixed(0)} m`,
        Number.isFinite(wetBulbC)
          ? `a wet bulb of ${wetBulbC.toFixed(1)} °C at the radar`
          : 'the stated freezing level',
      ]
    : [
        velocities.speedMps[gate] >= 0 && `a speed of ${velocities.speedMps[gate].toFixed(1)} m/s`,
        hasWidth ? `a width of ${velocities.widthMps[gate].toFixed(2)} m/s` : 'the width of its main part',
        hasWidth && velocities.populations[gate].length > 0 && 'two populations',
        Number.isFinite(weather.reflectivityDbz[gate]) && `${weather.reflectivityDbz[gate].toFixed(0)} dBZ`,
        Number.isFinite(wetBulbC) && `a wet bulb of ${wetBulbC.toFixed(1)} °C at the radar`,
        meltingLayer &&
          `a place ${heightM < meltingLayer.bottomM ? 'below' : heightM > meltingLayer.topM ? 'above' : 'in'} the melting layer`,
      ].filter((part) => typeof part === 'string');
  const [likeliest, probability] = Object.entries(probabilities).reduce((best, next) =>
    next[1] > best[1] ? next : best,
  );
  const verdict = `${PHASE_WORDS[likeliest as keyof typeof PHASE_WORDS]} is ${weather.phase[gate] === 'undetermined' ? 'only ' : ''}${percent(probability)} likely`;
  return `and with ${new Intl.ListFormat('en-GB').format(evidence)}, ${verdict}`;
}
