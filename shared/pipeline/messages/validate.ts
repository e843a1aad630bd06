import { z } from 'zod';
import { hasQuadrature, MODULE_DWELL } from '../../science/cw/settings.js';
import { GorelikError } from '../../system/errors.js';
import { postedReportSchema } from '../../inputs/ingest-protocol/edge-report.js';
import { LIMITS } from '../../system/limits.js';
import { bytesPerPulse } from '../../inputs/radar/samples.js';
import { gaugeReportSchema } from '../../inputs/stations/gauge-readings.js';
import { MAX_BLOCK_READINGS, stationReadingSchema } from '../../inputs/stations/readings.js';
import { LATEST_US } from '../../system/time.js';
import {
  type Alert,
  type DwellProfile,
  type DwellSpectra,
  type EdgeReport,
  type GaugeReport,
  type PulseBlock,
  type RadarControl,
  SAMPLE_FORMAT_SYMBOLS,
  type StationReport,
} from './messages.generated.js';
import { flagSchema, integerIn, nameSchema, oneOf, parseOrExplain, settingsSchema } from './settings.js';

// Avro proves a message's types. These checks prove that its values can be worked with.

const pulseIndex = integerIn(0, 2 ** 50);
export const timeUsSchema = integerIn(0, LATEST_US);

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
  if (!timeUsSchema.safeParse(timeOfPulse(block, block.firstPulse)).success) {
    throw new GorelikError(
      'bad_block',
      'clockPulse and clockTimeUs put the block outside the years 1970 to 2200',
    );
  }
}

export function timeOfPulse(
  { clockPulse, clockTimeUs, settings }: Pick<PulseBlock, 'clockPulse' | 'clockTimeUs' | 'settings'>,
  pulse: number,
): number {
  return clockTimeUs + Math.round(((pulse - clockPulse) * 1e6) / settings.prfHz);
}

const dwellSchema = z.object({
  radar: nameSchema,
  stream: nameSchema,
  firstPulse: pulseIndex,
  pulseSpan: integerIn(1, MODULE_DWELL.mostSamples),
  pulsesReceived: integerIn(0, MODULE_DWELL.mostSamples),
  timeUs: integerIn(-(2 ** 40), 2 ** 53 - 1),
  settings: settingsSchema,
  station: stationReadingSchema.nullish(),
});

export function checkDwell({ dwell, ...sections }: DwellSpectra & Partial<DwellProfile>): void {
  const { gateCount, windowPulses } = parseOrExplain(dwellSchema, dwell, 'bad_message').settings;
  const { kind, binCount, binMps } = sections.spectra;
  const expectedBins = kind === 'doppler' ? windowPulses : windowPulses / 2 + 1;
  if (binCount !== expectedBins || !(binMps > 0 && binMps < Infinity)) {
    throw new GorelikError('bad_message', `spectra must have ${expectedBins} bins with a positive spacing`);
  }
  for (const [sectionName, section] of Object.entries(sections)) {
    for (const [name, column] of Object.entries(section) as [string, unknown][]) {
      if (!(column instanceof Float32Array || Array.isArray(column))) continue;
      const expected = name === 'power' ? gateCount * binCount : gateCount;
      if (column.length !== expected) {
        throw new GorelikError(
          'bad_message',
          `${sectionName}.${name} has ${column.length} values, not ${expected}`,
        );
      }
    }
  }
}

const alertSchema = z.object({
  radar: nameSchema,
  rule: nameSchema,
  startedUs: timeUsSchema,
  timeUs: timeUsSchema,
});

export function checkAlert(alert: Alert): void {
  parseOrExplain(alertSchema, alert, 'bad_message');
}

const stationReportSchema = z.object({ radar: nameSchema, reading: stationReadingSchema });

export function checkStationReport(report: StationReport): void {
  parseOrExplain(stationReportSchema, report, 'bad_message');
}

export function checkGaugeReport(report: GaugeReport): void {
  parseOrExplain(gaugeReportSchema, report, 'bad_message');
}

const edgeReportSchema = postedReportSchema.extend({ receivedUs: timeUsSchema });

export function checkEdgeReport(report: EdgeReport): void {
  parseOrExplain(edgeReportSchema, report, 'bad_message');
}

const controlSchema = z.object({
  radar: nameSchema,
  silences: z.array(z.object({ untilUs: timeUsSchema })),
  retiredUs: timeUsSchema.nullable(),
  restoredUs: timeUsSchema.nullable(),
  deletedUs: timeUsSchema.nullable(),
});

export function checkRadarControl(control: RadarControl): void {
  parseOrExplain(controlSchema, control, 'bad_message');
}
