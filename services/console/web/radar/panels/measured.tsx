import type { VNode } from 'preact';
import { sumOf } from '../../../../../shared/results/views/overview/merge.js';
import type { Part } from '../../../../../shared/results/views/overview/part.js';
import type { Scale } from '../../plot/axes.js';
import { Swatch } from '../../plot/key.js';
import { ink } from '../../plot/palette.js';
import { fillCell, type Pen } from '../../plot/pen.js';
import { Plot } from '../../plot/plot.js';
import type { PanelProps } from '../panel.js';
import { WHOLE_HEIGHT } from '../time-plot.js';

/** Less than this is the rounding of a pixel's times, or of a dwell's. */
const LEAST_OUTAGE_MS = 500;
const LEAST_PIXELS = 4;

const dwellMsOf = (part: Part): number => 1000 * part.measured_s;
/** The time in which the weather at the radar could be judged, which is what the totals count. */
const judgedMsOf = ({ surface }: Part): number => 1000 * sumOf(Object.values(surface?.seconds ?? {}), Number);

/** The share of each pixel's time that was measured. An outage shows here however thin it is. */
export function Measured({ parts, pending, period }: PanelProps): VNode {
  const hasUnjudged = parts.some((part) => dwellMsOf(part) - judgedMsOf(part) >= LEAST_OUTAGE_MS);
  return (
    <Plot
      title="Time measured"
      shape="measured"
      legend={
        <>
          <Swatch colour={ink().green}>measured</Swatch>
          {hasUnjudged && <Swatch colour={ink().unmeasured}>could not be judged</Swatch>}
          <Swatch colour={ink().absent}>no data</Swatch>
          {pending.length > 0 && <Swatch colour={ink().pending}>not summed up yet</Swatch>}
        </>
      }
      xAxis={{ label: '', domain: [period.fromMs, period.toMs] }}
      yAxis={{ label: '', domain: [0, 1] }}
      paint={(pen, x, y) => {
        fillCell(pen, ink().absent, x.range(), WHOLE_HEIGHT);
        for (const { from_ms, to_ms } of pending)
          fillCell(pen, ink().pending, [from_ms, to_ms].map(x), WHOLE_HEIGHT);
        if (hasUnjudged) fillShares(pen, ink().unmeasured, parts, dwellMsOf, [x, y]);
        fillShares(pen, ink().green, parts, judgedMsOf, [x, y]);
      }}
    />
  );
}

function fillShares(
  pen: Pen,
  colour: string,
  parts: Part[],
  msOf: (part: Part) => number,
  [x, y]: Scale[],
): void {
  const [left, right] = x.range();
  for (let pixel = left; pixel < right; pixel++) {
    const [fromMs, toMs] = [x.invert(pixel), x.invert(pixel + 1)];
    const sharedMs = ({ from_ms, to_ms }: Part): number => Math.min(toMs, to_ms) - Math.max(fromMs, from_ms);
    const here = parts.filter((part) => sharedMs(part) > 0);
    const filledMs = sumOf(here, (part) => (sharedMs(part) * msOf(part)) / (part.to_ms - part.from_ms));
    const isWhole =
      toMs - fromMs - filledMs < Math.min(LEAST_OUTAGE_MS, (toMs - fromMs) / 2) &&
      here.every((part) => part.to_ms - part.from_ms - msOf(part) < LEAST_OUTAGE_MS);
    const up = Math.min(y(0) - LEAST_PIXELS, Math.max(y(1) + LEAST_PIXELS, y(filledMs / (toMs - fromMs))));
    if (filledMs > 0) fillCell(pen, colour, [pixel, pixel + 1], [y(0), isWhole ? y(1) : up]);
  }
}
