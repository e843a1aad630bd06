// What the console's plots are drawn from: the answers of its API, and the content of a report.
import { z } from 'zod';
import { AMOUNT_PERIODS, FALLING_KINDS, type Tally } from '../amounts/amounts.js';
import type { EventRow } from '../observations/events.js';
import { observationSchema } from './observations.js';
import type { Part } from './overview/part.js';
import type { ScanView } from './scan-view.js';
import type { WindsView } from './winds.js';

const number = z.number().nullable();
const time = z.string().describe('RFC 3339, UTC');
const code = number.describe('WMO table 4680');
const distribution = z.object({ start_mps: number, step_mps: number, p: z.array(z.number()) }).nullable();

export const radarSchema = z.object({
  radar: z.string(),
  state: z.enum(['live', 'late', 'silent']).describe('live: under 2 minutes old. late: under 10'),
  first_time: time.nullable(),
  time: time.describe('of the newest dwell'),
  age_s: z.number(),
  ground_phase: z.string().nullable(),
  ground_rain_rate_mmh: number,
  melting_layer_m: number,
  precipitation: z.string().nullable().describe('the kind at the radar; null where no low gate was measured'),
  precipitation_rate_mmh: number,
  weather_code: code,
  temperature_c: number,
  wet_bulb_c: number,
  observation: observationSchema
    .nullable()
    .describe('of the newest minute; null until storage has worked it out'),
  open_alerts: z.number(),
  latitude_deg: number,
  longitude_deg: number,
  elevation_deg: z.number(),
  sector_deg: number.describe('of a rotating antenna; null for any other'),
  intensity_limits: z.string().describe('whose limits divide slight, moderate and heavy: wmo or american'),
  earliest: time.describe('the start of all that is kept of it, summaries included'),
  latest: time.describe('the end of its newest dwell'),
  is_module: z.boolean().describe('a CW module, which has no gates'),
  is_calibrated: z.boolean().describe('whether it can give rates and amounts'),
});

export const alertSchema = z.object({
  radar: z.string(),
  rule: z.string(),
  started: time,
  resolved: time.nullable(),
  severity: z.string(),
  summary: z.string(),
  cause: z.string().nullable().describe('of an alert about silence or an edge; null for any other'),
  data_time: time.nullable().describe("where the radar's results of that moment are, by their own clock"),
});

export const columnSchema = z.object({
  time,
  gate: z.array(z.number()).describe('the gates that were kept'),
  range_m: z.array(z.number()),
  height_m: z.array(z.number()),
  elevation_deg: z.number(),
  azimuth_deg: number.describe("of a scan, that of the sector whose weather stands for the site's"),
  melting_layer_m: number,
  signal: z.array(z.string().nullable()),
  phase: z.array(z.string()),
  reflectivity_dbz: z.array(number),
  snr_db: z.array(number),
  speed_mps: z.array(number),
  width_mps: z.array(number),
  precipitation: z.array(z.string()),
  precipitation_rate_mmh: z.array(number),
  attenuation_db: z.array(number),
  surface: z
    .object({ precipitation: z.string(), rate_mmh: number, weather_code: code })
    .nullable()
    .describe('the weather at the radar; null where no low gate was measured'),
  temperature_c: number,
  wet_bulb_c: number,
  spectrum: z
    .object({ is_relative: z.boolean(), step_mps: z.number(), power_db: z.array(z.number()) })
    .nullable()
    .describe('of a radar with one gate, while it is stored: dB over the noise, by steps of speed from 0'),
});

export const amountSchema = z.object({
  time: time.describe('the start of the period'),
  precipitation: z
    .enum(['none', ...FALLING_KINDS])
    .nullable()
    .describe('the kind that fell for longest; none for a trace'),
  total_mm: number.describe('water equivalent; null, and never 0, where it is not known'),
  ...Object.fromEntries(FALLING_KINDS.map((kind) => [`${kind}_mm`, number])),
  measured_share: z.number().describe('of the period: dry, or with a known rate'),
  unrated_share: z.number().describe('of the period: with precipitation of unknown rate'),
});

export const amountRowSchema = z.object({
  radar: z.string(),
  period: z.enum(AMOUNT_PERIODS),
  ...amountSchema.shape,
});

export const recentSchema = z.object({
  radar: z.string(),
  time: time.describe('the start of the six hours, which end with the ten minutes under way'),
  precipitation: z.array(amountSchema.shape.precipitation).describe('for each ten minutes'),
  most_dangerous: z.array(amountSchema.shape.precipitation).describe('for each ten minutes'),
  total_mm: amountSchema.shape.total_mm,
  measured_share: amountSchema.shape.measured_share,
});

export const spectrogramSchema = z.object({
  time,
  azimuth_deg: number,
  kind: z.enum(['fluctuation', 'doppler', 'speed']),
  start_mps: z.number(),
  step_mps: z.number(),
  range_m: z.array(z.number()),
  gate: z.array(z.number()),
  power_db: z
    .array(z.array(number))
    .describe("by gate and bin, above the gate's noise, or above 30 dB under its peak if that is higher"),
});

export const rowSchema = z
  .record(z.string(), z.union([z.string(), z.number(), z.null()]))
  .describe('the fields that gorelik process prints');

export const gateSchema = z.object({
  row: rowSchema,
  why: z.string(),
  spectrum: z
    .object({
      kind: z.enum(['fluctuation', 'doppler', 'speed']),
      start_mps: z.number(),
      step_mps: z.number(),
      measured: z.array(number),
      floor: number,
      model: z.object({ total: z.array(number), self: z.array(number), beat: z.array(number) }).nullable(),
    })
    .nullable(),
  relative: distribution,
  absolute: distribution,
  drop_sizes: z
    .object({ start_mm: number, step_mm: number, concentration_per_m3_mm: z.array(number) })
    .nullable(),
});

export type RadarView = z.infer<typeof radarSchema>;
export type AlertView = z.infer<typeof alertSchema>;
export type RecentView = z.infer<typeof recentSchema>;
export type ColumnView = z.infer<typeof columnSchema>;
export type SpectrogramView = z.infer<typeof spectrogramSchema>;
export type GateView = z.infer<typeof gateSchema>;

/** One radar's part of a report. */
export interface ReportRadar {
  radar: RadarView;
  columns: Part[];
  tallies: Tally[];
  events: EventRow[];
  dwells: { spectrogram: SpectrogramView; gates: GateView[] }[];
  scans: ScanView[];
  winds: WindsView;
}
