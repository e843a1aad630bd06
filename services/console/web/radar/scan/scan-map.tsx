import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { rowAtLevel, rowCountOf } from '../../../../../shared/results/views/overview/cells.js';
import type { ScanView } from '../../../../../shared/results/views/scan-view.js';
import { bothClocks } from '../../clock.js';
import { Swatch } from '../../plot/key.js';
import { ink } from '../../plot/palette.js';
import { penOf, strokeMark, useSize } from '../../plot/pen.js';
import { currentPlace, move } from '../../state/place.js';
import { choiceOf, choose, chooseAnywhere } from '../choice.js';
import type { PanelProps } from '../panel.js';
import { mapFieldsOf } from '../panels/fields.js';
import { ARROWS } from '../time-plot.js';
import { sectorAt, sectorNumberOf } from './chosen-scan.js';
import { MapFrame, paintCells, paintGrid } from './paint-map.js';

const STEPS = [
  { to: 'before', key: 'PageUp', name: 'Earlier scan' },
  { to: 'after', key: 'PageDown', name: 'Later scan' },
] as const;

/** One scan of a rotating antenna, as a map round the site. */
export function ScanMap(panel: PanelProps): VNode | null {
  const beam = panel.parts.findLast(({ cells }) => cells.witness_azimuth_deg)?.cells.beam;
  return beam ? <Map {...panel} beam={panel.scan.view?.beam ?? beam} /> : null;
}

function Map(panel: PanelProps & { beam: ScanView['beam'] }): VNode {
  const { beam, place, radar, parts, period, zone, choice } = panel;
  const { view: scan, isLoading, trouble } = panel.scan;
  const fields = mapFieldsOf(
    [...parts.map(({ cells }) => cells), ...(scan?.sectors ?? [])],
    radar.is_calibrated,
  );
  const field = fields.find(({ name }) => name === place.map) ?? fields[0];
  const canvas = useRef<HTMLCanvasElement>(null);
  const [size] = useSize(canvas);
  const frame = new MapFrame(beam, size);
  const timeMs = Date.parse(scan?.time ?? '');
  useLayoutEffect(() => {
    const pen = penOf(canvas.current, [size, size]);
    if (!pen) return;
    paintCells(pen, frame, scan, field);
    paintGrid(pen, frame, size);
    if (choice?.cell && choice.azimuthDeg !== undefined && choice.timeMs === timeMs && !place.wind)
      strokeMark(
        pen,
        frame.pixelAt(choice.azimuthDeg, frame.pixelsOf(frame.distanceOfRowM(choice.cell.row))),
      );
  });

  const chooseCell = (shown: ScanView, sectorNumber: number, row: number): void => {
    const count = Math.round(360 / shown.sector_deg);
    const azimuthDeg = (((sectorNumber + count) % count) + 0.5) * shown.sector_deg;
    const gate = Math.max(row * beam.gates_per_row, sectorAt(shown, azimuthDeg)?.witness_gate[row] ?? 0);
    choose({ timeMs, gate, azimuthDeg }, period);
  };
  const stepTo = (time: string | null | undefined): void => {
    if (time && choice)
      chooseAnywhere({ timeMs: Date.parse(time), gate: choice.gate, azimuthDeg: choice.azimuthDeg }, period);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const [way, step] = [ARROWS.get(event.key), STEPS.find(({ key }) => key === event.key)];
    // From the address, since a held key repeats before the next rendering.
    const from = choiceOf(currentPlace(), parts);
    if (!scan || !from?.cell || !(way ?? step) || event.altKey) return;
    event.preventDefault();
    if (step) stepTo(scan[step.to]);
    if (!way) return;
    const row = Math.min(rowCountOf(beam) - 1, Math.max(0, from.cell.row + way[1]));
    chooseCell(scan, sectorNumberOf(scan, from.azimuthDeg ?? 0) + way[0], row);
  };
  const absence =
    trouble ??
    (isLoading
      ? 'Loading…'
      : choice?.cell
        ? 'The scans of this time are no longer stored.'
        : 'No scan at this time.');
  return (
    <figure class="scan" aria-busy={isLoading}>
      <canvas
        ref={canvas}
        role="img"
        aria-label={`Map of the scan: ${field.title}, with north up`}
        tabIndex={0}
        class="picks"
        onKeyDown={onKeyDown}
        onClick={({ offsetX, offsetY, currentTarget }) => {
          const at = frame.placeAt([offsetX, offsetY]);
          if (!scan || !at) return;
          chooseCell(scan, sectorNumberOf(scan, at.azimuthDeg), rowAtLevel(beam, at.rangeM, false));
          // On a phone the point's panel may be about to cover the map.
          currentTarget.scrollIntoView({ block: 'nearest' });
        }}
      />
      <figcaption>
        <b>{scan && !trouble ? `Scan of ${bothClocks([timeMs], zone)}` : absence}</b>
        <div class="group" role="group" aria-label="Scan">
          {STEPS.map(({ to, name }) => (
            <button
              type="button"
              aria-disabled={!scan?.[to]}
              onClick={() => {
                stepTo(scan?.[to]);
              }}
            >
              {name}
            </button>
          ))}
        </div>
        <div class="group" role="group" aria-label="Quantity on the map">
          {fields.map(({ name, title }) => (
            <button
              type="button"
              aria-pressed={name === field.name}
              onClick={() => {
                move({ map: name }, false);
              }}
            >
              {title}
            </button>
          ))}
        </div>
        {field.legend}
        {!['kind', 'signal'].includes(field.name) && <Swatch colour={ink().paper}>no precipitation</Swatch>}
        <Swatch colour={ink().absent}>no data</Swatch>
        <p class="note">
          Click a cell for its spectrum. Arrow keys move the choice, and Page Up and Page Down step through
          the scans.
        </p>
      </figcaption>
    </figure>
  );
}
