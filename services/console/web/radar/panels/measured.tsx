import type { VNode } from 'preact';
import { Swatch } from '../../plot/key.js';
import { ink } from '../../plot/palette.js';
import { fillCell } from '../../plot/pen.js';
import { Plot } from '../../plot/plot.js';
import type { PanelProps } from '../panel.js';
import { WHOLE_HEIGHT } from '../time-plot.js';

/** Less than this is the rounding of a pixel's times, or of a dwell's. */
const LEAST_OUTAGE_MS = 500;
const LEAST_PIXELS = 4;

/** The share of each pixel's time that was measured. An outage shows here however short it is. */
export function Measured({ parts, pending, period }: PanelProps): VNode {
  const broken = parts.filter(
    (part) => part.to_ms - part.from_ms - 1000 * part.measured_s >= LEAST_OUTAGE_MS,
  );
  return (
    <Plot
      title="Time measured"
      shape="measured"
      legend={
        <>
          <Swatch colour={ink().green}>measured</Swatch>
          <Swatch colour={ink().absent}>no data</Swatch>
          {pending.length > 0 && <Swatch colour={ink().pending}>not summed up yet</Swatch>}
        </>
      }
      xAxis={{ label: '', domain: [period.fromMs, period.toMs] }}
      yAxis={{ label: '', domain: [0, 1] }}
      paint={(pen, x, y) => {
        const [left, right] = x.range();
        for (let pixel = left; pixel < right; pixel++) {
          const [fromMs, toMs] = [x.invert(pixel), x.invert(pixel + 1)];
          const sharedMs = ({ from_ms, to_ms }: { from_ms: number; to_ms: number }): number =>
            Math.max(0, Math.min(toMs, to_ms) - Math.max(fromMs, from_ms));
          let measuredMs = 0;
          for (const part of parts)
            measuredMs += (sharedMs(part) * 1000 * part.measured_s) / (part.to_ms - part.from_ms) || 0;
          const isWhole =
            toMs - fromMs - measuredMs < Math.min(LEAST_OUTAGE_MS, (toMs - fromMs) / 2) &&
            !broken.some(sharedMs);
          const up = Math.min(
            y(0) - LEAST_PIXELS,
            Math.max(y(1) + LEAST_PIXELS, y(measuredMs / (toMs - fromMs))),
          );
          fillCell(
            pen,
            pending.some(sharedMs) ? ink().pending : ink().absent,
            [pixel, pixel + 1],
            WHOLE_HEIGHT,
          );
          if (measuredMs > 0) fillCell(pen, ink().green, [pixel, pixel + 1], [y(0), isWhole ? y(1) : up]);
        }
      }}
    />
  );
}
