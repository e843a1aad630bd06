import type { VNode } from 'preact';
import { intensityLimitsMmh, VIOLENT_MMH } from '../../../../../shared/results/amounts/intensity.js';
import type { Scale } from '../../plot/axes.js';
import { KindKey, Swatch } from '../../plot/key.js';
import { ink, kindColours } from '../../plot/palette.js';
import { fillCell, type Pen, strokeLine } from '../../plot/pen.js';
import type { PanelProps } from '../panel.js';
import { TimePlot, WHOLE_HEIGHT } from '../time-plot.js';

/** The strip of kinds along the top, and the room that the rates leave for it. */
const STRIP = { pixels: 10, headroom: 1.2 };
const LIMIT_NAMES = ['moderate', 'heavy', 'violent'];

/** The mean and the peak rate at the radar, in the colour of the most dangerous kind. */
export function Weather(panel: PanelProps): VNode {
  const surfaces = panel.parts.flatMap(({ surface }) => surface ?? []);
  const limitsMmh = [...intensityLimitsMmh(panel.radar.intensity_limits).rain, VIOLENT_MMH];
  // The axis always reaches the first limit, so that light rain looks light.
  const top =
    STRIP.headroom * Math.max(1.15 * limitsMmh[0], ...surfaces.map(({ peak_mmh }) => peak_mmh ?? 0));
  const isRated = panel.radar.is_calibrated || surfaces.some(({ peak_mmh }) => peak_mmh);
  const hasPeaks = isRated && panel.parts.some(({ dwells }) => dwells > 1);
  return (
    <TimePlot
      panel={panel}
      title="Weather at the radar"
      shape={isRated ? 'series' : 'strip'}
      legend={
        <>
          <Swatch colour={ink().paper}>dry</Swatch>
          <KindKey kinds={surfaces.map(({ kind }) => kind)} />
          {hasPeaks && <span>solid to the mean, pale to the peak</span>}
        </>
      }
      yAxis={{ label: isRated ? 'mm/h' : '', domain: [0, top] }}
      paint={(pen, columns, x, y) => {
        const colours = kindColours();
        for (const {
          part: { surface },
          across,
        } of columns) {
          fillCell(
            pen,
            !surface || surface.peak_mmh === null ? ink().unmeasured : ink().paper,
            across,
            WHOLE_HEIGHT,
          );
          if (!surface || surface.kind === 'none') continue;
          const colour = colours[surface.kind];
          fillCell(pen, colour, across, isRated ? [y(top) + STRIP.pixels, 0] : WHOLE_HEIGHT);
          if (!surface.peak_mmh) continue;
          const upTo = (mmh: number): number[] => [y(0), Math.min(y(0) - 1, y(mmh))];
          pen.globalAlpha = 0.45;
          fillCell(pen, colour, across, upTo(surface.peak_mmh));
          pen.globalAlpha = 1;
          fillCell(pen, colour, across, upTo((3600 * surface.amount_mm) / surface.rated_s || 0));
        }
        if (isRated) drawLimits(pen, limitsMmh, top, x, y);
      }}
    />
  );
}

function drawLimits(pen: Pen, limitsMmh: number[], topMmh: number, x: Scale, y: Scale): void {
  for (const [index, mmh] of limitsMmh.entries()) {
    if (mmh >= topMmh / STRIP.headroom || mmh <= topMmh / 15) continue;
    const name = LIMIT_NAMES[index];
    const colour = name === 'moderate' ? ink().faint : name === 'heavy' ? ink().warning : ink().critical;
    strokeLine(
      pen,
      x.range().map((across) => [across, y(mmh)]),
      colour,
      1,
      [4, 4],
    );
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [colour, ink().paper, 3];
    for (const draw of ['strokeText', 'fillText'] as const)
      pen[draw](`${name} rain`, x.range()[0] + 4, y(mmh) - 3);
  }
}
