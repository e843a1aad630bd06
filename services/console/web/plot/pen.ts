import type { RefObject } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { ink } from './palette.js';

export type Pen = CanvasRenderingContext2D;

export const FONT = '12px system-ui, sans-serif';

/** The element's size in pixels, which is 0 until it has been laid out. */
export function useSize(element: RefObject<HTMLElement | null>): number[] {
  const [size, setSize] = useState('0 0');
  useLayoutEffect(() => {
    const measure = (): void => {
      setSize(`${element.current?.clientWidth ?? 0} ${element.current?.clientHeight ?? 0}`);
    };
    const observer = new ResizeObserver(measure);
    if (element.current) observer.observe(element.current);
    measure();
    return () => {
      observer.disconnect();
    };
  }, []);
  return size.split(' ').map(Number);
}

/** Clears a canvas, and gives a pen that counts in the page's pixels. Null while it is out of the layout. */
export function penOf(canvas: HTMLCanvasElement | null, [width, height]: number[]): Pen | null {
  const pen = canvas?.getContext('2d');
  if (!canvas || !pen || width === 0) return null;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  return pen;
}

/** A NaN breaks the line. */
export function strokeLine(
  pen: Pen,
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

export function strokeRing(pen: Pen, [x, y]: number[], radius: number, colour: string, width: number): void {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  [pen.strokeStyle, pen.lineWidth] = [colour, width];
  pen.stroke();
}

/** Whole pixels, so that neighbouring cells leave no seams, and at least one, so that none is lost. */
export function fillCell(pen: Pen, colour: string, [left, right]: number[], [bottom, top]: number[]): void {
  const [x, y] = [Math.round(left), Math.round(top)];
  pen.fillStyle = colour;
  pen.fillRect(x, y, Math.max(1, Math.round(right) - x), Math.max(1, Math.round(bottom) - y));
}

/** The edges of cells with these centres. */
export function edgesOf(centres: number[], index: number): [number, number] {
  const half = centres.length > 1 ? Math.abs(centres[1] - centres[0]) / 2 : 50;
  return [centres[index] - half, centres[index] + half];
}

/** Round the chosen point, on any colour. */
export function strokeMark(pen: Pen, at: number[], radius = 6): void {
  strokeRing(pen, at, radius, '#fff', 4.5);
  strokeRing(pen, at, radius, ink().red, 2.2);
}
