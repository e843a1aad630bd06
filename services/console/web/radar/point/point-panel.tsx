import type { VNode } from 'preact';
import { bothClocks } from '../../clock.js';
import { move, NO_POINT } from '../../state/place.js';
import type { GateDetail, Point } from '../../state/source.js';
import { useLoaded } from '../../state/use-loaded.js';
import { quantity } from '../../words.js';
import { type Choice, choose, chooseAnywhere, witnessOf } from '../choice.js';
import type { PanelProps } from '../panel.js';
import { sectorAt } from '../scan/chosen-scan.js';
import { SectorFacts } from '../scan/sector-facts.js';
import { WindFacts } from '../winds/wind-facts.js';
import { CellFacts } from './cell-facts.js';
import { GateFacts } from './gate-facts.js';
import { GatePlots } from './gate-plots.js';

type Props = PanelProps & { isChosen: boolean; isLoading: boolean };

/** The chosen cell's own numbers, and the dwell behind it. On a phone it lies over the foot of the screen. */
export function PointPanel(props: Props): VNode {
  const { choice, zone, pending, isChosen, isLoading } = props;
  const isPending =
    !!choice && pending.some(({ from_ms, to_ms }) => from_ms <= choice.timeMs && choice.timeMs < to_ms);
  return (
    <section class={`point ${isChosen ? 'chosen' : ''}`} aria-label="The chosen point">
      {isChosen && (
        <button
          type="button"
          class="close"
          onClick={() => {
            move(NO_POINT, false);
          }}
        >
          Close
        </button>
      )}
      {props.place.wind ? (
        <WindFacts {...props} />
      ) : choice?.cell ? (
        <Cell {...props} choice={choice} cell={choice.cell} />
      ) : (
        <>
          <h2>{isLoading ? 'Loading…' : isPending ? 'Not summed up yet' : 'No data'}</h2>
          {choice && !isLoading && (
            <p>
              {isPending ? 'Zoom in to see' : 'Nothing was measured here at'}{' '}
              {bothClocks([choice.timeMs], zone)}.
            </p>
          )}
        </>
      )}
    </section>
  );
}

function Cell(props: Props & { choice: Choice; cell: NonNullable<Choice['cell']> }): VNode {
  const { radar, zone, source, period, place, scan, choice, cell, isChosen } = props;
  const { part, row } = cell;
  const witness = witnessOf(part, row);
  const kept = source.nearestKept?.(radar.radar, choice);
  const azimuthOnMap = place.azimuth === undefined ? undefined : choice.azimuthDeg;
  const points = (azimuthOnMap === undefined ? [choice, witness] : [choice]).map(
    ({ timeMs, gate, azimuthDeg }): Point => ({ timeMs, gate, azimuthDeg }),
  );
  const { value, earlier, trouble } = useLoaded(
    JSON.stringify([points, part.dwells]),
    async () => {
      for (const point of points) {
        const found = await source.gate(radar.radar, point);
        if (found) return found;
      }
      return null;
    },
    false,
  );
  // The newest dwell gives way to the next without a flicker. A chosen one never stands for another.
  const detail = value === undefined && !isChosen ? earlier : value;
  const isJoined = part.dwells > 1 || part.cells.beam.gates_per_row > 1 || !!part.cells.witness_azimuth_deg;
  const onMap = azimuthOnMap !== undefined && scan.view && !scan.isLoading ? scan.view : null;
  const isBlanked = onMap && !sectorAt(onMap, Number(azimuthOnMap));
  return (
    <>
      {onMap && (onMap.beam.gates_per_row > 1 || detail === null) && (
        <SectorFacts scan={onMap} azimuthDeg={Number(azimuthOnMap)} row={row} zone={zone} />
      )}
      {azimuthOnMap === undefined && (isJoined || !detail) && (
        <CellFacts part={part} row={row} zone={zone} isModule={radar.is_module} />
      )}
      {detail && <Dwell {...props} detail={detail} />}
      {detail === undefined && <p class="note">{trouble ?? 'Loading the spectrum…'}</p>}
      {detail !== undefined && !detail?.spectra && !isBlanked && (
        <p class="notice info">
          <span>
            {source.isLive ? 'Its spectrum is no longer stored.' : 'This report does not keep its spectrum.'}
          </span>
          {kept && (
            <button
              type="button"
              onClick={() => {
                chooseAnywhere(kept, period);
              }}
            >
              Go to the nearest that is kept
            </button>
          )}
        </p>
      )}
    </>
  );
}

function Dwell({
  detail: { row, spectra },
  radar,
  zone,
  period,
  choice,
}: PanelProps & { detail: GateDetail }): VNode {
  const timeMs = Date.parse(String(row.time));
  const azimuthDeg = choice?.azimuthDeg && Number(row.azimuth_deg);
  return (
    <>
      <h2>
        {!radar.is_module && `Gate ${String(row.gate)} at ${quantity(row.range_m, 0, 'm')}, `}
        {azimuthDeg !== undefined && `${azimuthDeg}°, `}
        {bothClocks([timeMs], zone)}
      </h2>
      {spectra && <p class="why">{spectra.view.why}</p>}
      <GateFacts row={row} isModule={radar.is_module} isSector={azimuthDeg !== undefined} />
      {spectra && (
        <GatePlots
          {...spectra}
          onGate={(gate) => {
            choose({ timeMs, gate, azimuthDeg }, period);
          }}
        />
      )}
    </>
  );
}
