import { scaleLinear } from 'd3-scale';
import { levelOfRowM, rowCountOf } from '../../../../../shared/results/views/overview/cells.js';
import type { ScanView } from '../../../../../shared/results/views/scan-view.js';
import { radians } from '../../../../../shared/science/physics/geometry.js';
import { ink } from '../../plot/palette.js';
import { type Pen, strokeLine, strokeRing } from '../../plot/pen.js';
import type { Field } from '../panels/fields.js';

const MARGIN_PIXELS = 20;
const PIXELS_PER_RING = 55;
const COMPASS = ['N', 'E', 'S', 'W'];

/** From a square canvas to the ground round the site, with north up. */
export class MapFrame {
  readonly radius: number;
  readonly reachM: number;
  private readonly centre: number;
  private readonly overGround: number;

  constructor(
    private readonly beam: ScanView['beam'],
    size: number,
  ) {
    this.centre = size / 2;
    this.radius = Math.max(1, this.centre - MARGIN_PIXELS);
    this.overGround = Math.cos(radians(beam.elevation_deg));
    this.reachM = this.distanceOfRowM(rowCountOf(beam) - 0.5);
  }

  /** Over the ground. Halves give a ring's edges. */
  distanceOfRowM(row: number): number {
    return Math.max(0, levelOfRowM(this.beam, row, false) * this.overGround);
  }

  pixelsOf(distanceM: number): number {
    return (this.radius * distanceM) / this.reachM;
  }

  pixelAt(azimuthDeg: number, pixels: number): number[] {
    return [
      this.centre + pixels * Math.sin(radians(azimuthDeg)),
      this.centre - pixels * Math.cos(radians(azimuthDeg)),
    ];
  }

  /** Null beyond the last gate. */
  placeAt([x, y]: number[]): { azimuthDeg: number; rangeM: number } | null {
    const [east, north] = [x - this.centre, this.centre - y];
    const share = Math.hypot(east, north) / this.radius;
    const azimuthDeg = ((Math.atan2(east, north) * 180) / Math.PI + 360) % 360;
    return share > 1 ? null : { azimuthDeg, rangeM: (share * this.reachM) / this.overGround };
  }

  /** Between two azimuths and two distances. */
  fillWedge(pen: Pen, colour: string, azimuthsDeg: number[], [nearM, farM]: number[]): void {
    const [from, to] = azimuthsDeg.map((azimuthDeg) => radians(azimuthDeg - 90));
    pen.beginPath();
    pen.arc(this.centre, this.centre, this.pixelsOf(farM), from, to);
    pen.arc(this.centre, this.centre, this.pixelsOf(nearM), to, from, true);
    pen.closePath();
    pen.fillStyle = pen.strokeStyle = colour;
    pen.fill();
    // Without an outline, the grey beneath would show between neighbours.
    [pen.lineWidth, pen.lineJoin] = [1, 'bevel'];
    pen.stroke();
  }
}

/** Over a grey that stands for no data. */
export function paintCells(pen: Pen, frame: MapFrame, scan: ScanView | null, { colourOf }: Field): void {
  const { absent, paper, unmeasured } = ink();
  frame.fillWedge(pen, absent, [0, 360], [0, frame.reachM]);
  if (!scan) return;
  for (const sector of scan.sectors) {
    const edgesDeg = [-0.5, 0.5].map((side) => sector.azimuth_deg + side * scan.sector_deg);
    sector.kind.forEach((kind, row) => {
      if (kind === null) return;
      const colour =
        colourOf(sector, row) ?? (kind === 'none' && !mayHideRain(sector, row) ? paper : unmeasured);
      frame.fillWedge(
        pen,
        colour,
        edgesDeg,
        [-0.5, 0.5].map((side) => frame.distanceOfRowM(row + side)),
      );
    });
  }
}

/** Ground that is too strong to see rain through has no rate, where other dry cells have 0. */
const mayHideRain = ({ signal, values }: ScanView['sectors'][number], row: number): boolean =>
  signal[row] === 'clutter' && values.precipitation_rate_mmh?.mean[row] === null;

/** Range rings, the points of the compass and a scale. */
export function paintGrid(pen: Pen, frame: MapFrame, size: number): void {
  const { text, faint, paper } = ink();
  const { radius, reachM } = frame;
  const centre = frame.pixelAt(0, 0);
  const ringsM = scaleLinear()
    .domain([0, reachM])
    .ticks(Math.max(2, radius / PIXELS_PER_RING))
    .slice(1);
  const write = (words: string, [x, y]: number[]): void => {
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth, pen.lineJoin] = [paper, text, 3, 'round'];
    pen.strokeText(words, x, y + 4);
    pen.fillText(words, x, y + 4);
  };
  const lengthOf = (metres: number): string => (reachM > 1500 ? `${metres / 1000} km` : `${metres} m`);
  pen.globalAlpha = 0.45;
  for (const ringM of ringsM) strokeRing(pen, centre, frame.pixelsOf(ringM), text, 1);
  for (const azimuthDeg of [0, 90])
    strokeLine(pen, [frame.pixelAt(azimuthDeg, -radius), frame.pixelAt(azimuthDeg, radius)], text, 1, [2, 4]);
  pen.globalAlpha = 1;
  strokeRing(pen, centre, radius, faint, 1);
  pen.textAlign = 'center';
  for (let azimuthDeg = 0; azimuthDeg < 360; azimuthDeg += 30) {
    strokeLine(pen, [frame.pixelAt(azimuthDeg, radius), frame.pixelAt(azimuthDeg, radius + 4)], faint, 1);
    if (azimuthDeg % 90 === 0) write(COMPASS[azimuthDeg / 90], frame.pixelAt(azimuthDeg, radius + 12));
  }
  for (const ringM of ringsM) write(lengthOf(ringM), frame.pixelAt(165, frame.pixelsOf(ringM)));
  strokeRing(pen, centre, 1.5, text, 3);

  const [right, level] = [4 + frame.pixelsOf(ringsM[0]), size - 4];
  strokeLine(
    pen,
    [
      [4, level - 5],
      [4, level],
      [right, level],
      [right, level - 5],
    ],
    text,
    1.4,
  );
  write(lengthOf(ringsM[0]), [(4 + right) / 2, level - 11]);
}
