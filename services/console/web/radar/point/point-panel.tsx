import type { VNode } from 'preact';
import { bothClocks } from '../../clock.js';
import { move } from '../../state/place.js';
import type { GateDetail } from '../../state/source.js';
import { useLoaded } from '../../state/use-loaded.js';
import { quantity } from '../../words.js';
import { type Choice, choose, type Point, witnessOf } from '../choice.js';
import type { PanelProps } from '../panel.js';
import { showSpan } from '../period.js';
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
            move({ time: undefined, gate: undefined }, false);
          }}
        >
          Close
        </button>
      )}
      {choice?.cell ? (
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
  const { radar, zone, source, period, choice, cell, isChosen } = props;
  const { part, row } = cell;
  const witness = witnessOf(part, row);
  const kept = source.nearestKept?.(radar.radar, choice.timeMs, choice.gate);
  const points = [choice, witness].map(({ timeMs, gate }): Point => ({ timeMs, gate }));
  const { value, earlier, trouble } = useLoaded(
    JSON.stringify([points, part.dwells]),
    async () => {
      for (const { timeMs, gate } of points) {
        const found = await source.gate(radar.radar, timeMs, gate);
        if (found) return found;
      }
      return null;
    },
    false,
  );
  // The newest dwell gives way to the next without a flicker. A chosen one never stands for another.
  const detail = value === undefined && !isChosen ? earlier : value;
  const isJoined = part.dwells > 1 || part.cells.beam.gates_per_row > 1;
  const showKept = (point: Point): void => {
    choose(point, period);
    const halfMs = (period.toMs - period.fromMs) / 2;
    if (point.timeMs < period.fromMs || point.timeMs > period.toMs)
      showSpan({ fromMs: point.timeMs - halfMs, toMs: point.timeMs + halfMs });
  };
  return (
    <>
      {(isJoined || !detail) && <CellFacts part={part} row={row} zone={zone} isModule={radar.is_module} />}
      {detail && <Dwell {...props} detail={detail} />}
      {detail === undefined && <p class="note">{trouble ?? 'Loading the spectrum…'}</p>}
      {detail !== undefined && !detail?.spectra && (
        <p class="notice info">
          <span>
            {source.isLive ? 'Its spectrum is no longer stored.' : 'This report does not keep its spectrum.'}
          </span>
          {kept && (
            <button
              type="button"
              onClick={() => {
                showKept(kept);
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
}: PanelProps & { detail: GateDetail }): VNode {
  const timeMs = Date.parse(String(row.time));
  return (
    <>
      <h2>
        {!radar.is_module && `Gate ${String(row.gate)} at ${quantity(row.range_m, 0, 'm')}, `}
        {bothClocks([timeMs], zone)}
      </h2>
      {spectra && <p class="why">{spectra.view.why}</p>}
      <GateFacts row={row} isModule={radar.is_module} />
      {spectra && (
        <GatePlots
          {...spectra}
          onGate={(gate) => {
            choose({ timeMs, gate }, period);
          }}
        />
      )}
    </>
  );
}
