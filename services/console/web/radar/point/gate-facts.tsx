import type { VNode } from 'preact';
import type { GateView } from '../../../../../shared/results/views/views.js';
import { codeOf, nameOf, withUncertainty } from '../../words.js';
import { Facts } from './facts.js';

/** One gate's numbers. A module looks at the few metres in front of it, so it has none that tell of a beam. */
export function GateFacts(props: { row: GateView['row']; isModule: boolean; isSector: boolean }): VNode {
  const { row, isModule, isSector } = props;
  const known = (name: string, digits: number, unit: string, sdName = ''): string | null =>
    withUncertainty(row[name], row[sdName], digits, unit);
  const [bottom, top] = [known('melting_layer_bottom_m', 0, ''), known('melting_layer_top_m', 0, 'm')];
  const ofBeam = {
    beam: row.azimuth_deg !== null && `azimuth ${row.azimuth_deg}°, elevation ${row.elevation_deg}°`,
    signal: row.signal ? nameOf(String(row.signal)) : null,
    'reference share': row.reference_fraction ? known('reference_fraction', 2, '') : null,
    attenuation: known('attenuation_db', 1, 'dB'),
    'wind, one component: along the beam': known('wind_speed_mps', 1, 'm/s'),
    'speeds alias above': known('nyquist_mps', 1, 'm/s'),
    'melting layer': known('melting_layer_m', 0, 'm', 'melting_layer_sd_m'),
    'its bottom and top': bottom && top && `${bottom} to ${top}`,
  };
  return (
    <Facts
      facts={{
        phase: nameOf(String(row.phase)),
        kind: row.precipitation !== row.phase && nameOf(String(row.precipitation)),
        rate: known('precipitation_rate_mmh', 2, 'mm/h', 'precipitation_rate_sd_mmh'),
        speed: known('speed_mps', 2, 'm/s', 'speed_sd_mps'),
        'fall speed': known('fall_speed_mps', 2, 'm/s', 'fall_speed_sd_mps'),
        'air, along the beam': known('air_velocity_mps', 2, 'm/s', 'air_velocity_sd_mps'),
        width: known('width_mps', 2, 'm/s', 'width_sd_mps'),
        reflectivity: known('reflectivity_dbz', 1, 'dBZ'),
        SNR: known('snr_db', 1, 'dB'),
        'mean drop': known('mean_diameter_mm', 2, 'mm', 'mean_diameter_sd_mm'),
        'water content': known('water_content_gm3', 3, 'g/m³'),
        dissipation: known('dissipation_rate_m2s3', 4, 'm²/s³'),
        ...(!isModule && ofBeam),
        [isSector ? "WMO code of this sector's nearest gates" : 'WMO code at the radar']: codeOf(
          row.weather_code,
        ),
        temperature: known('temperature_c', 1, '°C'),
        'wet bulb': known('wet_bulb_c', 1, '°C'),
        flags: String(row.flags).split(' ').map(nameOf).join(', ') || 'none',
      }}
    />
  );
}
