import { createHash } from 'node:crypto';
import { GROUND_BAND, kindOfGate, phaseInBand, rainRateInBand } from '../../shared/results/gates/band.js';
import {
  flagsOfGate,
  IMPLIED_FIELDS,
  published,
  PUBLISHED_FIELDS,
  type PublishedField,
} from '../../shared/results/gates/gate-fields.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { sightingOf } from '../../shared/results/observations/sightings.js';
import { byGate } from '../../shared/pipeline/messages/columns.js';
import { bytesOf } from '../../shared/pipeline/messages/encoded.js';
import type { DwellProfile, RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { pack } from '../../shared/pipeline/messages/packing/index.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { ByGate, GateClasses } from './bit-packing.js';
import { compactArrays } from './compact-arrays.js';
import { gainColumnsOf } from './gauge/tables.js';

// A profile as the rows of the tables. Arrays are written out here, several times quicker than by the driver.

export type Row = Record<string, unknown>;

export interface Rows {
  dwell: Row;
  message: Row;
  /** For `radars`, if this is the newest dwell. */
  newest: Row;
}

const LAYOUT_FIELDS = PUBLISHED_FIELDS.filter(({ name }) => name === 'range_m' || name === 'height_m');
const DWELL_FIELDS = PUBLISHED_FIELDS.filter(
  (field) => !LAYOUT_FIELDS.includes(field) && !IMPLIED_FIELDS.includes(field.name),
);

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
  const values = new Map(DWELL_FIELDS.map((field) => [field.name, valuesOf(profile, field)]));
  const { packed, columns } = compactArrays(values, profile.weather.phase, classes);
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

function valuesOf(profile: DwellProfile, { valueAt }: PublishedField): ByGate {
  return byGate(profile.dwell.settings, (gate) => valueAt(profile, gate));
}

function arrayOf(values: ByGate): string {
  return JSON.stringify(values).replace('[', '{').replace(']', '}');
}

/** The only texts are enum symbols, which need no escapes. */
function classesOf(profile: DwellProfile): GateClasses & { texts: string } {
  const numbers = new Map<string, number>();
  const numberOfGate = byGate(profile.dwell.settings, (gate) => {
    const signal = profile.signals.signal[gate];
    const flags = flagsOfGate(profile, gate).join(' ');
    const text = `{${signal === 'undetermined' ? 'NULL' : signal},${profile.weather.phase[gate]},${kindOfGate(profile, gate)},"${flags}"}`;
    const number = numbers.get(text) ?? numbers.size + 1;
    numbers.set(text, number);
    return number;
  });
  return { texts: `{${[...numbers.keys()].join()}}`, count: numbers.size, byGate: numberOfGate };
}
