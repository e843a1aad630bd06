import { isBlind } from '../amounts/surface-samples.js';
import { isModule } from '../../science/detectors.js';
import { maximum, modulo } from '../../science/dsp/statistics.js';
import { published } from '../gates/gate-fields.js';
import { distributionsOf, type DwellTable, scalarRow } from '../gates/gate-rows.js';
import { fluctuationsOfGate, modelOfGate, powerOfGate } from '../gates/gate-spectrum.js';
import { fitterOf } from '../../science/kernel/echo/fitter.js';
import type {
  DwellProfile,
  RadarSettings,
  SurfaceWeather,
} from '../../pipeline/messages/messages.generated.js';
import { expectedSpectrum } from '../../science/physics/echo-model.js';
import { radians, rangeOfGateM } from '../../science/physics/geometry.js';
import { formatTime } from '../../system/time.js';
import { explainGate } from './explanation.js';
import { speedLevelsOf } from './one-gate-spectrum.js';
import type { ColumnView, GateView, RadarView, SpectrogramView } from './views.js';

/** No screen shows more. */
const MAX_PLOTTED = { gates: 200, bins: 512 };
const SHOWN_RANGE = 1000;
const USUAL_FALL_MPS = 4;

/** Every so many gates, so that at most 200 are left. */
export function plottedGates(gateCount: number): number[] {
  const step = Math.ceil(gateCount / MAX_PLOTTED.gates);
  return Array.from({ length: Math.ceil(gateCount / step) }, (_, index) => index * step);
}

export function columnOf(
  { timeUs, settings, rowOf, profile }: DwellTable,
  surface: SurfaceWeather,
): ColumnView {
  const gate = plottedGates(settings.gateCount);
  const rows = gate.map(rowOf);
  const numbers = (name: string) =>
    rows.map((row) => (row[name] === null ? null : Math.round(100 * Number(row[name])) / 100));
  return {
    time: formatTime(timeUs),
    gate,
    range_m: rows.map((row) => Number(row.range_m)),
    height_m: rows.map((row) => Number(row.height_m)),
    elevation_deg: settings.elevationDeg,
    azimuth_deg: published(settings.azimuthDeg),
    melting_layer_m: rows[0].melting_layer_m as number | null,
    signal: rows.map((row) => row.signal as string | null),
    phase: rows.map((row) => String(row.phase)),
    reflectivity_dbz: numbers('reflectivity_dbz'),
    snr_db: numbers('snr_db'),
    speed_mps: numbers('speed_mps'),
    width_mps: numbers('width_mps'),
    precipitation: rows.map((row) => String(row.precipitation)),
    precipitation_rate_mmh: numbers('precipitation_rate_mmh'),
    attenuation_db: numbers('attenuation_db'),
    surface: isBlind(surface)
      ? null
      : {
          precipitation: surface.precipitation,
          rate_mmh: published(surface.rateMmh),
          weather_code: surface.weatherCode,
        },
    temperature_c: rows[0].temperature_c as number | null,
    wet_bulb_c: rows[0].wet_bulb_c as number | null,
    spectrum: speedLevelsOf(profile),
  };
}

export function presentWeatherOf(
  surface: SurfaceWeather,
): Pick<RadarView, 'precipitation' | 'precipitation_rate_mmh' | 'weather_code'> {
  return {
    precipitation: isBlind(surface) ? null : surface.precipitation,
    precipitation_rate_mmh: published(surface.rateMmh),
    weather_code: surface.weatherCode,
  };
}

export function siteOf(
  settings: RadarSettings,
  correctionDb: number | null = null,
): Pick<
  RadarView,
  | 'latitude_deg'
  | 'longitude_deg'
  | 'elevation_deg'
  | 'sector_deg'
  | 'is_module'
  | 'is_calibrated'
  | 'intensity_limits'
> {
  return {
    latitude_deg: settings.latitudeDeg,
    longitude_deg: settings.longitudeDeg,
    elevation_deg: settings.elevationDeg,
    sector_deg: settings.sectorDeg ?? null,
    intensity_limits: settings.intensityLimits ?? 'american',
    is_module: isModule(settings),
    is_calibrated: (settings.dbzAt1km ?? correctionDb) !== null,
  };
}

export function spectrogramOf(profile: DwellProfile): SpectrogramView {
  const { dwell, spectra, signals } = profile;
  const gate = plottedGates(dwell.settings.gateCount);
  const binStep = Math.ceil((spectra.binCount - 1) / MAX_PLOTTED.bins);
  const { startMps, shownPower } = axisOf(profile);
  return {
    time: formatTime(dwell.timeUs),
    azimuth_deg: published(dwell.settings.azimuthDeg),
    kind: spectra.kind,
    start_mps: startMps,
    step_mps: binStep * spectra.binMps,
    gate,
    range_m: gate.map((index) => rangeOfGateM(dwell.settings, index)),
    power_db: gate.map((index) => {
      const power = shownPower(index);
      const floor = Math.max(signals.floor[index] || 0, maximum(power) / SHOWN_RANGE, 1e-30);
      return Array.from(
        power.filter((_, bin) => bin % binStep === 0),
        (value) => published(Math.max(0, Math.round(100 * Math.log10(value / floor)) / 10)),
      );
    }),
  };
}

export function gateViewOf(profile: DwellProfile, gate: number): GateView {
  const { spectra, signals } = profile;
  const listed = (values: Float64Array) =>
    Array.from(values, (value) => published(Number(value.toPrecision(4))));
  const { startMps, shownPower } = axisOf(profile);
  let model = null;
  if (signals.components[gate].length > 0) {
    const data = fluctuationsOfGate(spectra, gate);
    const fitted = modelOfGate(profile, gate, fitterOf(data));
    const total = expectedSpectrum(fitted, data.size);
    const self = expectedSpectrum({ ...fitted, reference: 0, floor: 0 }, data.size);
    model = {
      total: listed(total),
      self: listed(self),
      beat: listed(total.map((value, bin) => Math.max(0, value - self[bin] - fitted.floor))),
    };
  }
  const spectrum = {
    kind: spectra.kind,
    start_mps: startMps,
    step_mps: spectra.binMps,
    measured: listed(shownPower(gate)),
    floor: published(signals.floor[gate]),
    model,
  };
  return {
    row: scalarRow(profile, gate),
    why: explainGate(profile, gate),
    spectrum: spectra.averages[gate] > 0 ? spectrum : null,
    ...distributionsOf(profile, gate),
  };
}

/** A Doppler spectrum is a circle. It is cut where falling precipitation is least likely to be. */
function axisOf({ dwell, spectra }: DwellProfile): {
  startMps: number;
  shownPower: (gate: number) => Float64Array;
} {
  const { kind, binCount, binMps } = spectra;
  const turn =
    kind === 'doppler'
      ? Math.round((USUAL_FALL_MPS * Math.sin(radians(dwell.settings.elevationDeg))) / binMps)
      : 0;
  return {
    startMps: kind === 'doppler' ? -(binCount / 2 + turn) * binMps : 0,
    shownPower: (gate) =>
      powerOfGate(spectra, gate).map((_, bin, power) => power[modulo(bin - turn, binCount)]),
  };
}
