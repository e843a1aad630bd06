import type { VNode } from 'preact';
import {
  type Beam,
  isSteep,
  levelOfRowM,
  rowAtLevel,
  rowCountOf,
} from '../../../../../shared/results/views/overview/cells.js';
import { dangerOfKind } from '../../../../../shared/results/views/overview/measures.js';
import type { Part } from '../../../../../shared/results/views/overview/part.js';
import type { Scale } from '../../plot/axes.js';
import { ink } from '../../plot/palette.js';
import { fillCell, type Pen, strokeMark } from '../../plot/pen.js';
import { witnessOf } from '../choice.js';
import type { PanelProps } from '../panel.js';
import { type Column, strokeThrough, TimePlot } from '../time-plot.js';
import { type Field, fieldsOf } from './fields.js';

/** A plot by time and height for each field. */
export function TimeHeight(panel: PanelProps): VNode | null {
  const { parts, choice } = panel;
  const beam = parts.findLast(({ cells }) => cells.beam.gates > 1)?.cells.beam;
  if (!beam) return null;
  const asHeight = isSteep(beam);
  const isRound = parts.some(({ cells }) => cells.witness_azimuth_deg);
  const levelOf = (own: Beam, row: number): number => levelOfRowM(own, row, asHeight);
  const reachOf = ({ cells }: Part): number[] =>
    [-0.5, rowCountOf(cells.beam) - 0.5].map((row) => levelOf(cells.beam, row));
  const edges = parts.flatMap(reachOf);
  const pointAt = (part: Part, levelM: number) => {
    const [bottomM, topM] = reachOf(part);
    const isOutside = levelM < bottomM || levelM > topM;
    return isOutside
      ? { timeMs: part.from_ms, gate: part.cells.beam.gates }
      : witnessOf(part, rowAtLevel(part.cells.beam, levelM, asHeight));
  };
  const paintColumn = (
    pen: Pen,
    { part: { cells }, across }: Column,
    y: Scale,
    { colourOf }: Field,
  ): void => {
    const { paper, unmeasured } = ink();
    const rows = [...cells.samples.keys()].filter((row) => cells.samples[row] > 0);
    // Where rows share a pixel, the most dangerous is drawn last.
    if (Math.abs(y(levelOf(cells.beam, 0)) - y(levelOf(cells.beam, 1))) < 1)
      rows.sort((a, b) => dangerOfKind(cells.kind[a]) - dangerOfKind(cells.kind[b]));
    for (const row of rows) {
      const colour = colourOf(cells, row) ?? (cells.kind[row] === 'none' ? paper : unmeasured);
      fillCell(pen, colour, across, [y(levelOf(cells.beam, row - 0.5)), y(levelOf(cells.beam, row + 0.5))]);
    }
  };
  return (
    <>
      {fieldsOf(parts).map((field) => (
        <TimePlot
          key={field.name}
          panel={panel}
          title={isRound ? `${field.title}, all round` : field.title}
          shape="time-height"
          legend={field.legend}
          yAxis={{
            label: `${asHeight ? 'height' : 'range'}, m`,
            domain: [Math.max(0, Math.min(...edges)), Math.max(...edges)],
          }}
          pointAt={pointAt}
          paint={(pen, columns, _, y) => {
            for (const column of columns) paintColumn(pen, column, y, field);
            for (const [colour, width] of asHeight
              ? ([
                  [ink().paper, 3.2],
                  [ink().text, 1.4],
                ] as const)
              : [])
              strokeThrough(pen, columns, (part) => y(part.melting_layer_m?.mean ?? NaN), colour, width);
            const chosen = columns.find(({ part }) => part === choice?.cell?.part);
            if (!chosen || panel.place.wind) return;
            const at = [
              (chosen.across[0] + chosen.across[1]) / 2,
              y(levelOf(chosen.part.cells.beam, choice?.cell?.row ?? 0)),
            ];
            strokeMark(pen, at);
          }}
        />
      ))}
    </>
  );
}
