import type { Line } from '../../services/spectra/cw/lines.js';
import type { Body } from '../../services/spectra/cw/body-kinds.js';
import { separate, type Separated } from '../../services/spectra/cw/separate.js';
import { isPair } from '../../services/spectra/cw/quadrature.js';
import { type Sound, soundOf } from '../../services/spectra/cw/samples.js';
import type { DwellPulses } from '../../services/spectra/pages.js';
import { USUAL_BEAM_DEG } from '../../shared/science/cw/beam.js';
import { echoOfModule } from '../../shared/science/cw/echo.js';
import { narrownessDb } from '../../shared/science/cw/floor.js';
import { hertzPerMps, MODULE_DWELL } from '../../shared/science/cw/settings.js';
import type { DwellProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { fullScaleOf } from '../../shared/inputs/radar/samples.js';
import { formatTime } from '../../shared/system/time.js';
import type { Sample } from './sample.js';

interface Findings {
  facts: [name: string, value: string][];
  problems: (string | false)[];
}

const RATE_TOLERANCE = 0.03;
/** Hum whose mean square is above this leaves the rain little room before the card clips. */
const LOUD_HUM = 0.03;
/** Noise of fewer steps of the digitizer than this is mostly the digitizer's own. */
const QUIET_STEPS = 1.5;
const SPEEDS_MPS = { snow: 0.7, slowRain: 3, fastRain: 9 };

const rounded = (value: number): number => Number(value.toPrecision(3));
const decibels = (power: number): string => `${Math.round(10 * Math.log10(power))} dB`;

/** What `check` says of a CW module: its level, clipping, hum, amplifier and channels, and what it hears. */
export function reportOnModule({ measuredPrfHz }: Sample, pulses: DwellPulses, profile: DwellProfile) {
  const { radar, timeUs, settings, pulseSpan, pulsesReceived } = pulses.dwell;
  const { spectra } = profile;
  const sound = soundOf(pulses);
  const separated = separate(sound, settings);
  const levels = sound.channels.map((channel) => levelOf(channel, sound));
  const step = pulses.sampleFormat.startsWith('f') ? 0 : 1 / fullScaleOf(pulses.sampleFormat);
  const seconds = pulsesReceived / settings.prfHz;
  const clipped = spectra.clippedShare[0];
  const isRateOff = measuredPrfHz !== null && Math.abs(measuredPrfHz / settings.prfHz - 1) > RATE_TOLERANCE;
  const ofSound: Findings = {
    facts: [
      ['radar', `${radar}, from ${formatTime(timeUs)}`],
      [
        'sound',
        `${rounded(seconds)} s of ${levels.length === 1 ? 'one channel' : 'two channels'} at ${settings.prfHz} Hz${measuredPrfHz === null ? '' : `, ${Math.round(measuredPrfHz)} Hz measured`}`,
      ],
      [
        'speeds',
        `up to ${rounded((spectra.binMps * settings.windowPulses) / 2)} m/s, at ${rounded(hertzPerMps(settings))} Hz for each m/s`,
      ],
      [
        'level',
        levels
          .map(({ power, peak }) =>
            power > 0 ? `${decibels(power)} of full scale, peaks at ${decibels(peak ** 2)}` : 'silence',
          )
          .join('; '),
      ],
      ['clipping', clipped > 0 ? `${rounded(100 * clipped)}% of samples` : 'none'],
    ],
    problems: [
      isRateOff &&
        `samples come at ${Math.round(measuredPrfHz)} Hz and not at ${settings.prfHz} Hz; every speed scales with the rate`,
      spectra.flags[0].includes('clipping') &&
        'the sound clips; lower the gain of the amplifier or of the card',
      pulsesReceived < 0.99 * pulseSpan && `${pulseSpan - pulsesReceived} of ${pulseSpan} samples were lost`,
      separated
        ? levels.every(({ power }) => power < (QUIET_STEPS * step) ** 2) &&
          'the sound is too quiet; raise the gain'
        : seconds < MODULE_DWELL.shortestS
          ? `there are under ${MODULE_DWELL.shortestS} s of sound, which is too little to judge`
          : 'the sound is silent, broken or repeats itself; see that the input is selected, plugged in and not muted',
    ],
  };
  const all = separated
    ? [ofSound, onLines(separated.lines), onBody(separated), onEcho(profile, separated)]
    : [ofSound];
  return {
    facts: all.flatMap(({ facts }) => facts),
    problems: all.flatMap(({ problems }) => problems).filter((problem) => problem !== false),
  };
}

function levelOf(channel: Float64Array, { runs }: Sound): { power: number; peak: number } {
  const parts = runs.map(([start, end]) => channel.subarray(start, end));
  const count = parts.reduce((total, { length }) => total + length, 0);
  const fold = (step: (before: number, value: number) => number): number =>
    parts.reduce((before, part) => part.reduce(step, before), 0);
  const mean = fold((total, value) => total + value) / count;
  return {
    power: fold((total, value) => total + (value - mean) ** 2) / count,
    peak: fold((most, value) => Math.max(most, Math.abs(value - mean))),
  };
}

function onLines(lines: Line[]): Findings {
  const strongestFirst = lines.toSorted((a, b) => b.power - a.power);
  const hum = strongestFirst.filter(({ mainsHz }) => mainsHz !== null);
  const spurs = strongestFirst.filter(({ mainsHz }) => mainsHz === null);
  const humPower = hum.reduce((total, { power }) => total + power, 0);
  const listed = spurs
    .slice(0, 5)
    .map(({ hertz, overNoise }) => `${hertz.toFixed(1)} Hz (${decibels(overNoise)} over the noise)`);
  return {
    facts: [
      [
        'hum',
        hum.length > 0
          ? `${hum[0].mainsHz ?? ''} Hz mains in ${hum.length} line${hum.length > 1 ? 's' : ''}, ${decibels(humPower)} of full scale; it is taken out`
          : 'none',
      ],
      [
        'spurs',
        spurs.length > 0 ? `${listed.join(', ')}${spurs.length > listed.length ? ', …' : ''}` : 'none',
      ],
    ],
    problems: [
      humPower > LOUD_HUM &&
        'hum takes up most of the range; shorten and screen the cable, and try a battery',
    ],
  };
}

function describeBody(body: Body): string {
  if (body.kind === 'machine')
    return `a machine, such as a fan, with tones ${Math.round(body.hertz)} Hz apart`;
  const what = {
    walker: 'someone walking or running, or another slow body,',
    vehicle: 'a vehicle, or another fast body,',
    change: "a wide echo that changed, as at a shower's edge,",
  }[body.kind];
  return `${what} at about ${body.speedMps.toFixed(1)} m/s`;
}

function onBody({ body, holds }: Separated): Findings {
  if (!body) return { facts: [], problems: [] };
  const isWeather = holds === 'weather';
  const outcome = isWeather
    ? 'it is cut out of the weather'
    : body.kind === 'change'
      ? 'it is not judged'
      : 'it is not weather';
  return {
    facts: [['heard', `${describeBody(body)}, for ${Math.round(body.seconds)} s; ${outcome}`]],
    problems: [
      !isWeather &&
        body.kind !== 'change' &&
        'something that is not weather moves in the beam; if it often does, move the module or screen it from that side',
    ],
  };
}

function onEcho(profile: DwellProfile, { balance }: Separated): Findings {
  const { dwell, spectra, signals, velocities, weather } = profile;
  const { floor } = echoOfModule(profile);
  const fallDb = narrownessDb(floor, spectra.binMps);
  const hertzOf = (speedMps: number): number => Math.round(speedMps * hertzPerMps(dwell.settings));
  const facts: Findings['facts'] = [
    [
      'echo',
      velocities.speedMps[0] >= 0
        ? `${weather.phase[0]} at ${rounded(velocities.speedMps[0])} m/s, ${decibels(signals.scattererPower[0] / signals.noisePower[0])} over the noise`
        : signals.signal[0] === 'noise'
          ? 'none'
          : 'none that can be judged',
    ],
  ];
  const vertical = velocities.vertical?.[0];
  const { beamWidthDeg } = dwell.settings;
  facts.push([
    'beam',
    beamWidthDeg === null
      ? `taken to be ${USUAL_BEAM_DEG.join('° by ')}°; for another, give --beam-width-deg`
      : `${beamWidthDeg}° wide`,
  ]);
  if (vertical)
    facts.push([
      'fall',
      `${vertical.downMps.toFixed(2)} ± ${vertical.downSdMps.toFixed(2)} m/s, freed of the beam and the wind`,
    ]);
  if (dwell.settings.detector === 'homodyne_iq')
    facts.push([
      'I and Q',
      !balance
        ? 'no echo to judge them by'
        : isPair(balance)
          ? `Q is ${rounded(balance.gain)} times I, and ${Math.round((180 / Math.PI) * Math.acos(balance.skew))}° from it; that is corrected`
          : 'the channels are no pair, so the stronger is used and there is no sign',
    ]);
  return {
    facts,
    problems: [
      fallDb !== null &&
        `the noise falls by ${Math.round(fallDb)} dB over the speeds of rain, so the amplifier is too narrow and speeds will be low; it must be flat to ${hertzOf(SPEEDS_MPS.fastRain)} Hz`,
      floor.lowCutHz > hertzOf(SPEEDS_MPS.snow) &&
        `the low cut is near ${Math.round(floor.lowCutHz)} Hz, which hides snow; it should be below ${hertzOf(SPEEDS_MPS.snow / 2)} Hz`,
      dwell.settings.elevationDeg > 45 &&
        velocities.velocityMps[0] > SPEEDS_MPS.slowRain &&
        `the echo rises at the speed of rain, so I and Q are likely swapped; ${dwell.settings.iqReversed ? 'leave out' : 'set'} --iq-reversed (iq_reversed in an edge's file)`,
    ],
  };
}
