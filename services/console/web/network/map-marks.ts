import { ink, kindColours } from '../plot/palette.js';
import { FONT, type Pen, strokeLine, strokeRing } from '../plot/pen.js';
import type { Concern } from '../state/concerns.js';
import type { Site } from '../state/network.js';
import { intensityOf } from '../words.js';

// The sites on the map, and their names.

export interface Mark {
  site: Site;
  at: number[];
  /** The kind that colours its dot, or null for grey. */
  kind: string | null;
  isChosen: boolean;
}

type Box = number[];

interface Name {
  mark: Mark;
  box: Box;
  lines: string[];
  /** Makes it a label with a frame. */
  colour: string | null;
}

const DOT_PIXELS = { usual: 6, heavy: 8, violent: 10 };
const LINE = 14;
/** Above, below, right, left, and the corners. */
const DIRECTIONS = [
  [0, -1],
  [0, 1],
  [1, 0],
  [-1, 0],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];
/** How far from its dot a name that must be shown may stand. */
const GAPS = [2, 16, 32, 56, 90, 130];

export const ringColourOf = (level: Concern['level']): string =>
  ({ critical: ink().critical, warning: ink().warning, fault: ink().faint, info: ink().absent })[level];

const dotOf = ({ site: { newest }, kind }: Mark): number =>
  DOT_PIXELS[(kind && newest && intensityOf(newest)) || 'usual'];
const reachOf = (mark: Mark): number =>
  dotOf(mark) + (mark.isChosen ? 8 : mark.site.concerns.length > 0 ? 5 : 1);
const overlap = (a: Box, b: Box): boolean => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/** The gravest come first in `marks`. They are drawn last, so that nothing covers them. */
export function drawMarks(pen: Pen, marks: Mark[], size: number[]): void {
  for (const mark of marks.toReversed()) {
    const [dot, level] = [dotOf(mark), mark.site.concerns.at(0)?.level];
    if (mark.isChosen) strokeRing(pen, mark.at, dot + 7, ink().text, 2);
    if (level) strokeRing(pen, mark.at, dot + 3, ringColourOf(level), level === 'critical' ? 4 : 2.5);
    strokeRing(pen, mark.at, dot, ink().text, 1.5);
    pen.fillStyle = mark.kind === null ? ink().absent : kindColours()[mark.kind];
    pen.fill();
  }
  const shown = marks.filter(({ at }) => at.every((pixel, axis) => pixel >= 0 && pixel <= size[axis]));
  drawNames(pen, shown, size);
}

/** A site in danger is always named, with what endangers it. Any other name must have room. */
function drawNames(pen: Pen, marks: Mark[], size: number[]): void {
  const dots = marks.map((mark) =>
    [-1, 1].flatMap((side) => mark.at.map((pixel) => pixel + side * reachOf(mark))),
  );
  const names: Name[] = [];
  for (const mark of marks.toSorted((a, b) => Number(b.isChosen) - Number(a.isChosen))) {
    const danger = mark.site.concerns.find(({ level }) => level === 'critical' || level === 'warning');
    const isNeeded = mark.isChosen || danger?.level === 'critical';
    const lines = danger ? [mark.site.name, danger.text] : [mark.site.name];
    pen.font = danger ? `bold ${FONT}` : FONT;
    const half = [
      Math.max(...lines.map((line) => pen.measureText(line).width)) / 2 + 3,
      (LINE * lines.length) / 2 + 1,
    ];
    const boxes = (isNeeded || danger ? GAPS : GAPS.slice(0, 1)).flatMap((gap) =>
      DIRECTIONS.map((way) => {
        const centre = mark.at.map((pixel, axis) => {
          const wanted = pixel + way[axis] * (reachOf(mark) + gap + half[axis]);
          return Math.max(half[axis], Math.min(size[axis] - half[axis], wanted));
        });
        return [-1, 1].flatMap((side) => centre.map((pixel, axis) => pixel + side * half[axis]));
      }),
    );
    const clear = boxes.filter((box) => !names.some((name) => overlap(box, name.box)));
    const covered = (box: Box): number => dots.filter((dot) => overlap(box, dot)).length;
    const box = isNeeded
      ? (clear.toSorted((a, b) => covered(a) - covered(b)).at(0) ?? boxes[0])
      : clear.find((each) => covered(each) === 0);
    if (box) names.push({ mark, box, lines, colour: danger ? ringColourOf(danger.level) : null });
  }
  for (const name of names.toReversed()) drawName(pen, name);
}

/** A line leads to its dot, so that it is not taken for a neighbour's. */
function drawName(pen: Pen, { mark, box: [left, top, right, bottom], lines, colour }: Name): void {
  pen.font = colour ? `bold ${FONT}` : FONT;
  const [x, y] = mark.at;
  const end = [Math.min(right, Math.max(left, x)), Math.min(bottom, Math.max(top, y))];
  const share = Math.min(1, dotOf(mark) / Math.hypot(end[0] - x, end[1] - y));
  strokeLine(pen, [[x + share * (end[0] - x), y + share * (end[1] - y)], end], colour ?? ink().faint, 1.5);
  if (colour) {
    pen.fillStyle = ink().paper;
    pen.fillRect(left, top, right - left, bottom - top);
    pen.strokeRect(left, top, right - left, bottom - top);
  }
  [pen.fillStyle, pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [
    colour ?? ink().text,
    ink().land,
    3,
    'round',
  ];
  lines.forEach((line, index) => {
    if (!colour) pen.strokeText(line, left + 3, top + LINE * (index + 1) - 2);
    pen.fillText(line, left + 3, top + LINE * (index + 1) - 2);
  });
}
