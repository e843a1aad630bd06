import { createHash } from 'node:crypto';
import { GROUND_BAND, phaseInBand, rainRateInBand } from '../../shared/results/gates/band.js';
import { published } from '../../shared/results/gates/gate-fields.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { sightingOf } from '../../shared/results/observations/sightings.js';
import { bytesOf } from '../../shared/pipeline/messages/encoded.js';
import type { DwellProfile, RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { pack } from '../../shared/pipeline/messages/packing/index.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { type ByGate, compactArrays, LAYOUT_FIELDS, valuesOf } from './compact-arrays.js';
import { classesOf } from './gate-classes.js';
import { gainColumnsOf } from './gauge/tables.js';

// A profile as the rows of the tables. Arrays are written out here, several times quicker than by the driver.

export type Row = Record<string, unknown>;

export interface Rows {
  dwell: Row;
  message: Row;
  /** For `radars`, if this is the newest dwell. */
  newest: Row;
}

/** Dwells with the same key have the same layout. */
export function layoutKeyOf(day: string, settings: RadarSettings): string {
  return [day, settings.gateCount, settings.firstGateM, settings.gateSpacingM, settings.elevationDeg].join();
}

/** Its id is a digest, so every replica gives it the same, and so does a database that is copied into this one. */
export function layoutOf(day: string, profile: DwellProfile): Row & { id: string } {
  const [range_m, height_m] = LAYOUT_FIELDS.map((field) => arrayOf(valuesOf(profile, field)));
  const id = createHash('sha256').update(`${day} ${range_m} ${height_m}`).digest('hex').slice(0, 32);
  return { id, day, range_m, height_m };
}

export function rowsOf(profile: DwellProfile, layout: string): Rows {
  const { radar, stream, firstPulse, pulseSpan, pulsesReceived, settings, sector } = profile.dwell;
  const shared = scalarRow(profile, 0);
  const { time, melting_layer_m, temperature_c, wet_bulb_c } = shared;
  const sighting = sightingOf(profile);
  const name = { radar, stream, first_pulse: firstPulse, time };
  const newest = {
    radar,
    time,
    settings: JSON.stringify(settings),
    melting_layer_m,
    ground_phase: phaseInBand(profile, GROUND_BAND),
    ground_rain_rate_mmh: published(rainRateInBand(profile, GROUND_BAND)),
    surface_precipitation: sighting.precipitation,
    surface_rate_mmh: sighting.rateMmh,
    weather_code: sighting.weatherCode,
    temperature_c,
    wet_bulb_c,
    correction_db: profile.dwell.correctionDb ?? null,
  };
  const classes = classesOf(profile);
  const { packed, columns } = compactArrays(profile, classes);
  const dwell: Row = {
    ...name,
    ...newest,
    pulse_span: pulseSpan,
    pulses_received: pulsesReceived,
    melting_layer_sd_m: shared.melting_layer_sd_m,
    melting_layer_bottom_m: shared.melting_layer_bottom_m,
    melting_layer_top_m: shared.melting_layer_top_m,
    road_temperature_c: sighting.roadTemperatureC,
    surface_mean_diameter_mm: sighting.meanDiameterMm,
    surface_water_content_gm3: sighting.waterContentGm3,
    surface_shape_mu: sighting.shapeMu,
    layout,
    ...(sector && {
      scan_first_pulse: sector.scanFirstPulse,
      sector_index: sector.index,
      sector_count: sector.count,
    }),
    ...gainColumnsOf(profile),
    classes: classes.texts,
    classes_by_gate: arrayOf(classes.byGate),
    packed: `{${packed.map((bytes) => (bytes ? `\\\\x${bytes.toString('hex')}` : 'NULL')).join()}}`,
  };
  for (const [column, array] of columns) dwell[column] = arrayOf(array);
  const message = pack(TOPICS.profiles.schema, bytesOf(TOPICS.profiles, profile));
  return { dwell, message: { ...name, message }, newest };
}

/** NaN becomes NULL too. */
export function arrayOf(values: ByGate): string {
  return JSON.stringify(values).replace('[', '{').replace(']', '}');
}
