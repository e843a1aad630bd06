import { type BaseMap, baseMapAround, type LonLat } from './base-map.js';
import { button, element } from './dom.js';
import { BLANK, KIND_COLOURS, kindsAmong } from './kinds.js';
import { INK, swatch } from './plot.js';
import { loudAlertsOf, nearest, type Site } from './source.js';
import { nameOf } from './words.js';

const COLOURS = {
  sea: '#dfe9f0',
  land: '#f7f6f1',
  coast: '#8fa3b3',
  border: '#a79f94',
  grid: '#00000014',
  alert: '#c4001a',
  silenced: '#6b7686',
};
/** The width of the shorter side. */
const VIEW_KM = { least: 2, first: 250, most: 27_000 };
const PIXELS = { dot: 6, reach: 24, drag: 5, margin: 36 };

const colourOf = ({ state, precipitation }: Site): string =>
  state === 'silent' || precipitation === null
    ? BLANK['no data']
    : (KIND_COLOURS[precipitation] ?? BLANK['no echo']);

/** The sites on a map that can be dragged and zoomed. A click chooses the nearest. */
export class SiteMap {
  private readonly canvas = element('canvas', { role: 'img', 'aria-label': 'Sites: a map of the radars' });
  private readonly key = element('figcaption');
  readonly element: HTMLElement;
  private base: BaseMap | null = null;
  private placed = '';
  private sites: { radar: Site; km: number[] }[] = [];
  private chosen: string | undefined;
  /** Null while the view is fitted to the sites. */
  private moved: { centreKm: number[]; pixelsPerKm: number } | null = null;

  constructor(private readonly onChoose: (radar: string | undefined) => void) {
    const controls = [
      button('Zoom in', () => {
        this.zoom(2);
      }),
      button('Zoom out', () => {
        this.zoom(0.5);
      }),
      button('All sites', () => {
        this.show(null);
      }),
    ];
    this.element = element(
      'figure',
      { class: 'sites' },
      element('div', { class: 'controls' }, ...controls),
      this.canvas,
      this.key,
    );
    new ResizeObserver(() => {
      this.paint();
    }).observe(this.canvas);
    this.listen();
  }

  async draw(radars: Site[], chosen: string | undefined): Promise<void> {
    const located = radars.filter((each) => each.latitude_deg !== null && each.longitude_deg !== null);
    this.element.hidden = located.length === 0;
    if (located.length === 0) return;
    const places = located.map((each): LonLat => [Number(each.longitude_deg), Number(each.latitude_deg)]);
    // A new projection would move the map under a user who has zoomed in.
    if (!this.base || (!this.moved && this.placed !== String(places)))
      this.base = await baseMapAround(places);
    const { place } = this.base;
    [this.placed, this.chosen] = [String(places), chosen];
    // Alerts are drawn last, so that nothing covers them.
    this.sites = located
      .map((radar, index) => ({ radar, km: place(places[index]) }))
      .sort(
        (a, b) => loudAlertsOf(a.radar) - loudAlertsOf(b.radar) || a.radar.open_alerts - b.radar.open_alerts,
      );
    this.key.replaceChildren(
      swatch(BLANK['no echo'], 'dry'),
      ...kindsAmong(located.map((each) => each.precipitation)).map((kind) =>
        swatch(KIND_COLOURS[kind], nameOf(kind)),
      ),
      swatch(BLANK['no data'], 'silent or not measured'),
      swatch('none', 'open alert', 'ring'),
      ...(located.some((each) => each.status?.silenced_alerts)
        ? [swatch('none', 'silenced alert', 'ring hush')]
        : []),
      element('span', {}, 'Map: Natural Earth'),
    );
    this.paint();
  }

  private view(): NonNullable<SiteMap['moved']> {
    if (this.moved) return this.moved;
    const sides = [this.canvas.clientWidth, this.canvas.clientHeight];
    const bounds = [0, 1].map((axis) =>
      [Math.min, Math.max].map((end) => end(...this.sites.map(({ km }) => km[axis]))),
    );
    const fitting = bounds.map(([low, high], axis) => (sides[axis] - 2 * PIXELS.margin) / (high - low));
    return {
      centreKm: bounds.map(([low, high]) => (low + high) / 2),
      pixelsPerKm: Math.min(...fitting, Math.min(...sides) / VIEW_KM.first),
    };
  }

  private pixelsOf(): (km: number[]) => number[] {
    const { centreKm, pixelsPerKm } = this.view();
    const sides = [this.canvas.clientWidth, this.canvas.clientHeight];
    return (km) => km.map((value, axis) => (value - centreKm[axis]) * pixelsPerKm + sides[axis] / 2);
  }

  private show(view: SiteMap['moved']): void {
    this.moved = view;
    // A finger scrolls the page, until there is something to drag into view.
    this.canvas.classList.toggle('moved', view !== null);
    this.paint();
  }

