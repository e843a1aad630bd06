import { GorelikError } from '../shared/system/errors.js';
import type { LaterFieldName, NumericFieldName } from '../shared/results/gates/gate-fields.js';
import { fullRow } from '../shared/results/gates/gate-rows.js';
import { byGate } from '../shared/pipeline/messages/columns.js';
import type {
  DwellProfile,
  Phase,
  PrecipitationKind,
  QualityFlag,
  SignalClass,
} from '../shared/pipeline/messages/messages.generated.js';

/** `p` sums to 1, and its first bin is centred on `start_mps`. */
export interface VelocityBins {
  start_mps: number;
  step_mps: number;
  p: number[];
}

/** One line of `gorelik process --format jsonl`. What was not measured is null. */
export interface GateResult extends Record<NumericFieldName | LaterFieldName, number | null> {
  radar: string;
  time: string;
  gate: number;
  signal: Exclude<SignalClass, 'undetermined'> | null;
  phase: Phase;
  melting_layer_m: number | null;
  flags: QualityFlag[];
  precipitation: PrecipitationKind;
  weather_code: number | null;
  melting_layer_sd_m: number | null;
  melting_layer_bottom_m: number | null;
  melting_layer_top_m: number | null;
  nyquist_mps: number;
  /** Of the beam, or of a sector's middle. */
  azimuth_deg: number | null;
  elevation_deg: number;
  temperature_c: number | null;
  wet_bulb_c: number | null;
  populations: { share: number; speed_mps: number | null; width_mps: number }[];
  relative: VelocityBins | null;
  absolute: VelocityBins | null;
  drop_sizes: { start_mm: number; step_mm: number; concentration_per_m3_mm: (number | null)[] } | null;
}

/** A profile gate by gate, with the quality flags of all its stages together. */
export function gateResults(profile: DwellProfile): GateResult[] {
  if (!('weather' in Object(profile)))
    throw new GorelikError(
      'bad_argument',
      'gateResults takes one profile, of those that processReadings yields',
    );
  return byGate(profile.dwell.settings, (gate) => fullRow(profile, gate) as unknown as GateResult);
}
