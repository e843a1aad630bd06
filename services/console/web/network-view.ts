import type { RadarView, RecentView } from '../../../shared/console-views/views.js';
import { element, note, refill, table } from './dom.js';
import { BLANK, KIND_COLOURS } from './kinds.js';
import { currentPlace, linkTo, move } from './place.js';
import { SiteMap } from './site-map.js';
import type { Source, View } from './source.js';
import { ageOf, clockOf, millimetres, nameOf, percent, quantity, weatherOf } from './words.js';

/** Storage sums up no more often. */
const RECENT_MS = 30_000;
/** A list this short needs no search. */
const FEW_RADARS = 8;

export function networkView(source: Source): View {
  const { isLive } = source;
  const search = element('input', { type: 'search', size: '26', placeholder: 'name, state or weather' });
  const searchLabel = element('label', { hidden: '' }, 'Find ', search);
  const list = element('div', { class: 'list' }, note('Loading…'));
  const card = element('div', { class: 'card' });
  const map = new SiteMap((site) => {
    move({ site }, false);
  });
  let recent = { atMs: -Infinity, byRadar: new Map<string, RecentView>() };
  let radars: RadarView[] = [];

  const tableOf = (some: RadarView[]): HTMLElement => {
    const rows = some.map((each) => cellsOf(each, isLive, recent.byRadar.get(each.radar)));
    return table(
      Object.keys(rows[0]),
      rows.map((cells) => Object.values(cells)),
    );
  };
  const draw = (): Promise<void> => {
    const wanted = search.value.trim().toLowerCase();
    const found = radars
      .filter((each) => `${each.radar} ${each.state} ${weatherOf(each)}`.toLowerCase().includes(wanted))
      .sort((a, b) => Math.sign(b.open_alerts) - Math.sign(a.open_alerts));
    const empty =
      radars.length > 0
        ? 'No radar matches.'
        : 'No radar has sent anything yet. Start gorelik edge, or replay a recording with gorelik send.';
    searchLabel.hidden = radars.length <= FEW_RADARS && !wanted;
    refill(list, found.length > 0 ? tableOf(found) : note(empty));
    const { site } = currentPlace();
    const chosen = radars.filter(({ radar }) => radar === site);
    refill(card, ...(chosen.length > 0 ? [tableOf(chosen)] : []));
    return map.draw(found, site);
  };
  search.addEventListener('input', () => void draw());

  return {
    element: element(
      'div',
      { class: 'network' },
      element('h1', {}, 'Radars'),
      searchLabel,
      map.element,
      card,
      list,
    ),
    async refresh(newest, isCurrent) {
      if (newest.length !== radars.length || Date.now() - recent.atMs > RECENT_MS)
        recent = {
          byRadar: new Map((await source.recent()).map((each) => [each.radar, each])),
          atMs: Date.now(),
        };
      if (!isCurrent()) return;
      radars = newest;
      await draw();
    },
  };
}

/** By their titles. */
function cellsOf(radar: RadarView, isLive: boolean, recent?: RecentView): Record<string, Node | string> {
  const { state, open_alerts } = radar;
  const name = element('a', { href: linkTo({ view: 'radar', radar: radar.radar }) }, radar.radar);
  const weather = {
    weather: state === 'silent' ? `was ${weatherOf(radar)}` : weatherOf(radar),
    temperature: quantity(radar.temperature_c, 1, '°C'),
    'melting layer': quantity(radar.melting_layer_m, 0, 'm'),
  };
  if (!isLive) return { radar: name, 'last result': clockOf(radar.time), ...weather };
  return {
    radar: name,
    state: element('span', { class: `state ${state}` }, state),
    'age of data': ageOf(radar.age_s),
    ...weather,
    'last 6 hours': recent ? stripOf(recent) : '–',
    'open alerts':
      open_alerts > 0
        ? element('a', { href: linkTo({ view: 'alerts' }), class: 'alarm' }, String(open_alerts))
        : '0',
  };
}

function stripOf({ precipitation: kinds, total_mm, measured_share }: RecentView): HTMLElement {
  const stops = kinds.map((kind, index) => {
    const colour = kind === null ? BLANK['no data'] : (KIND_COLOURS[kind] ?? BLANK['no echo']);
    return `${colour} ${(100 * index) / kinds.length}% ${(100 * (index + 1)) / kinds.length}%`;
  });
  const words = [...new Set(kinds)]
    .map((kind) => (kind === 'none' ? 'dry' : nameOf(kind ?? 'no data')))
    .join(', ');
  const strip = element('i', { class: 'strip', role: 'img', 'aria-label': words, title: words });
  strip.style.background = `linear-gradient(to right, ${stops.join()})`;
  const share = measured_share < 0.9 ? ` in ${percent(measured_share)} of it` : '';
  return element('span', {}, strip, total_mm === null ? 'amount unknown' : millimetres(total_mm) + share);
}
