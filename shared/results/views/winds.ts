import { z } from 'zod';
import { floorTo } from '../amounts/amounts.js';
import { peakOf, type WindRow, windRows, type Winds } from '../winds/wind-rows.js';

const number = z.number().nullable();

const windRowSchema = z.object({
  radar: z.string(),
  time: z.string().describe('the start of the scan or cycle; RFC 3339, UTC'),
  height_m: z.number().describe('the middle of the layer, above the radar'),
  wind_speed_mps: z.number().describe('of the horizontal wind'),
  wind_speed_sd_mps: z.number(),
  wind_axis_deg: number.describe('the line that it blows along, from 0 to 180'),
  wind_axis_sd_deg: number,
  wind_from_deg: number.describe('null where the two ends of that line cannot be told apart'),
  fall_speed_mps: number.describe("the scatterers' downward speed, from steep beams"),
  fall_speed_sd_mps: number,
  shear_per_s: number.describe('of the wind vector, from the layer below'),
  shear_sd_per_s: number,
  bottom_m: z.number(),
  top_m: z.number(),
  beams: z.number().describe('the beams or sectors that it rests on'),
  unfolded: z.boolean().describe('whether some of their speeds were beyond the Nyquist speed'),
  length_s: z.number(),
}) satisfies z.ZodType<WindRow>;

export const windsSchema = z.object({
  step_s: number.describe(
    'null if all are given; otherwise each such step gives the one with its strongest wind',
  ),
  winds: z.array(windRowSchema).describe('by time, then by height'),
});
export type WindsView = z.infer<typeof windsSchema>;

export const USUAL_WINDS_COUNT = 300;

/** Whole minutes, so that a period which moves on keeps its steps. */
export const windsStepS = (fromUs: number, toUs: number, count: number): number =>
  60 * Math.ceil((toUs - fromUs) / 60e6 / count);

/** As the API gives them, from winds in memory. */
export function windsView(
  winds: Winds[],
  fromUs: number,
  toUs: number,
  count = USUAL_WINDS_COUNT,
): WindsView {
  const within = winds
    .filter(({ timeUs, layers }) => layers.length > 0 && timeUs >= fromUs && timeUs < toUs)
    .sort((a, b) => a.timeUs - b.timeUs);
  const stepS = within.length > count ? windsStepS(fromUs, toUs, count) : null;
  const strongest = new Map<number, Winds>();
  for (const wind of within) {
    const startUs = stepS === null ? wind.timeUs : floorTo(wind.timeUs, 1e6 * stepS);
    const other = strongest.get(startUs);
    if (!other || peakOf(wind) > peakOf(other)) strongest.set(startUs, wind);
  }
  return { step_s: stepS, winds: [...strongest.values()].flatMap(windRows) };
}
