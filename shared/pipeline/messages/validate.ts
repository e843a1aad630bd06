import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { MODULE_DWELL } from '../../science/cw/settings.js';
import { hasQuadrature } from '../../science/detectors.js';
import { GorelikError } from '../../system/errors.js';
import { postedReportSchema } from '../../inputs/ingest-protocol/edge-report.js';
import { LIMITS } from '../../system/limits.js';
import { bytesPerPulse } from '../../inputs/radar/samples.js';
import { MAX_BLOCK_READINGS, stationReadingSchema } from '../../inputs/stations/readings.js';
import { LATEST_US } from '../../system/time.js';
import { columnLengthsOf } from './lazy-sections.js';
import {
  type Dwell,
  type DwellProfile,
  type DwellSpectra,
  type PulseBlock,
  type RadarSettings,
  SAMPLE_FORMAT_SYMBOLS,
} from './messages.generated.js';
import {
  expecting,
  flagSchema,
  integerIn,
  nameSchema,
  numberIn,
  oneOf,
  parseOrExplain,
  rotationSchema,
  settingsSchema,
} from './settings.js';

// Avro proves a message's types. These checks prove that its values can be worked with.

const MAX_SECTORS = 720;
const pulseIndex = integerIn(0, 2 ** 50);
export const timeUsSchema = integerIn(0, LATEST_US);

export const pointingSchema = z
  .array(
    z.strictObject({
      pulse: pulseIndex,
      azimuthDeg: z.union(
        // JSON has no NaN.
        [numberIn(0, 360, 'degrees'), z.nan(), z.null().transform(() => NaN)],
        expecting('a number from 0 to 360 degrees, or null where it is not known'),
      ),
      rotationDps: rotationSchema,
    }),
  )
  .min(1, { error: 'must list at least one' })
  .refine((all) => all.every(({ pulse }, at) => at === 0 || pulse > all[at - 1].pulse), {
    error: 'must be in order of pulse, with no pulse twice',
  });

export const blockHeaderSchema = z.object({
  radar: nameSchema,
  stream: nameSchema,
  firstPulse: pulseIndex,
  clockPulse: pulseIndex,
  clockTimeUs: timeUsSchema,
  last: flagSchema,
  settings: settingsSchema,
  sampleFormat: oneOf(SAMPLE_FORMAT_SYMBOLS),
  stationReadings: z
    .array(stationReadingSchema)
    .max(MAX_BLOCK_READINGS, { error: `may list at most ${MAX_BLOCK_READINGS}` })
    .refine((readings) => readings.every(({ timeUs }, at) => at === 0 || timeUs >= readings[at - 1].timeUs), {
      error: 'must be in order of time',
    })
    .exactOptional(),
  pointing: pointingSchema.nullable().exactOptional(),
});

export function checkPulseBlock(block: PulseBlock, maxBytes: number = LIMITS.blockBytes): void {
  parseOrExplain(blockHeaderSchema, block, 'bad_block');
  const { samples, settings, sampleFormat } = block;
  if (samples.length > maxBytes) {
    throw new GorelikError(
      'too_large',
      `a block holds at most ${maxBytes} bytes of samples, not ${samples.length}`,
    );
  }
  const pulseBytes = bytesPerPulse(settings, sampleFormat);
  if (samples.length % pulseBytes) {
    const pulse = `${settings.gateCount} ${hasQuadrature(settings) ? 'I/Q ' : ''}gates of ${sampleFormat} take ${pulseBytes}`;
    throw new GorelikError('bad_block', `${samples.length} bytes of samples are not whole pulses: ${pulse}`);
  }
  if (samples.length === 0 && !block.last) {
    throw new GorelikError('bad_block', 'the block has no samples, which only the last of a stream may');
  }
  const fault = pointingFaultOf(block);
  if (fault) throw new GorelikError('bad_block', fault);
  if (!timeUsSchema.safeParse(timeOfPulse(block, block.firstPulse)).success) {
    throw new GorelikError(
      'bad_block',
      'clockPulse and clockTimeUs put the block outside the years 1970 to 2200',
    );
  }
}

function pointingFaultOf({ pointing, settings, firstPulse, samples }: PulseBlock): string | null {
  const { sectorDeg, rotationDps } = settings;
  if (!pointing)
    return sectorDeg && !rotationDps && samples.length > 0
      ? 'settings.sectorDeg is for a rotating antenna, which needs pointing or settings.rotationDps'
      : null;
  if (!sectorDeg) return 'pointing is for a rotating antenna, which needs settings.sectorDeg';
  if (rotationDps) return 'give pointing, or settings.rotationDps where nothing is measured, not both';
  return pointing[0].pulse > firstPulse ? 'pointing must begin at or before firstPulse' : null;
}

