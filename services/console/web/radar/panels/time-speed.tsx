import { interpolateViridis } from 'd3-scale-chromatic';
import type { VNode } from 'preact';
import { ColourBar, Swatch } from '../../plot/key.js';
import { ink, tabled } from '../../plot/palette.js';
import { fillCell } from '../../plot/pen.js';
import type { PanelProps } from '../panel.js';
import { strokeThrough, TimePlot, WHOLE_HEIGHT } from '../time-plot.js';

const LEAST_TOP_DB = 20;
const colourAt = tabled(interpolateViridis);

/** A radar with one gate has no heights to show, so its spectrum is shown along time. */
export function TimeSpeed(panel: PanelProps): VNode | null {
  const spectra = panel.parts.flatMap(({ spectrum }) => spectrum ?? []);
  const newest = spectra.at(-1);
  if (!newest) return null;
  const topDb =
    10 * Math.ceil(spectra.reduce((most, { power_db }) => Math.max(most, ...power_db), LEAST_TOP_DB) / 10);
  return (
    <TimePlot
      panel={panel}
      title="Spectrogram"
      shape="tall"
      legend={
        <>
          <ColourBar colourAt={colourAt} low={0} high={`${topDb} dB over the noise`} />
          <Swatch colour={ink().red} shape="line">
            mean speed
          </Swatch>
          <Swatch colour={ink().unmeasured}>no spectrum</Swatch>
        </>
      }
      yAxis={{
        label: newest.is_relative ? 'beat as a speed, m/s' : 'speed, m/s',
        domain: [0, newest.step_mps * newest.power_db.length],
      }}
      paint={(pen, columns, _, y) => {
        for (const {
          part: { spectrum },
          across,
        } of columns) {
          fillCell(pen, ink().unmeasured, across, WHOLE_HEIGHT);
          spectrum?.power_db.forEach((db, bin) => {
            fillCell(
              pen,
              colourAt(db / topDb),
              across,
              [bin, bin + 1].map((edge) => y(edge * spectrum.step_mps)),
            );
          });
        }
        strokeThrough(pen, columns, ({ cells }) => y(cells.values.speed_mps?.mean[0] ?? NaN), ink().red, 1.4);
      }}
    />
  );
}
