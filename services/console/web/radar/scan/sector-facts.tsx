import type { VNode } from 'preact';
import { levelOfRowM } from '../../../../../shared/results/views/overview/cells.js';
import type { ScanView } from '../../../../../shared/results/views/scan-view.js';
import { bothClocks } from '../../clock.js';
import { nameOf, quantity } from '../../words.js';
import { QUANTITIES } from '../point/cell-facts.js';
import { Facts } from '../point/facts.js';
import { sectorAt } from './chosen-scan.js';

/** What a cell of the map stands for: the means over its gates. */
export function SectorFacts(props: { scan: ScanView; azimuthDeg: number; row: number; zone: string }): VNode {
  const { scan, azimuthDeg, row, zone } = props;
  const sector = sectorAt(scan, azimuthDeg);
  const [kind, signal] = [sector?.kind.at(row), sector?.signal.at(row)];
  const means = QUANTITIES.map(([name, title, digits, unit]): [string, string | null] => {
    const mean = sector?.values[name]?.mean.at(row) ?? null;
    return [title, mean === null ? null : quantity(mean, digits, unit)];
  });
  return (
    <div class="cell">
      <h2>
        {quantity(levelOfRowM(scan.beam, row, false), 0, 'm')} away at {azimuthDeg}°,{' '}
        {bothClocks([Date.parse(scan.time)], zone)}
      </h2>
      {!sector && <p>No pulse was sent this way.</p>}
      <Facts
        facts={{
          kind: !!sector && (kind ? nameOf(kind) : 'no data'),
          signal: !!signal && nameOf(signal),
          ...Object.fromEntries(means),
          'means over': !!kind && scan.beam.gates_per_row > 1 && `${scan.beam.gates_per_row} gates`,
        }}
      />
    </div>
  );
}
