import type { StatusView } from '../../../shared/console-views/status.js';
import type { RecentView } from '../../../shared/console-views/views.js';
import { element, note, refill, table } from './dom.js';
import { BLANK, KIND_COLOURS } from './kinds.js';
import { currentPlace, linkTo, move } from './place.js';
import { SiteMap } from './site-map.js';
import { loudAlertsOf, type Network, type Site, type Source, type View } from './source.js';
import { stateCell, stateOf, tagsOf } from './state-cell.js';
import { ageOf, clockOf, millimetres, nameOf, percent, quantity, weatherOf } from './words.js';

/** Storage sums up no more often. */
const RECENT_MS = 30_000;
/** A list this short needs no search. */
const FEW_RADARS = 8;

export function networkView(source: Source): View {
  const { isLive } = source;
  const search = element('input', {
    type: 'search',
    size: '28',
    placeholder: 'name, state, fault or weather',
  });
  const searchLabel = element('label', { hidden: '' }, 'Find ', search);
  const list = element('div', { class: 'list' }, note('Loading…'));
  const unseen = element('div', { class: 'list' });
  const retired = element('div', { class: 'list' });
  const card = element('div', { class: 'card' });
  const map = new SiteMap((site) => {
    move({ site }, false);
  });
  let recent = { atMs: -Infinity, byRadar: new Map<string, RecentView>() };
  let network: Network = { sites: [], statuses: new Map(), mayChange: false };

  const tableOf = (some: Site[]): HTMLElement => {
    const rows = some.map((each) => cellsOf(each, isLive, recent.byRadar.get(each.radar)));
    return table(
      Object.keys(rows[0]),
      rows.map((cells) => Object.values(cells)),
    );
  };
  const draw = (): Promise<void> => {
    const wanted = search.value.trim().toLowerCase();
    const radars = network.sites;
    const matches = (words: string[], status: StatusView | undefined): boolean =>
      [...words, ...tagsOf(status).map(({ text }) => text)].join(' ').toLowerCase().includes(wanted);
    const matching = radars.filter((each) =>
      matches([each.radar, stateOf(each), weatherOf(each)], each.status),
    );
    const found = matching
      .filter((each) => !each.status?.retired)
      .sort((a, b) => urgencyOf(b) - urgencyOf(a));
    const gone = matching.filter((each) => each.status?.retired);
    const waiting = [...network.statuses.values()].filter(
      (each) => !each.newest_result && each.edge && matches([each.radar], each),
    );
    const isEmpty = gone.length + waiting.length === 0;
    const empty = wanted
      ? 'No radar matches.'
      : 'No radar has sent anything yet. Start gorelik edge, or replay a recording with gorelik send.';
    searchLabel.hidden = radars.length <= FEW_RADARS && !wanted;
    const heading = (text: string, count: number): HTMLElement => element('h2', {}, `${text} (${count})`);
    refill(
      unseen,
      ...(waiting.length > 0
        ? [heading('Edges with no results yet', waiting.length), edgeTable(waiting)]
        : []),
    );
    const title = waiting.length > 0 ? [heading('In service', found.length)] : [];
    refill(list, ...(found.length > 0 ? [...title, tableOf(found)] : isEmpty ? [note(empty)] : []));
    refill(retired, ...(gone.length > 0 ? [heading('Retired', gone.length), tableOf(gone)] : []));
    const { site } = currentPlace();
    const chosen = radars.filter(({ radar }) => radar === site);
    const faults = chosen.flatMap(({ status }) => (status?.retired ? [] : (status?.faults ?? [])));
    refill(
      card,
      ...(chosen.length > 0 ? [tableOf(chosen)] : []),
      ...faults.map(({ text }) => element('p', { class: 'fault' }, text)),
    );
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
      unseen,
      list,
      retired,
    ),
    async refresh(newest, isCurrent) {
      if (newest.sites.length !== network.sites.length || Date.now() - recent.atMs > RECENT_MS)
        recent = {
          byRadar: new Map((await source.recent()).map((each) => [each.radar, each])),
          atMs: Date.now(),
        };
      if (!isCurrent()) return;
      network = newest;
      await draw();
    },
  };
}

/** Open alerts come first, then faults that nobody has silenced. */
function urgencyOf(site: Site): number {
  const { faults = [], silences = [] } = site.status ?? {};
  if (loudAlertsOf(site) > 0) return 3;
  if (faults.length > 0 && !silences.some(({ rule }) => rule === null)) return 2;
  return Math.sign(site.open_alerts + silences.length);
}

const linkOf = (radar: string): HTMLElement =>
  element('a', { href: linkTo({ view: 'radar', radar }) }, radar);

function edgeTable(statuses: StatusView[]): HTMLElement {
  const rows = statuses.map((status) => [
    linkOf(status.radar),
    stateCell(status.retired ? 'retired' : 'waiting', status),
  ]);
  return table(['radar', 'state'], rows);
}

/** By their titles. */
function cellsOf(radar: Site, isLive: boolean, recent?: RecentView): Record<string, Node | string> {
  const { state, open_alerts } = radar;
  const name = linkOf(radar.radar);
  const weather = {
    weather: state === 'silent' ? `was ${weatherOf(radar)}` : weatherOf(radar),
    temperature: quantity(radar.temperature_c, 1, '°C'),
    'melting layer': quantity(radar.melting_layer_m, 0, 'm'),
  };
  if (!isLive) return { radar: name, 'last result': clockOf(radar.time), ...weather };
  return {
    radar: name,
    state: stateCell(stateOf(radar), radar.status),
    'age of data': ageOf(radar.age_s),
    ...weather,
    'last 6 hours': recent ? stripOf(recent) : '–',
    'open alerts':
      open_alerts > 0
        ? element(
            'a',
            { href: linkTo({ view: 'alerts' }), class: loudAlertsOf(radar) > 0 ? 'alarm' : '' },
            String(open_alerts),
          )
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
