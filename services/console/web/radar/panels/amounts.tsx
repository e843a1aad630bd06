import type { VNode } from 'preact';
import { FALLING_KINDS, PERIOD_US } from '../../../../../shared/results/amounts/amounts.js';
import type { Scale } from '../../plot/axes.js';
import { KindKey } from '../../plot/key.js';
import { ink, kindColours } from '../../plot/palette.js';
import { fillCell, type Pen } from '../../plot/pen.js';
import type { PanelProps } from '../panel.js';
import { TimePlot, WHOLE_HEIGHT } from '../time-plot.js';

const STEP_WORDS = { '10min': 'ten minutes', hour: 'hour', day: 'day of UTC' };

/** Bars of what fell. Over time that was not measured they are pale, on grey. */
export function Amounts(panel: PanelProps): VNode | null {
  const { step, rows } = panel.amounts;
  const stepMs = PERIOD_US[step] / 1000;
  const fallen = FALLING_KINDS.filter((kind) => rows.some((row) => row[`${kind}_mm`]));
  if (
    panel.period.toMs - panel.period.fromMs < 2 * stepMs ||
    !(panel.radar.is_calibrated || fallen.length > 0)
  )
    return null;
  const drawBars = (pen: Pen, x: Scale, y: Scale): void => {
    const colours = kindColours();
    for (const row of rows) {
      const [left, right] = [0, stepMs].map((ms) => x(Date.parse(row.time) + ms));
      const inset = right - left > 6 ? 1 : 0;
      let bottom = y(0);
      for (const kind of fallen.filter((each) => row[`${each}_mm`])) {
        // A trace of a kind keeps a pixel.
        const top = bottom - Math.max(1, y(0) - y(Number(row[`${kind}_mm`])));
        fillCell(pen, colours[kind], [left + inset, right - inset], [bottom, top]);
        bottom = top;
      }
    }
  };
  return (
    <TimePlot
      panel={panel}
      title={`Amount in each ${STEP_WORDS[step]}`}
      shape="series"
      legend={<KindKey kinds={fallen} />}
      yAxis={{ label: 'mm', domain: [0, 1.25 * Math.max(0.1, ...rows.map((row) => row.total_mm ?? 0))] }}
      paint={(pen, columns, x, y) => {
        for (const { part, across } of columns)
          fillCell(
            pen,
            typeof part.surface?.peak_mmh === 'number' ? ink().paper : ink().unmeasured,
            across,
            WHOLE_HEIGHT,
          );
        pen.globalAlpha = 0.3;
        drawBars(pen, x, y);
        pen.globalAlpha = 1;
        pen.save();
        pen.beginPath();
        for (const { across } of columns) pen.rect(across[0], 0, across[1] - across[0], y(0));
        pen.clip();
        drawBars(pen, x, y);
        pen.restore();
      }}
    />
  );
}
