import { z } from 'zod';
import { FALLING_KINDS } from '../amounts/amounts.js';
import { INTENSITIES } from '../observations/codes.js';
import type { EventRow } from '../observations/events.js';
import type { ObservationRow } from '../observations/rows.js';

const number = z.number().nullable();
const measured_share = z.number().describe('of the time: dry, or with a known rate');

export const observationSchema = z.object({
  radar: z.string(),
  time: z.string().describe('the start of the minute'),
  precipitation: z.enum(['none', ...FALLING_KINDS]),
  weather_code: number.describe('WMO table 4680; null where no low gate was measured'),
  metar: z.string().nullable().describe("METAR's group, such as -FZRA; null where it is dry"),
  intensity: z.enum(INTENSITIES).nullable(),
  precipitation_rate_mmh: number.describe('the mean, as water'),
  peak_rate_mmh: number.describe('of one dwell'),
  amount_mm: number.describe('null, and never 0, where it is not known'),
  measured_share,
  unrated_share: z.number().describe('of the time: with precipitation of unknown rate'),
  melting_layer_m: number,
  temperature_c: number,
  road_temperature_c: number,
  mean_diameter_mm: number,
  water_content_gm3: number,
  shape_mu: number,
}) satisfies z.ZodType<ObservationRow>;

export const eventSchema = z.object({
  radar: z.string(),
  time: z.string().describe('the start of its first wet minute'),
  end_time: z.string().describe('the end of its last so far'),
  kinds: z.string().describe('with spaces between them, the one that fell for longest first'),
  wet_minutes: z.number(),
  total_mm: number,
  peak_rate_mmh: number.describe('the highest mean of a minute'),
  peak_time: z.string().nullable(),
  measured_share,
}) satisfies z.ZodType<EventRow>;