export function timeOfPulse(
  { clockPulse, clockTimeUs, settings }: Pick<PulseBlock, 'clockPulse' | 'clockTimeUs' | 'settings'>,
  pulse: number,
): number {
  return clockTimeUs + Math.round(((pulse - clockPulse) * 1e6) / settings.prfHz);
}

export const sectorSchema = z
  .strictObject({
    scanFirstPulse: pulseIndex,
    index: integerIn(0, MAX_SECTORS - 1),
    count: integerIn(1, MAX_SECTORS),
    turns: integerIn(0, LIMITS.dwellPulses),
    rotationDps: rotationSchema,
  })
  .refine(({ index, count }) => index < count, { path: ['index'], error: 'must be less than count' });

const dwellSchema = z.object({
  radar: nameSchema,
  stream: nameSchema,
  firstPulse: pulseIndex,
  pulseSpan: integerIn(1, MODULE_DWELL.mostSamples),
  pulsesReceived: integerIn(0, MODULE_DWELL.mostSamples),
  timeUs: integerIn(-(2 ** 40), 2 ** 53 - 1),
  settings: settingsSchema,
  station: stationReadingSchema.nullish(),
  correctionDb: numberIn(-600, 600, 'dB').nullish(),
  sector: sectorSchema.nullish(),
});

const besideSettingsSchema = dwellSchema.omit({ settings: true });
/** By radar. Its settings seldom change, and are most of the work. */
const lastGoodSettings = new Map<string, { given: RadarSettings; parsed: RadarSettings }>();
const MOST_REMEMBERED_RADARS = 1000;

function checkedSettingsOf(dwell: Dwell): RadarSettings {
  const { radar } = parseOrExplain(besideSettingsSchema, dwell, 'bad_message');
  const last = lastGoodSettings.get(radar);
  if (last && isDeepStrictEqual(last.given, { ...dwell.settings })) return last.parsed;
  const parsed = parseOrExplain(dwellSchema, dwell, 'bad_message').settings;
  if (lastGoodSettings.size >= MOST_REMEMBERED_RADARS) lastGoodSettings.clear();
  lastGoodSettings.set(radar, { given: structuredClone(dwell.settings), parsed });
  return parsed;
}

export function checkDwell({ dwell, ...sections }: DwellSpectra & Partial<DwellProfile>): void {
  const { gateCount, windowPulses } = checkedSettingsOf(dwell);
  const { kind, binCount, binMps } = sections.spectra;
  const expectedBins = kind === 'doppler' ? windowPulses : windowPulses / 2 + 1;
  if (binCount !== expectedBins || !(binMps > 0 && binMps < Infinity)) {
    throw new GorelikError('bad_message', `spectra must have ${expectedBins} bins with a positive spacing`);
  }
  for (const [sectionName, section] of Object.entries(sections)) {
    for (const [name, length] of columnLengthsOf(section)) {
      const expected = name === 'power' ? gateCount * binCount : gateCount;
      if (length !== expected) {
        throw new GorelikError('bad_message', `${sectionName}.${name} has ${length} values, not ${expected}`);
      }
    }
  }
}

/** Refuses a message that Avro allows and this schema does not. */
export const conformingTo =
  (schema: z.ZodType) =>
  (message: unknown): void => {
    parseOrExplain(schema, message, 'bad_message');
  };

export const windSchema = dwellSchema.pick({ radar: true, timeUs: true }).extend({
  lengthS: z.number().min(0).max(86_400),
  layers: z.array(z.object({ heightM: z.number(), speedMps: z.number() })),
});

export const alertSchema = z.object({
  radar: nameSchema,
  rule: nameSchema,
  startedUs: timeUsSchema,
  timeUs: timeUsSchema,
});

export const stationReportSchema = z.object({ radar: nameSchema, reading: stationReadingSchema });

export const edgeReportSchema = postedReportSchema.extend({ receivedUs: timeUsSchema });

export const controlSchema = z.object({
  radar: nameSchema,
  silences: z.array(z.object({ untilUs: timeUsSchema })),
  retiredUs: timeUsSchema.nullable(),
  restoredUs: timeUsSchema.nullable(),
  deletedUs: timeUsSchema.nullable(),
});