  /** Toward the chosen site, if there is one. */
  private zoom(factor: number): void {
    const { centreKm, pixelsPerKm } = this.view();
    const side = Math.min(this.canvas.clientWidth, this.canvas.clientHeight);
    this.show({
      centreKm: this.sites.find(({ radar }) => radar.radar === this.chosen)?.km ?? centreKm,
      pixelsPerKm: Math.min(side / VIEW_KM.least, Math.max(side / VIEW_KM.most, factor * pixelsPerKm)),
    });
  }

  private listen(): void {
    const { canvas } = this;
    let pressed: { at: number[]; view: ReturnType<SiteMap['view']>; isDrag: boolean } | null = null;
    canvas.addEventListener('pointerdown', ({ offsetX, offsetY, pointerId }) => {
      pressed = { at: [offsetX, offsetY], view: this.view(), isDrag: false };
      canvas.setPointerCapture(pointerId);
    });
    canvas.addEventListener('pointermove', ({ offsetX, offsetY, pointerType }) => {
      if (!pressed) return;
      const { at, view } = pressed;
      const shift = [offsetX - at[0], offsetY - at[1]];
      pressed.isDrag ||= Math.hypot(...shift) > PIXELS.drag;
      if (pressed.isDrag && (this.moved || pointerType === 'mouse'))
        this.show({
          ...view,
          centreKm: view.centreKm.map((km, axis) => km - shift[axis] / view.pixelsPerKm),
        });
    });
    canvas.addEventListener('pointercancel', () => (pressed = null));
    canvas.addEventListener('pointerup', ({ offsetX, offsetY }) => {
      const pixelsOf = this.pixelsOf();
      const distances = this.sites
        .map(({ km }) => pixelsOf(km))
        .map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
      const index = nearest(distances, (distance) => distance);
      if (pressed && !pressed.isDrag)
        this.onChoose(distances[index] <= PIXELS.reach ? this.sites[index].radar.radar : undefined);
      pressed = null;
    });
  }

  private paint(): void {
    const { canvas, base } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    const pen = canvas.getContext('2d');
    if (!pen || !base || width === 0) return;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    const { pixelsPerKm } = this.view();
    const pixelsOf = this.pixelsOf();
    pen.fillStyle = COLOURS.sea;
    pen.fillRect(0, 0, width, height);
    pen.save();
    const [left, top] = pixelsOf([0, 0]);
    pen.transform(pixelsPerKm, 0, 0, pixelsPerKm, left, top);
    [pen.fillStyle, pen.lineWidth] = [COLOURS.land, 1 / pixelsPerKm];
    pen.fill(base.land);
    for (const [lines, colour] of [
      [base.grid, COLOURS.grid],
      [base.land, COLOURS.coast],
      [base.borders, COLOURS.border],
    ] as const) {
      pen.strokeStyle = colour;
      pen.stroke(lines);
    }
    pen.restore();

    pen.font = '12px system-ui, sans-serif';
    const marks = this.sites.map(({ radar, km }) => ({
      radar,
      at: pixelsOf(km),
      isChosen: radar.radar === this.chosen,
    }));
    for (const mark of marks) drawSite(pen, mark);
    drawNames(pen, marks, width);
    const barKm = 10 ** Math.floor(Math.log10(150 / pixelsPerKm));
    pen.fillRect(10, height - 10, barKm * pixelsPerKm, 2);
    pen.fillText(`${barKm} km`, 10, height - 15);
  }
}

interface Mark {
  radar: Site;
  at: number[];
  isChosen: boolean;
}

function drawSite(pen: CanvasRenderingContext2D, { radar, at: [x, y], isChosen }: Mark): void {
  const ring = (radius: number, colour: string, lineWidth: number): void => {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    [pen.strokeStyle, pen.lineWidth] = [colour, lineWidth];
    pen.stroke();
  };
  if (isChosen) ring(PIXELS.dot + 7, INK.text, 2);
  if (radar.open_alerts > 0)
    ring(PIXELS.dot + 3, loudAlertsOf(radar) > 0 ? COLOURS.alert : COLOURS.silenced, 2.5);
  ring(PIXELS.dot, INK.text, 1.5);
  pen.fillStyle = colourOf(radar);
  pen.fill();
}

/** Each name that has room: it covers no site and no other name. The chosen site's is always drawn. */
function drawNames(pen: CanvasRenderingContext2D, marks: Mark[], width: number): void {
  const { dot } = PIXELS;
  const taken = marks.map(({ at: [x, y] }) => [x - dot, y - dot, x + dot, y + dot]);
  [pen.fillStyle, pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [INK.text, COLOURS.land, 3, 'round'];
  for (const { radar, at, isChosen } of marks
    .toReversed()
    .sort((a, b) => Number(b.isChosen) - Number(a.isChosen))) {
    const length = pen.measureText(radar.radar).width;
    const [left, bottom] = [Math.max(2, Math.min(at[0] - length / 2, width - length - 2)), at[1] - dot - 7];
    const box = [left - 2, bottom - 11, left + length + 2, bottom + 3];
    const isCovering = taken.some(
      (other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3],
    );
    if (at[0] < 0 || at[0] > width || (isCovering && !isChosen)) continue;
    taken.push(box);
    pen.strokeText(radar.radar, left, bottom);
    pen.fillText(radar.radar, left, bottom);
  }
}
