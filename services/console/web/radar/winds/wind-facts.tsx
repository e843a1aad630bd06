import type { VNode } from 'preact';
import type { WindRow } from '../../../../../shared/results/winds/wind-rows.js';
import { bothClocks } from '../../clock.js';
import { quantity, withUncertainty } from '../../words.js';
import type { PanelProps } from '../panel.js';
import { Facts } from '../point/facts.js';
import { chosenWindOf, profilesOf } from './wind-profiles.js';

/** The chosen wind, and the other heights of its scan or cycle. */
export function WindFacts({ place, winds, zone, isLoading }: PanelProps & { isLoading: boolean }): VNode {
  const chosen = chosenWindOf(place, profilesOf(winds.winds));
  if (!chosen) return <h2>{isLoading ? 'Loading…' : 'The wind at this time is not known'}</h2>;
  const { profile, layer } = chosen;
  return (
    <div class="cell">
      <h2>
        Wind at {quantity(layer.height_m, 0, 'm')}, {bothClocks([profile.fromMs, profile.toMs], zone)}
      </h2>
      <Facts
        facts={{
          speed: withUncertainty(layer.wind_speed_mps, layer.wind_speed_sd_mps, 1, 'm/s'),
          direction: directionOf(layer),
          'its uncertainty': layer.wind_axis_sd_deg !== null && `${layer.wind_axis_sd_deg.toFixed(1)}°`,
          'fall speed': withUncertainty(layer.fall_speed_mps, layer.fall_speed_sd_mps, 2, 'm/s'),
          shear: withUncertainty(layer.shear_per_s, layer.shear_sd_per_s, 4, '1/s'),
          layer: `${layer.bottom_m.toFixed(0)} to ${quantity(layer.top_m, 0, 'm')}`,
          'beams or sectors': String(layer.beams),
          unfolded: layer.unfolded && 'from beyond the Nyquist speed',
        }}
      />
      {profile.layers.length > 1 && (
        <table>
          <thead>
            <tr>
              {['height', 'speed', 'direction'].map((name) => (
                <th scope="col">{name}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {profile.layers.toReversed().map((each) => (
              <tr key={each.height_m} aria-current={each === layer}>
                <th scope="row">{quantity(each.height_m, 0, 'm')}</th>
                <td>{quantity(each.wind_speed_mps, 1, 'm/s')}</td>
                <td>{directionOf(each)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </div>
  );
}

function directionOf({ wind_from_deg: fromDeg, wind_axis_deg: axisDeg }: WindRow): string {
  if (fromDeg !== null) return `from ${Math.round(fromDeg) % 360}°`;
  return axisDeg === null ? 'unknown' : `from ${Math.round(axisDeg)}° or ${Math.round(axisDeg) + 180}°`;
}
