import type { VNode } from 'preact';
import { isSteep, levelOfRowM } from '../../../../../shared/results/views/overview/cells.js';
import { dangerOfKind, type GateQuantity } from '../../../../../shared/results/views/overview/measures.js';
import type { Part } from '../../../../../shared/results/views/overview/part.js';
import { bothClocks } from '../../clock.js';
import { lengthOf, millimetres, nameOf, percent, quantity, rateOf, surfaceNameOf } from '../../words.js';
import { Facts } from './facts.js';

export const QUANTITIES: [name: GateQuantity, title: string, digits: number, unit: string][] = [
  ['precipitation_rate_mmh', 'rate', 2, 'mm/h'],
  ['reflectivity_dbz', 'reflectivity', 1, 'dBZ'],
  ['snr_db', 'SNR', 1, 'dB'],
  ['speed_mps', 'speed', 2, 'm/s'],
  ['width_mps', 'width', 2, 'm/s'],
  ['attenuation_db', 'attenuation', 1, 'dB'],
];

/** What a cell of the plots stands for, and the weather at the radar in its time. */
export function CellFacts({
  part,
  row,
  zone,
  isModule,
}: {
  part: Part;
  row: number;
  zone: string;
  isModule: boolean;
}): VNode {
  const { cells, dwells } = part;
  const [kind, samples] = [cells.kind[row], cells.samples[row]];
  const level = `${quantity(levelOfRowM(cells.beam, row), 0, 'm')} ${isSteep(cells.beam) ? 'up' : 'away'}${cells.witness_azimuth_deg ? ', all round' : ''}`;
  const values = QUANTITIES.flatMap(([name, title, digits, unit]) => {
    const [mean, peak] = [cells.values[name]?.mean[row] ?? null, cells.values[name]?.peak[row]];
    if (mean === null || (isModule && name === 'attenuation_db')) return [];
    return { title, mean: quantity(mean, digits, unit), peak: quantity(peak, digits, unit) };
  });
  const hasPeaks = samples > 1 && values.length > 0;
  const share = (1000 * part.measured_s) / (part.to_ms - part.from_ms);
  const kindText =
    kind === null
      ? 'no data'
      : nameOf(kind) + (samples > 1 ? `, in ${cells.kind_samples[row]} of ${samples}` : '');
  return (
    <div class="cell">
      <h2>
        {!isModule && `${level}, `}
        {bothClocks([part.from_ms, part.to_ms], zone)}
      </h2>
      <Facts
        facts={{
          [samples > 1 ? 'most dangerous kind' : 'kind']: !part.is_of_means && kindText,
          measured:
            dwells > 1 &&
            `${percent(share || 0)} of the time, in ${dwells} ${cells.witness_azimuth_deg ? 'scans' : 'dwells'}`,
          ...(!hasPeaks && Object.fromEntries(values.map(({ title, mean }) => [title, mean]))),
          temperature: part.temperature_c && quantity(part.temperature_c.mean, 1, '°C'),
          'at the radar': surfaceText(part),
        }}
      />
      {hasPeaks && (
        <table>
          <thead>
            <tr>
              <td />
              <th scope="col">mean</th>
              <th scope="col">peak</th>
            </tr>
          </thead>
          <tbody>
            {values.map(({ title, mean, peak }) => (
              <tr key={title}>
                <th scope="row">{title}</th>
                <td>{mean}</td>
                <td>{peak}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {part.is_of_means && (
        <p class="note">Only means over ten minutes are kept of this time, so its peaks were higher.</p>
      )}
    </div>
  );
}

function surfaceText({ surface, dwells }: Part): string {
  if (!surface) return 'not measured';
  const { seconds, peak_mmh, amount_mm, rated_s } = surface;
  if (dwells === 1) return surfaceNameOf(surface.kind) + (peak_mmh ? `, ${rateOf(peak_mmh)}` : '');
  const kinds = Object.entries(seconds)
    .sort(([a], [b]) => dangerOfKind(b) - dangerOfKind(a))
    .map(([kind, own]) => `${surfaceNameOf(kind)} for ${lengthOf(own)}`);
  const rates = `; ${millimetres(amount_mm)}, mean ${rateOf((3600 * amount_mm) / rated_s || 0)}, peak ${rateOf(peak_mmh)}`;
  return kinds.join(', ') + (peak_mmh ? rates : '');
}
