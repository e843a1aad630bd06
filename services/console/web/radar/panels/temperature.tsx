import type { VNode } from 'preact';
import { Swatch } from '../../plot/key.js';
import { ink } from '../../plot/palette.js';
import { fillCell, strokeLine } from '../../plot/pen.js';
import type { PanelProps } from '../panel.js';
import { strokeThrough, TimePlot, WHOLE_HEIGHT } from '../time-plot.js';

/** The means, in a band from the least to the most. */
export function Temperature(panel: PanelProps): VNode | null {
  const lines = [
    { name: 'air', key: 'temperature_c', colour: ink().red },
    { name: 'wet bulb', key: 'wet_bulb_c', colour: ink().blue },
  ] as const;
  const spreads = lines.flatMap(({ key }) => panel.parts.flatMap((part) => part[key] ?? []));
  if (spreads.length === 0) return null;
  return (
    <TimePlot
      panel={panel}
      title="Temperature"
      shape="series"
      legend={lines.map(({ name, colour }) => (
        <Swatch colour={colour} shape="line">
          {name}
        </Swatch>
      ))}
      yAxis={{
        label: '°C',
        domain: [
          Math.min(...spreads.map(({ least }) => least)) - 1,
          Math.max(...spreads.map(({ most }) => most)) + 1,
        ],
      }}
      paint={(pen, columns, x, y) => {
        for (const { part, across } of columns) {
          fillCell(pen, part.temperature_c ? ink().paper : ink().unmeasured, across, WHOLE_HEIGHT);
          pen.globalAlpha = 0.25;
          for (const { key, colour } of lines)
            if (part[key]) fillCell(pen, colour, across, [part[key].least, part[key].most].map(y));
          pen.globalAlpha = 1;
        }
        strokeLine(
          pen,
          x.range().map((across) => [across, y(0)]),
          ink().faint,
          1,
          [4, 4],
        );
        for (const { key, colour } of lines)
          strokeThrough(pen, columns, (part) => y(part[key]?.mean ?? NaN), colour);
      }}
    />
  );
}
