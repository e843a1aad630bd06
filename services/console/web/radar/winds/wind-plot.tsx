import { interpolateGnBu } from 'd3-scale-chromatic';
import type { VNode } from 'preact';
import type { WindRow } from '../../../../../shared/results/winds/wind-rows.js';
import { radians } from '../../../../../shared/science/physics/geometry.js';
import { nearest } from '../../nearest.js';
import type { Scale } from '../../plot/axes.js';
import { ColourBar, Swatch } from '../../plot/key.js';
import { ink, tabled } from '../../plot/palette.js';
import { fillCell, type Pen, strokeLine, strokeMark, strokeRing } from '../../plot/pen.js';
import { currentPlace } from '../../state/place.js';
import { choose } from '../choice.js';
import type { PanelProps } from '../panel.js';
import { ARROWS, TimePlot, WHOLE_HEIGHT } from '../time-plot.js';
import { chosenWindOf, layerAt, type Profile, profilesOf } from './wind-profiles.js';

/** Fixed, so that a colour means the same on every day. The darkest would hide the arrows. */
const TOP_MPS = 30;
const colourAt = tabled((share) => interpolateGnBu(0.2 + 0.6 * share));
/** The cells are pale in the dark too. */
const ARROW = { colour: '#1c2430', halfPixels: 8, headPixels: 6, apartPixels: 20 };

/** The wind by time and height: its speed as a colour, under arrows with north up. */
export function WindPlot(panel: PanelProps): VNode | null {
  const { winds, place, period } = panel;
  const profiles = profilesOf(winds.winds).filter(({ toMs }) => toMs > period.fromMs);
  if (profiles.length === 0) return null;
  const stepMs = 1000 * (winds.step_s ?? 0);
  // The strongest of a step is drawn for all of it.
  const spanOf = ({ fromMs, toMs }: Profile): number[] => {
    const startMs = fromMs - (stepMs && fromMs % stepMs);
    return [startMs, Math.max(toMs, startMs + stepMs)];
  };
  const middleOf = (profile: Profile): number => (spanOf(profile)[0] + spanOf(profile)[1]) / 2;
  const chosen = chosenWindOf(place, profiles);
  const chooseLayer = (profile: Profile, heightM: number): void => {
    choose({ timeMs: profile.fromMs, windM: layerAt(profile, heightM).height_m }, period);
  };
  const has = (isSo: (row: WindRow) => boolean): boolean => winds.winds.some(isSo);
  return (
    <TimePlot
      panel={panel}
      title={stepMs ? 'Wind, strongest' : 'Wind'}
      shape="wind"
      legend={
        <>
          <ColourBar colourAt={colourAt} low={0} high={`${TOP_MPS} m/s`} />
          {has((row) => row.wind_from_deg !== null) && <span>→ blows that way, with north up</span>}
          {has((row) => row.wind_from_deg === null && row.wind_axis_deg !== null) && (
            <span>— blows along it, either way</span>
          )}
          {has((row) => row.wind_axis_deg === null) && <span>○ direction unknown</span>}
          <Swatch colour={ink().unmeasured}>unknown, not calm</Swatch>
        </>
      }
      yAxis={{
        label: 'height, m',
        domain: [0, 1.04 * winds.winds.reduce((top, row) => Math.max(top, row.top_m), 1)],
      }}
      paint={(pen, columns, x, y) => {
        for (const { across } of columns) fillCell(pen, ink().unmeasured, across, WHOLE_HEIGHT);
        for (const profile of profiles)
          for (const { wind_speed_mps, bottom_m, top_m } of profile.layers)
            fillCell(
              pen,
              colourAt(wind_speed_mps / TOP_MPS),
              spanOf(profile).map(x),
              [bottom_m, top_m].map(y),
            );
        for (const profile of spaced(profiles, (each) => x(middleOf(each)), x))
          for (const layer of spaced(profile.layers, ({ height_m }) => y(height_m), y))
            strokeArrow(pen, [x(middleOf(profile)), y(layer.height_m)], layer);
        if (chosen) strokeMark(pen, [x(middleOf(chosen.profile)), y(chosen.layer.height_m)], 11);
      }}
      onPick={([across, up], x, y) => {
        const pixelsOff = (profile: Profile): number => {
          const [left, right] = spanOf(profile).map(x);
          return Math.max(0, left - across, across - right);
        };
        const profile = nearest(profiles, pixelsOff);
        if (profile && pixelsOff(profile) <= ARROW.halfPixels) chooseLayer(profile, y.invert(up));
        else choose({ timeMs: x.invert(across), windM: Math.round(y.invert(up)) }, period);
      }}
      onKeyDown={(event) => {
        const way = ARROWS.get(event.key);
        if (!way || event.altKey) return;
        event.preventDefault();
        const from = chosenWindOf(currentPlace(), profiles);
        const next = <Item,>(items: Item[], item: Item, by: number): Item =>
          items[items.indexOf(item) + by] ?? item;
        if (!from) chooseLayer(profiles[profiles.length - 1], 0);
        else
          chooseLayer(
            next(profiles, from.profile, way[0]),
            next(from.profile.layers, from.layer, way[1]).height_m,
          );
      }}
    />
  );
}

/** Those whose arrows have room, beside each other and within the plot. */
function spaced<Item>(items: Item[], pixelOf: (item: Item) => number, scale: Scale): Item[] {
  let taken = Infinity;
  return items.filter((item) => {
    const pixel = pixelOf(item);
    const isAtEdge =
      items.length > 1 && scale.range().some((edge) => Math.abs(edge - pixel) < ARROW.halfPixels);
    if (isAtEdge || Math.abs(pixel - taken) < ARROW.apartPixels) return false;
    taken = pixel;
    return true;
  });
}

/** Without a head where the two ends of the wind's line cannot be told apart, and a ring where there is no line. */
function strokeArrow(
  pen: Pen,
  centre: number[],
  { wind_from_deg: fromDeg, wind_axis_deg: axisDeg }: WindRow,
): void {
  const { colour, halfPixels, headPixels } = ARROW;
  const towards = ([x, y]: number[], bearingDeg: number, pixels: number): number[] => [
    x + pixels * Math.sin(radians(bearingDeg)),
    y - pixels * Math.cos(radians(bearingDeg)),
  ];
  const tailDeg = fromDeg ?? axisDeg;
  if (tailDeg === null) {
    strokeRing(pen, centre, 3, colour, 1.4);
    return;
  }
  const tip = towards(centre, tailDeg, -halfPixels);
  strokeLine(pen, [towards(centre, tailDeg, halfPixels), tip], colour, 1.4);
  if (fromDeg !== null)
    strokeLine(
      pen,
      [towards(tip, fromDeg - 28, headPixels), tip, towards(tip, fromDeg + 28, headPixels)],
      colour,
      1.4,
    );
}
