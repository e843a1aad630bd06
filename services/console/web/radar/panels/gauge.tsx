import type { VNode } from 'preact';
import {
  FAULT_WORDS,
  isFault,
  standingInWords,
  VERDICT_WORDS,
} from '../../../../../shared/results/gauge/verdicts.js';
import type { GaugeView } from '../../../../../shared/results/views/gauge-view.js';
import { bothClocks } from '../../clock.js';
import { nearest } from '../../nearest.js';
import { Swatch } from '../../plot/key.js';
import { ink } from '../../plot/palette.js';
import { fillCell, strokeLine, strokeRing } from '../../plot/pen.js';
import { Plot } from '../../plot/plot.js';
import { useLoaded } from '../../state/use-loaded.js';
import { Table } from '../../table.js';
import { quantity } from '../../words.js';
import type { PanelProps } from '../panel.js';
import { showSpan } from '../period.js';
import { WHOLE_HEIGHT } from '../time-plot.js';

type RainEvent = GaugeView['events'][number];

/** The comparison is renewed no more often. */
const RENEWED_MS = 60_000;
const LISTED = 5;
const LEAST_MARGIN_MS = 3_600_000;

const spanOf = ({ time, end }: RainEvent) => ({ fromMs: Date.parse(time), toMs: Date.parse(end) });
const middleOf = (event: RainEvent): number => (spanOf(event).fromMs + spanOf(event).toMs) / 2;

/** The radar against its rain gauge. A gain changes over weeks, so this shows the last rains whatever the period. */
export function Gauge({ radar: { radar }, source, zone }: PanelProps): VNode | null {
  const key = `${radar} ${Math.floor(Date.now() / RENEWED_MS)}`;
  const { value, earlier } = useLoaded(source.gauge ? key : null, async () => source.gauge?.(radar), false);
  const gauge = value ?? earlier;
  if (gauge?.radar !== radar) return null;
  const events = gauge.events.filter((event) => event.is_of_present_setup);
  return (
    <section class="gauge" aria-label="Rain gauge">
      {events.some(({ needed_db }) => needed_db !== null) ? (
        <GainPlot gauge={gauge} events={events} zone={zone} />
      ) : (
        <b>Against the rain gauge</b>
      )}
      <p>{standingInWords(gauge)}</p>
      {gauge.fault && <p class="alarm">{FAULT_WORDS[gauge.fault]}</p>}
      {events.length > 0 && (
        <details>
          <summary>The last rains</summary>
          <Table
            rows={events
              .slice(-LISTED)
              .reverse()
              .map((event) => ({
                key: event.time,
                cells: {
                  from: bothClocks([spanOf(event).fromMs], zone),
                  'radar, mm': quantity(event.radar_mm, 1, ''),
                  'gauge, mm': quantity(event.gauge_mm, 1, ''),
                  verdict: VERDICT_WORDS[event.verdict],
                },
              }))}
          />
        </details>
      )}
    </section>
  );
}

function GainPlot({ gauge, events, zone }: { gauge: GaugeView; events: RainEvent[]; zone: string }): VNode {
  const compared = events.filter(({ needed_db }) => needed_db !== null);
  const [firstMs, lastMs] = [spanOf(events[0]).fromMs, spanOf(events[events.length - 1]).toMs];
  const marginMs = Math.max(LEAST_MARGIN_MS, 0.03 * (lastMs - firstMs));
  const isStated = gauge.stated_dbz_at_1km !== null;
  const levels = [
    ...compared.flatMap(({ own_db, own_sd_db }) =>
      [-1, 1].map((side) => Number(own_db) + side * Number(own_sd_db)),
    ),
    ...(isStated ? [0] : []),
  ];
  const steps = gauge.corrections.flatMap(({ time, correction_db }, at, all) =>
    [Date.parse(time), at + 1 < all.length ? Date.parse(all[at + 1].time) : lastMs + marginMs].map((ms) => [
      ms,
      correction_db ?? NaN,
    ]),
  );
  return (
    <Plot
      title={isStated ? 'Correction that the rain gauge asks for' : 'Calibration that the rain gauge gives'}
      shape="series"
      legend={
        <>
          <Swatch colour={ink().text} shape="ring">
            one rain
          </Swatch>
          <Swatch colour={ink().blue} shape="line">
            all so far
          </Swatch>
          {steps.length > 0 && (
            <Swatch colour={ink().green} shape="line">
              applied
            </Swatch>
          )}
          {events.some(({ verdict }) => isFault(verdict)) && (
            <Swatch colour={ink().orange}>gauge suspect</Swatch>
          )}
        </>
      }
      xAxis={{ label: 'time', domain: [firstMs - marginMs, lastMs + marginMs], zone }}
      yAxis={{
        label: isStated ? 'dB' : 'dBZ',
        domain: [Math.min(...levels) - 0.5, Math.max(...levels) + 0.5],
      }}
      paint={(pen, x, y) => {
        for (const event of events.filter(({ verdict }) => isFault(verdict))) {
          const { fromMs, toMs } = spanOf(event);
          fillCell(pen, ink().orange, [x(fromMs) - 1, x(toMs) + 1], WHOLE_HEIGHT);
        }
        const lineAt = (side: number): number[][] =>
          compared.map((event) => [
            x(middleOf(event)),
            y(Number(event.needed_db) + side * Number(event.needed_sd_db)),
          ]);
        pen.beginPath();
        for (const [across, up] of [...lineAt(1), ...lineAt(-1).reverse()]) pen.lineTo(across, up);
        [pen.globalAlpha, pen.fillStyle] = [0.2, ink().blue];
        pen.fill();
        pen.globalAlpha = 1;
        if (isStated)
          strokeLine(
            pen,
            x.range().map((across) => [across, y(0)]),
            ink().faint,
            1,
            [4, 4],
          );
        strokeLine(
          pen,
          steps.map(([ms, db]) => [x(ms), y(db)]),
          ink().green,
        );
        strokeLine(pen, lineAt(0), ink().blue);
        for (const event of compared) {
          const [across, db, sdDb] = [x(middleOf(event)), Number(event.own_db), Number(event.own_sd_db)];
          strokeLine(
            pen,
            [db - sdDb, db + sdDb].map((end) => [across, y(end)]),
            ink().text,
            1,
          );
          strokeRing(pen, [across, y(db)], 3, ink().text, 1.5);
        }
      }}
      onPick={([across], x) => {
        const event = nearest(events, (each) => x(middleOf(each)) - across);
        if (event) showSpan(spanOf(event));
      }}
    />
  );
}
