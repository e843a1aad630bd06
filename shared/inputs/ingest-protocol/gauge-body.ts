import type { GaugeReading, GaugeReport } from '../../pipeline/messages/messages.generated.js';
import { parseOrExplain } from '../../pipeline/messages/settings.js';
import { gaugeReportSchema, MAX_REPORT_READINGS } from '../stations/gauge-readings.js';
import { jsonOfBody } from '../stations/post.js';
import type { Parcel } from './body.js';

// A gauge's readings travel apart from the radar's data, since all of them count, and not only those beside a dwell.

export const MAX_GAUGE_BYTES = 256 * MAX_REPORT_READINGS;

export function parcelsOfGauge(radar: string, readings: readonly GaugeReading[]): Parcel[] {
  return Array.from({ length: Math.ceil(readings.length / MAX_REPORT_READINGS) }, (_, index) => {
    const some = readings.slice(index * MAX_REPORT_READINGS, (index + 1) * MAX_REPORT_READINGS);
    return { kind: 'gauge', count: 0, body: Buffer.from(JSON.stringify({ radar, readings: some })) };
  });
}

export function decodeGaugeReport(body: Buffer): GaugeReport {
  return parseOrExplain(gaugeReportSchema, jsonOfBody(body), 'bad_block');
}
