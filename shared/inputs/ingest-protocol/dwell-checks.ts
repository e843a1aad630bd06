import { z } from 'zod';
import { MODULE_DWELL } from '../../science/cw/settings.js';
import { traitsOf } from '../../science/detectors.js';
import { GorelikError } from '../../system/errors.js';
import {
  type Dwell,
  type DwellSpectra,
  type RadarSettings,
  SPECTRUM_KIND_SYMBOLS,
  type SpectrumKind,
} from '../../pipeline/messages/messages.generated.js';
import { expecting, integerIn, numberIn, oneOf } from '../../pipeline/messages/settings.js';
import { blockHeaderSchema, sectorSchema, timeUsSchema } from '../../pipeline/messages/validate.js';
import { stationReadingSchema } from '../stations/readings.js';

// A sender's dwell skips the spectra stage, so it is held here to what that stage could have made of pulses.

/** In the order in which they travel. */
export const MOMENTS = [
  'averages',
  'pulsesUsed',
  'meanPower',
  'relativeVariance',
  'trendVariance',
  'steadyPower',
  'blankedShare',
  'clippedShare',
] as const;

const MAX_FLAGS = 64;
/** Of anything that is divided by the mean power, which a wrong zero can bring close to nothing. */
const MAX_RATIO = 1e30;

const FLAG = expecting('the name of a quality flag');
const FLAGS = expecting(`a list of at most ${MAX_FLAGS} names`);
const { radar, stream, firstPulse, settings } = blockHeaderSchema.shape;

export const dwellHeaderSchema = z
  .strictObject({
    radar,
    stream,
    firstPulse,
    pulseSpan: integerIn(1, MODULE_DWELL.mostSamples),
    pulsesReceived: integerIn(1, MODULE_DWELL.mostSamples),
    timeUs: timeUsSchema,
    settings,
    station: stationReadingSchema.nullable().default(null),
    sector: sectorSchema.nullable().default(null),
    kind: oneOf(SPECTRUM_KIND_SYMBOLS),
    pulseJitter: numberIn(0, 1e6, '').default(0),
    flags: z
      .array(z.string(FLAG).regex(/^[a-z_\d]{1,64}$/, FLAG), FLAGS)
      .max(MAX_FLAGS, FLAGS)
      .default([]),
  })
  .superRefine(({ firstPulse, pulseSpan, pulsesReceived, settings, sector, kind }, context) => {
    if (context.issues.length > 0) return;
    const refuse = (key: string, message: string): void => {
      context.addIssue({ code: 'custom', path: [key], message });
    };
    if (!sector !== !settings.sectorDeg)
      refuse('sector', 'must be given with settings.sectorDeg, and only then');
    const startPulse = sector?.scanFirstPulse ?? firstPulse;
    if (firstPulse < startPulse || firstPulse >= startPulse + pulseSpan)
      refuse('firstPulse', 'must lie within the scan, which starts at sector.scanFirstPulse');
    if (sector && settings.azimuthDeg === null) refuse('settings.azimuthDeg', "must be the sector's middle");
    if (sector && sector.count * (settings.sectorDeg ?? 0) > 360.001)
      refuse('sector.count', 'must be at most the sectors in a circle');
    const room = settings.dwellPulses - (startPulse % settings.dwellPulses);
    if (pulseSpan > room)
      refuse('pulseSpan', `must be at most ${room}, since a dwell ends at a multiple of dwellPulses`);
    if (pulsesReceived > pulseSpan) refuse('pulsesReceived', 'must be at most pulseSpan');
    const { kinds } = traitsOf(settings);
    if (!kinds.includes(kind))
      refuse('kind', `must be ${kinds.join(' or ')} for the detector ${settings.detector}, not ${kind}`);
  });

export type DwellHeader = z.infer<typeof dwellHeaderSchema>;

/** What follows from the settings does not travel, and so cannot disagree with them. */
export function formOf(settings: RadarSettings, kind: SpectrumKind) {
  const { windowPulses, receiver } = settings;
  return {
    kind,
    window: traitsOf(settings).window,
    binCount: kind === 'doppler' ? windowPulses : windowPulses / 2 + 1,
    binMps: traitsOf(settings).binMps(settings),
    noiseRemoved: false,
    samplesAveraged: receiver?.samplesAveraged ?? 1,
  };
}

/** Null for a number that must be NaN. */
type Range = readonly [lowest: number, highest: number] | null;
type Ranges = Record<(typeof MOMENTS)[number] | 'power', Range>;

/** For a gate that was measured. */
export function rangesOf({ settings, pulseSpan, pulsesReceived }: Dwell, kind: SpectrumKind): Ranges {
  const byWindow = {
    // Windows overlap by half.
    hann: {
      averages: [1, (2 * pulseSpan) / settings.windowPulses],
      pulsesUsed: [settings.sectorDeg ? 1 : settings.windowPulses, pulsesReceived],
      blankedShare: [0, 0.5],
    },
    module: { averages: [1e-3, pulsesReceived], pulsesUsed: [1, pulsesReceived], blankedShare: [0, 1] },
  } as const;
  return {
    ...byWindow[traitsOf(settings).window],
    meanPower: [1e-36, 1e36],
    relativeVariance: kind === 'fluctuation' ? [0, MAX_RATIO] : null,
    trendVariance: [0, MAX_RATIO],
    steadyPower: settings.detector === 'iq' ? [0, MAX_RATIO] : null,
    clippedShare: [0, 1],
    power: [0, MAX_RATIO],
  };
}

export function checkGates({ dwell, spectra }: DwellSpectra): void {
  const measured = rangesOf(dwell, spectra.kind);
  const empty: Ranges = {
    averages: null,
    pulsesUsed: [0, dwell.pulsesReceived],
    meanPower: null,
    relativeVariance: null,
    trendVariance: spectra.window === 'module' ? [0, 0] : null,
    steadyPower: null,
    blankedShare: null,
    clippedShare: [0, 1],
    power: null,
  };
  const areEmpty = spectra.flags.map((flags) => flags.includes('no_data'));
  const faults = [];
  for (const name of [...MOMENTS, 'power' as const]) {
    const values = spectra[name];
    const count = name === 'power' ? spectra.binCount : 1;
    const [ofEmpty, ofMeasured] = [empty[name], measured[name]];
    for (let gate = 0; gate < areEmpty.length; gate++) {
      const isEmpty = areEmpty[gate];
      const range = isEmpty ? ofEmpty : ofMeasured;
      const at = firstOutside(range, values, gate * count, (gate + 1) * count);
      if (at < 0) continue;
      const wanted = (range ? `from ${range.join(' to ')}` : 'NaN') + (isEmpty ? ' with no_data' : '');
      faults.push({ gate, text: `${name} must be ${wanted}, not ${values[at]}` });
      break;
    }
  }
  const first = faults.sort((a, b) => a.gate - b.gate).at(0);
  if (first) throw new GorelikError('bad_block', `gate ${first.gate}: ${first.text}`);
}

/** An index, or -1. */
function firstOutside(range: Range, values: Float32Array, start: number, end: number): number {
  if (!range) {
    for (let at = start; at < end; at++) if (!Number.isNaN(values[at])) return at;
    return -1;
  }
  const [lowest, highest] = range;
  for (let at = start; at < end; at++) if (!(values[at] >= lowest && values[at] <= highest)) return at;
  return -1;
}
