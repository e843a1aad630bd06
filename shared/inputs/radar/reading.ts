import { z } from 'zod';
import { GorelikError } from '../../system/errors.js';
import { byGate, raised, toColumns } from '../../pipeline/messages/columns.js';
import type {
  DwellSpectra,
  PulseBlock,
  RadarSettings,
  StationReading,
} from '../../pipeline/messages/messages.generated.js';
import { roundSpectra } from '../../pipeline/messages/rounding.js';
import {
  flagSchema,
  nameSchema,
  numberIn,
  parseOrExplain,
  settingsSchema,
} from '../../pipeline/messages/settings.js';
import { blockHeaderSchema, checkPulseBlock, timeUsSchema } from '../../pipeline/messages/validate.js';
import { nyquistMps } from '../../science/physics/geometry.js';
import { stationReadingSchema } from '../stations/readings.js';

/** The Doppler spectra of every gate at one time, from an instrument that forms them itself. */
export interface InstrumentRecord {
  radar: string;
  timeUs: number;
  /** Those of an I/Q radar. `windowPulses` is the number of bins, which span twice the Nyquist speed. */
  settings: RadarSettings;
  /** Spectra that were averaged. */
  averages: number;
  noiseRemoved: boolean;
  /** Linear power, gate after gate. Bin k is k − bins / 2 steps away from the radar. NaN is not measured. */
  power: Float32Array;
  /** The weather station's reading for that time. */
  station?: StationReading | null;
}

/** The stream of every instrument's record. */
export const RECORDS_STREAM = 'records';

/** Begins the id of a stream straight from a digitizer, which is new data whatever its clock says. */
export const LIVE_STREAM_PREFIX = 'live-';
export const isLive = (stream: string): boolean => stream.startsWith(LIVE_STREAM_PREFIX);

/** What a file or a source gives. */
export type Reading = PulseBlock | InstrumentRecord;
export type Readings = AsyncIterable<Reading> | Iterable<Reading>;

export const recordHeaderSchema = z.strictObject({
  radar: nameSchema,
  timeUs: timeUsSchema,
  settings: settingsSchema,
  averages: numberIn(1, 1e6, 'spectra'),
  noiseRemoved: flagSchema,
  station: stationReadingSchema.nullable().exactOptional(),
});

export function checkRecordSize(settings: RadarSettings, bytes: number): void {
  const { detector, gateCount, windowPulses, sectorDeg } = settings;
  if (sectorDeg) throw new GorelikError('bad_block', 'settings.sectorDeg is for pulses, and not for spectra');
  if (detector !== 'iq')
    throw new GorelikError('bad_block', `settings.detector must be iq for Doppler spectra, not ${detector}`);
  const expected = 4 * gateCount * windowPulses;
  if (bytes !== expected)
    throw new GorelikError(
      'bad_block',
      `${gateCount} gates of ${windowPulses} 32-bit bins take ${expected} bytes, not ${bytes}`,
    );
}

/** A reading that a program made, with the checks and defaults of ingest but no limit on its size. */
export function checkedReading(reading: unknown): Reading {
  const { samples, power, ...header } = Object(reading) as Record<string, unknown>;
  if (Buffer.isBuffer(samples)) {
    const block = { ...parseOrExplain(blockHeaderSchema, header, 'bad_block'), samples };
    checkPulseBlock(block, Infinity);
    return block;
  }
  if (!(power instanceof Float32Array))
    throw new GorelikError(
      'bad_block',
      'a reading must have samples in a Buffer, as pulsesOf gives, or power in a Float32Array',
    );
  const record = { ...parseOrExplain(recordHeaderSchema, header, 'bad_block'), power };
  checkRecordSize(record.settings, power.byteLength);
  return record;
}

/** A record as the spectra stage would have published it. Its time names it, so a repeat replaces it. */
export function spectraOfRecord({
  radar,
  timeUs,
  settings,
  averages,
  noiseRemoved,
  power: raw,
  station = null,
}: InstrumentRecord): DwellSpectra {
  const binCount = settings.windowPulses;
  const power = new Float32Array(raw.length);
  const gates = byGate(settings, (gate) => {
    const first = gate * binCount;
    let total = 0;
    for (let at = first; at < first + binCount; at++) total += raw[at] >= 0 ? raw[at] : NaN;
    const isMeasured = total < 1e35 && (total > 0 || noiseRemoved);
    for (let at = first; at < first + binCount; at++) power[at] = isMeasured ? raw[at] / (total || 1) : NaN;
    return {
      averages: isMeasured ? averages : NaN,
      pulsesUsed: averages * binCount,
      meanPower: isMeasured ? total : NaN,
      relativeVariance: NaN,
      trendVariance: 0,
      steadyPower: NaN,
      blankedShare: 0,
      clippedShare: 0,
      flags: raised({ no_data: !isMeasured }),
    };
  });
  const binMps = (2 * nyquistMps(settings)) / binCount;
  const firstPulse = Math.floor(timeUs / 1000);
  return roundSpectra({
    dwell: {
      radar,
      stream: RECORDS_STREAM,
      firstPulse,
      pulseSpan: 1,
      pulsesReceived: 1,
      timeUs,
      settings,
      station,
      sector: null,
    },
    spectra: {
      kind: 'doppler',
      window: 'instrument',
      binCount,
      binMps,
      power,
      noiseRemoved,
      pulseJitter: 0,
      samplesAveraged: 1,
      ...toColumns(gates),
    },
  });
}
