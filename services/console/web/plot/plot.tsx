import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type Axis, drawAxes, type Scale, scalesOf } from './axes.js';
import { type Pen, penOf, useSize } from './pen.js';

export interface PlotProps {
  title: string;
  /** The style sheet gives each its height. */
  shape: string;
  legend?: ComponentChildren;
  xAxis: Axis;
  yAxis: Axis;
  paint: (pen: Pen, x: Scale, y: Scale) => void;
  /** With the pixel that was clicked. */
  onPick?: (pixel: number[], x: Scale, y: Scale) => void;
  /** With the two ends of a drag, on the horizontal axis. */
  onDrag?: (ends: number[]) => void;
  onKeyDown?: (event: KeyboardEvent) => void;
}

const DRAG_PIXELS = 8;

/** A canvas with a title, a key and two axes. It is painted afresh whenever it is rendered. */
export function Plot(props: PlotProps): VNode {
  const { title, shape, legend, xAxis, yAxis, paint, onPick, onDrag, onKeyDown } = props;
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(canvas);
  const [x, y] = scalesOf(xAxis, yAxis, size);
  useLayoutEffect(() => {
    const pen = penOf(canvas.current, size);
    if (!pen) return;
    const [[left, right], [bottom, top]] = [x.range(), y.range()];
    pen.save();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
    paint(pen, x, y);
    pen.restore();
    drawAxes(pen, xAxis, yAxis, x, y);
  }, [paint, ...size]);

  const pressed = useRef<number | null>(null);
  const [dragged, setDragged] = useState<number[] | null>(null);
  /** From left to right, or null for a press that has hardly moved. */
  const dragTo = (pixel: number): number[] | null => {
    if (!onDrag || pressed.current === null || Math.abs(pixel - pressed.current) <= DRAG_PIXELS) return null;
    const [left, right] = x.range();
    return [pressed.current, pixel].map((end) => Math.min(right, Math.max(left, end))).sort((a, b) => a - b);
  };
  const release = (): void => {
    pressed.current = null;
    setDragged(null);
  };
  return (
    <figure class={`plot ${shape}`}>
      <figcaption>
        <b>{title}</b>
        {legend}
      </figcaption>
      <canvas
        ref={canvas}
        role="img"
        aria-label={yAxis.label ? `${title}: ${yAxis.label} against ${xAxis.label}` : title}
        tabIndex={onKeyDown && 0}
        class={onPick && 'picks'}
        onKeyDown={onKeyDown}
        onPointerDown={({ button, offsetX, pointerId, currentTarget }) => {
          if (button !== 0) return;
          pressed.current = offsetX;
          currentTarget.setPointerCapture(pointerId);
        }}
        onPointerMove={({ offsetX }) => {
          setDragged(dragTo(offsetX));
        }}
        onPointerCancel={release}
        onPointerUp={({ offsetX, offsetY, currentTarget }) => {
          const [ends, [left, right], [bottom, top]] = [dragTo(offsetX), x.range(), y.range()];
          if (ends) onDrag?.(ends.map((pixel) => x.invert(pixel)));
          else if (pressed.current !== null && offsetX >= left && offsetX <= right)
            onPick?.([offsetX, Math.min(bottom - 0.5, Math.max(top + 0.5, offsetY))], x, y);
          // On a phone the point's panel may be about to cover the plot.
          if (onPick) currentTarget.scrollIntoView({ block: 'nearest' });
          release();
        }}
      />
      {dragged && (
        <div
          class="dragged"
          style={{ left: `${dragged[0]}px`, width: `${dragged[1] - dragged[0]}px`, height: `${size[1]}px` }}
        />
      )}
    </figure>
  );
}
