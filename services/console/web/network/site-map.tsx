import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { nearest } from '../nearest.js';
import { KindKey, Swatch } from '../plot/key.js';
import { ink } from '../plot/palette.js';
import { type Pen, penOf, useSize } from '../plot/pen.js';
import type { Site } from '../state/network.js';
import { move } from '../state/place.js';
import { useLoaded } from '../state/use-loaded.js';
import { type BaseMap, baseMapAround, type LonLat } from './base-map.js';
import { drawMarks, type Mark, ringColourOf } from './map-marks.js';

interface View {
  centreKm: number[];
  pixelsPerKm: number;
}

/** The width of the shorter side. */
const VIEW_KM = { least: 2, first: 250, most: 27_000 };
const PIXELS = { reach: 24, drag: 5, margin: 36 };
const RINGS = { critical: 'critical', warning: 'warning', fault: 'fault', info: 'silenced or info' } as const;

const lonLatOf = ({ newest }: Site): LonLat => [Number(newest?.longitude_deg), Number(newest?.latitude_deg)];

interface Props {
  sites: Site[];
  /** Also those that a search leaves out, so that typing needs no new projection. */
  all: Site[];
  chosen: Site | undefined;
  isLive: boolean;
}

/** The sites on a map that can be dragged and zoomed. A click chooses the nearest. */
export function SiteMap({ sites, all, chosen, isLive }: Props): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(canvas);
  /** Null while the view is fitted to the sites. It keeps its projection, since a new one would move the map. */
  const [moved, setMoved] = useState<(View & { base: BaseMap }) | null>(null);
  const places = all.map(lonLatOf);
  const loaded = useLoaded(places.map(String).sort().join(), () => baseMapAround(places), false);
  const base = moved?.base ?? loaded.value ?? loaded.earlier;
  const kmOf = (site: Site): number[] => base?.place(lonLatOf(site)) ?? [0, 0];
  const view = moved ?? fitted(sites.map(kmOf), size);
  const pixelsOf = (km: number[]): number[] =>
    km.map((value, axis) => (value - view.centreKm[axis]) * view.pixelsPerKm + size[axis] / 2);
  const marks = sites.map((site): Mark => ({
    site,
    at: pixelsOf(kmOf(site)),
    kind: site.isCurrent || !isLive ? (site.newest?.precipitation ?? null) : null,
    isChosen: site === chosen,
  }));
  // The coasts take far longer to draw than the sites, which change at each refresh.
  const land = useMemo(() => {
    const pen = penOf(document.createElement('canvas'), size);
    if (pen && base) drawLand(pen, base, pixelsOf([0, 0]), view.pixelsPerKm, size);
    return pen?.canvas;
  }, [base, view.pixelsPerKm, ...view.centreKm, ...size]);
  useLayoutEffect(() => {
    const pen = penOf(canvas.current, size);
    if (!pen || !base || !land) return;
    pen.drawImage(land, 0, 0, size[0], size[1]);
    drawMarks(pen, marks, size);
  });

  const show = (next: View): void => {
    if (base) setMoved({ ...next, base });
  };
  const zoom = (factor: number) => (): void => {
    const side = Math.min(...size);
    show({
      centreKm: chosen ? kmOf(chosen) : view.centreKm,
      pixelsPerKm: Math.min(side / VIEW_KM.least, Math.max(side / VIEW_KM.most, factor * view.pixelsPerKm)),
    });
  };
  const pressed = useRef<{ at: number[]; view: View; isDrag: boolean } | null>(null);
  const levels = new Set(sites.map(({ concerns }) => concerns.at(0)?.level));
  return (
    <figure class="sites">
      <canvas
        ref={canvas}
        role="img"
        aria-label="Sites: a map of the radars"
        // A finger scrolls the page, until there is something to drag into view.
        class={moved ? 'moved' : ''}
        onPointerDown={({ offsetX, offsetY, pointerId, currentTarget }) => {
          pressed.current = { at: [offsetX, offsetY], view, isDrag: false };
          currentTarget.setPointerCapture(pointerId);
        }}
        onPointerMove={({ offsetX, offsetY, pointerType }) => {
          const press = pressed.current;
          if (!press) return;
          const shift = [offsetX - press.at[0], offsetY - press.at[1]];
          press.isDrag ||= Math.hypot(...shift) > PIXELS.drag;
          const { centreKm, pixelsPerKm } = press.view;
          if (press.isDrag && (moved || pointerType === 'mouse'))
            show({ pixelsPerKm, centreKm: centreKm.map((km, axis) => km - shift[axis] / pixelsPerKm) });
        }}
        onPointerCancel={() => (pressed.current = null)}
        onPointerUp={({ offsetX, offsetY }) => {
          const distanceOf = ({ at: [x, y] }: Mark): number => Math.hypot(x - offsetX, y - offsetY);
          const near = marks.filter((mark) => distanceOf(mark) <= PIXELS.reach);
          if (pressed.current?.isDrag === false) move({ site: nearest(near, distanceOf)?.site.name }, false);
          pressed.current = null;
        }}
      />
      <div class="controls">
        <button type="button" onClick={zoom(2)}>
          Zoom in
        </button>
        <button type="button" onClick={zoom(0.5)}>
          Zoom out
        </button>
        <button
          type="button"
          onClick={() => {
            setMoved(null);
          }}
        >
          All sites
        </button>
      </div>
      <figcaption>
        <Swatch colour={ink().paper}>dry</Swatch>
        <KindKey kinds={marks.map(({ kind }) => kind)} />
        <Swatch colour={ink().absent}>no data</Swatch>
        {(Object.keys(RINGS) as (keyof typeof RINGS)[]).map(
          (level) =>
            levels.has(level) && (
              <Swatch colour={ringColourOf(level)} shape="ring">
                {RINGS[level]}
              </Swatch>
            ),
        )}
        <span>Map: Natural Earth</span>
      </figcaption>
    </figure>
  );
}

function fitted(placesKm: number[][], size: number[]): View {
  const bounds = [0, 1].map((axis) =>
    [Math.min, Math.max].map((end) => end(...placesKm.map((km) => km[axis]))),
  );
  const fitting = bounds.map(([low, high], axis) => (size[axis] - 2 * PIXELS.margin) / (high - low));
  return {
    centreKm: bounds.map(([low, high]) => (low + high) / 2),
    pixelsPerKm: Math.min(...fitting, Math.min(...size) / VIEW_KM.first),
  };
}

function drawLand(
  pen: Pen,
  base: BaseMap,
  [left, top]: number[],
  pixelsPerKm: number,
  [width, height]: number[],
): void {
  pen.fillStyle = ink().sea;
  pen.fillRect(0, 0, width, height);
  pen.save();
  pen.transform(pixelsPerKm, 0, 0, pixelsPerKm, left, top);
  [pen.fillStyle, pen.lineWidth] = [ink().land, 1 / pixelsPerKm];
  pen.fill(base.land);
  for (const [lines, colour] of [
    [base.grid, '#80808028'],
    [base.land, ink().coast],
    [base.borders, ink().border],
  ] as const) {
    pen.strokeStyle = colour;
    pen.stroke(lines);
  }
  pen.restore();
  const barKm = 10 ** Math.floor(Math.log10(150 / pixelsPerKm));
  pen.fillStyle = ink().text;
  pen.fillRect(10, height - 10, barKm * pixelsPerKm, 2);
  pen.fillText(`${barKm} km`, 10, height - 15);
}
