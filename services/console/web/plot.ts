import { scaleLinear, scaleLog, scaleUtc } from 'd3-scale';
import { element } from './dom.js';

export interface Axis {
  label: string;
  domain: [number, number];
  kind?: 'time' | 'log';
}

export interface Scale {
  (value: number): number;
  invert(pixel: number): number;
}

export type Painter = (pen: CanvasRenderingContext2D, x: Scale, y: Scale) => void;

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const INK = {
  text: '#1c2430',
  blue: '#0072b2',
  orange: '#e69f00',
  green: '#009e73',
  red: '#d55e00',
  sky: '#56b4e9',
  pink: '#cc79a7',
};
const MARGIN = { left: 54, right: 14, top: 6, bottom: 36 };

/** A canvas with a title, a key and two axes, which draws itself again when its size changes. */
export class Plot {
  readonly canvas = element('canvas', { role: 'img' });
  readonly element: HTMLElement;
  /** From a pointer's place to data. */
  at: (event: MouseEvent) => { x: number; y: number } = () => ({ x: NaN, y: NaN });
  private readonly caption = element('figcaption');
  private redraw = (): void => undefined;

  constructor(kind: string) {
    this.element = element('figure', { class: kind }, this.caption, this.canvas);
    new ResizeObserver(() => {
      this.redraw();
    }).observe(this.canvas);
  }

  draw(title: string, key: Node[], xAxis: Axis, yAxis: Axis, paint: Painter): void {
    this.caption.replaceChildren(element('b', {}, title), ...key);
    this.canvas.setAttribute('aria-label', `${title}: ${yAxis.label || 'the gate'} against ${xAxis.label}`);
    this.redraw = () => {
      const { clientWidth: width, clientHeight: height } = this.canvas;
      const pen = this.canvas.getContext('2d');
      if (!pen || width === 0) return;
      [this.canvas.width, this.canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
      pen.scale(devicePixelRatio, devicePixelRatio);
      const box = [
        MARGIN.left,
        MARGIN.top,
        width - MARGIN.left - MARGIN.right,
        height - MARGIN.top - MARGIN.bottom,
      ] as const;
      const [x, y] = [scaleOf(xAxis, [box[0], box[0] + box[2]]), scaleOf(yAxis, [box[1] + box[3], box[1]])];
      this.at = ({ offsetX, offsetY }) => ({ x: x.invert(offsetX), y: y.invert(offsetY) });
      pen.font = '12px system-ui, sans-serif';
      pen.save();
      pen.rect(...box);
      pen.clip();
      paint(pen, x, y);
      pen.restore();

      pen.fillStyle = pen.strokeStyle = INK.text;
      pen.strokeRect(...box);
      pen.textAlign = 'center';
      for (const [value, text] of ticksOf(xAxis, Math.max(3, box[2] / 90))) {
        pen.fillRect(x(value), box[1] + box[3], 1, 4);
        pen.fillText(text, Math.min(x(value), width - pen.measureText(text).width / 2), box[1] + box[3] + 16);
      }
      pen.fillText(xAxis.label, box[0] + box[2] / 2, height - 4);
      pen.textAlign = 'right';
      for (const [value, text] of yAxis.label ? ticksOf(yAxis, Math.max(2, box[3] / 35)) : []) {
        pen.fillRect(box[0] - 4, y(value), 4, 1);
        pen.fillText(text, box[0] - 6, y(value) + 4);
      }
      pen.textAlign = 'center';
      pen.rotate(-Math.PI / 2);
      pen.fillText(yAxis.label, -box[1] - box[3] / 2, 11);
    };
    this.redraw();
  }
}

function scaleOf({ domain, kind }: Axis, pixels: number[]): Scale {
  return (kind === 'log' ? scaleLog().clamp(true) : scaleLinear()).domain(domain).range(pixels);
}

function ticksOf({ domain, kind }: Axis, count: number): [number, string][] {
  if (kind === 'time') {
    const seconds = (domain[1] - domain[0]) / 1000 / count;
    const [from, to] =
      seconds < 50 ? [11, 19] : seconds < 14_400 ? [11, 16] : seconds < 86_400 ? [5, 16] : [0, 10];
    return scaleUtc()
      .domain(domain)
      .ticks(count)
      .map((date) => [date.getTime(), date.toISOString().slice(from, to).replace('T', ' ')]);
  }
  if (kind !== 'log')
    return scaleLinear()
      .domain(domain)
      .ticks(count)
      .map((value) => [value, String(value)]);
  const powers = scaleLinear().domain(domain.map(Math.log10)).ticks(count).filter(Number.isInteger);
  return powers.map((power) => [10 ** power, `1e${power}`]);
}

/** A NaN breaks the line. */
export function strokeLine(
  pen: CanvasRenderingContext2D,
  points: number[][],
  colour: string,
  width = 1.8,
  dashes: number[] = [],
): void {
  pen.beginPath();
  points.forEach(([x, y], index) => {
    pen[Number.isNaN(points[index - 1]?.[1] ?? NaN) ? 'moveTo' : 'lineTo'](x, y);
  });
  [pen.strokeStyle, pen.lineWidth] = [colour, width];
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

/** Whole pixels, so that neighbouring cells leave no seams. */
export function fillCell(
  pen: CanvasRenderingContext2D,
  colour: string,
  [left, right]: number[],
  [bottom, top]: number[],
): void {
  pen.fillStyle = colour;
  pen.fillRect(
    Math.floor(left),
    Math.floor(top),
    Math.ceil(right) - Math.floor(left),
    Math.ceil(bottom) - Math.floor(top),
  );
}

export function swatch(background: string, text: string, shape = 'box'): HTMLElement {
  const mark = element('i', { class: shape });
  mark.style.background = background;
  return element('span', {}, mark, text);
}

export function colourBar(
  colourAt: (share: number) => string,
  [low, high]: number[],
  unit: string,
): HTMLElement {
  const stops = Array.from({ length: 11 }, (_, index) => colourAt(index / 10));
  const bar = swatch(`linear-gradient(to right, ${stops.join()})`, `${high} ${unit}`, 'bar');
  bar.prepend(String(low));
  return bar;
}

/** The edges of cells with these centres. */
export function edgesOf(centres: number[], index: number): [number, number] {
  const half = centres.length > 1 ? Math.abs(centres[1] - centres[0]) / 2 : 50;
  return [centres[index] - half, centres[index] + half];
}
