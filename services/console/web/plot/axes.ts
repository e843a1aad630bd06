import { scaleLinear, scaleLog, scaleUtc } from 'd3-scale';
import { isLikeUtc, wallClock } from '../clock.js';
import { ink } from './palette.js';
import type { Pen } from './pen.js';

export interface Axis {
  /** A vertical axis without one has no ticks either. */
  label: string;
  domain: number[];
  isLog?: boolean;
  /** Makes it an axis of time, in milliseconds, with this zone's clock under that of UTC. */
  zone?: string;
}

export interface Scale {
  (value: number): number;
  invert(pixel: number): number;
  range(): number[];
}

const MARGIN = { left: 54, right: 14, top: 6, line: 15 };
const LABEL_GAP = 10;
const DAY_MS = 86_400_000;
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

export const plotWidthOf = (canvasWidth: number): number => canvasWidth - MARGIN.left - MARGIN.right;

export function scalesOf(xAxis: Axis, yAxis: Axis, [width, height]: number[]): [x: Scale, y: Scale] {
  const scaleOf = ({ domain, isLog }: Axis, pixels: number[]): Scale =>
    (isLog ? scaleLog().clamp(true) : scaleLinear()).domain(domain).range(pixels);
  const lines = xAxis.zone ? zonesOf(xAxis).length : xAxis.label ? 2 : 0;
  return [
    scaleOf(xAxis, [MARGIN.left, width - MARGIN.right]),
    scaleOf(yAxis, [height - 6 - lines * MARGIN.line, MARGIN.top]),
  ];
}

export function drawAxes(pen: Pen, xAxis: Axis, yAxis: Axis, x: Scale, y: Scale): void {
  const [[left, right], [bottom, top]] = [x.range(), y.range()];
  pen.fillStyle = pen.strokeStyle = ink().text;
  pen.lineWidth = 1;
  pen.strokeRect(left - 0.5, top - 0.5, right - left + 1, bottom - top + 1);
  if (xAxis.zone) drawTimes(pen, xAxis, x, bottom);
  else if (xAxis.label) {
    drawLabels(pen, ticksOf(xAxis, Math.max(3, (right - left) / 70)), x, bottom, 0);
    pen.fillText(xAxis.label, (left + right) / 2, bottom + 2 * MARGIN.line + 2);
  }
  pen.fillStyle = ink().text;
  pen.textAlign = 'right';
  for (const [value, text] of yAxis.label ? ticksOf(yAxis, Math.max(2, (bottom - top) / 35)) : []) {
    pen.fillRect(left - 4, y(value), 4, 1);
    pen.fillText(text, left - 6, y(value) + 4);
  }
  pen.textAlign = 'center';
  pen.rotate(-Math.PI / 2);
  pen.fillText(yAxis.label, -(top + bottom) / 2, 11);
}

/** Ticks of whole days say nothing new in another zone. */
function zonesOf({ domain: [fromMs, toMs], zone = 'UTC' }: Axis): string[] {
  return toMs - fromMs > 4 * DAY_MS || isLikeUtc(toMs, zone) ? ['UTC'] : ['UTC', zone];
}

function drawTimes(pen: Pen, axis: Axis, x: Scale, bottom: number): void {
  const [left, right] = x.range();
  const timesMs = scaleUtc()
    .domain(axis.domain)
    .ticks(Math.max(3, (right - left) / 90))
    .map(Number);
  const stepMs = timesMs.length > 1 ? timesMs[1] - timesMs[0] : 0;
  zonesOf(axis).forEach((zone, line) => {
    pen.fillStyle = line === 0 ? ink().text : ink().faint;
    pen.textAlign = 'left';
    const { name } = wallClock(axis.domain[1], zone);
    pen.fillText(name, 0, bottom + 1 + (line + 1) * MARGIN.line);
    const ticks = timesMs.map((ms): [number, string] => [ms, timeLabel(wallClock(ms, zone).wallMs, stepMs)]);
    drawLabels(pen, ticks, x, bottom, line, pen.measureText(name).width);
  });
}

function timeLabel(wallMs: number, stepMs: number): string {
  const date = new Date(wallMs);
  const month = MONTHS[date.getUTCMonth()];
  if (stepMs >= 28 * DAY_MS) return `${month} ${date.getUTCFullYear()}`;
  if (wallMs % DAY_MS === 0) return `${date.getUTCDate()} ${month}`;
  return date.toISOString().slice(11, stepMs < 60_000 ? 19 : 16);
}

/** A label that would touch the one before it, or the canvas's edge, is left out. */
function drawLabels(
  pen: Pen,
  ticks: [number, string][],
  x: Scale,
  bottom: number,
  line: number,
  takenTo = -LABEL_GAP,
): void {
  pen.textAlign = 'center';
  for (const [value, text] of ticks) {
    pen.fillRect(x(value), bottom, 1, 4);
    const half = pen.measureText(text).width / 2;
    if (x(value) - half < takenTo + LABEL_GAP || x(value) + half > x.range()[1] + MARGIN.right) continue;
    pen.fillText(text, x(value), bottom + 1 + (line + 1) * MARGIN.line);
    takenTo = x(value) + half;
  }
}

function ticksOf({ domain, isLog }: Axis, count: number): [number, string][] {
  const values = scaleLinear()
    .domain(isLog ? domain.map(Math.log10) : domain)
    .ticks(count);
  return isLog
    ? values.filter(Number.isInteger).map((power) => [10 ** power, `1e${power}`])
    : values.map((value) => [value, String(value)]);
}
