/** The numbers by gate that a part sums up. */
export const GATE_QUANTITIES = [
  'reflectivity_dbz',
  'snr_db',
  'speed_mps',
  'width_mps',
  'precipitation_rate_mmh',
  'attenuation_db',
] as const;
export type GateQuantity = (typeof GATE_QUANTITIES)[number];

/** The least dangerous first. */
const BY_DANGER = [
  'none',
  'undetermined',
  'drizzle',
  'rain',
  'rain_snow',
  'snow',
  'graupel',
  'freezing_drizzle',
  'freezing_rain',
  'hail',
];
const RANKS = new Map<string | null, number>(BY_DANGER.map((kind, rank) => [kind, rank]));

/** Higher is more dangerous, and no kind at all is −1. */
export const dangerOfKind = (kind: string | null): number => RANKS.get(kind) ?? -1;
