import type { VNode } from 'preact';
import type { RecentView } from '../../../../shared/results/views/views.js';
import { clockOf } from '../clock.js';
import { ink, kindColours } from '../plot/palette.js';
import { isSendingRetired } from '../radar/notices.js';
import { type Concern, levelOfWeather } from '../state/concerns.js';
import type { Site } from '../state/network.js';
import { linkTo } from '../state/place.js';
import type { Row } from '../table.js';
import { ageOf, millimetres, nameOf, percent, quantity, surfaceNameOf, weatherOf } from '../words.js';

/** `nowMs` is null in a report. */
export function rowOfSite(site: Site, nowMs: number | null, recent: RecentView | undefined): Row {
  const { name, newest, state, isCurrent, concerns } = site;
  const radar = <a href={linkTo({ view: 'radar', radar: name })}>{name}</a>;
  const tags = tagsOf(site).map(({ level, text, detail }) => (
    <span class={`tag ${level}`} title={detail}>
      {text}
    </span>
  ));
  const row = { key: name, class: concerns.at(0)?.level };
  if (!newest) return { ...row, cells: { radar, attention: tags } };
  const air = {
    temperature: newest.temperature_c === null ? null : quantity(newest.temperature_c, 1, '°C'),
    'melting layer': newest.melting_layer_m === null ? null : quantity(newest.melting_layer_m, 0, 'm'),
  };
  if (nowMs === null)
    return {
      ...row,
      cells: { radar, 'last result': clockOf(newest.time), weather: weatherOf(newest), ...air },
    };
  const level = isCurrent && levelOfWeather(newest);
  return {
    ...row,
    cells: {
      radar,
      weather: (
        <span class={level ? `tag ${level}` : isCurrent ? '' : 'note'}>
          {isCurrent ? '' : 'was '}
          {weatherOf(newest)}
        </span>
      ),
      METAR: isCurrent ? (newest.observation?.metar ?? null) : null,
      attention: tags.length > 0 ? tags : null,
      state: (
        <>
          <span class={`state ${state}`}>{state}</span> <span class="note">{ageOf(newest, nowMs)}</span>
        </>
      ),
      'last 6 hours': recent ? <Strip recent={recent} /> : null,
      ...air,
    },
  };
}

/** All that needs attention but the weather, which has a cell of its own. */
function tagsOf({ status, concerns }: Site): Omit<Concern, 'rank'>[] {
  if (status?.retired)
    return isSendingRetired(status)
      ? [{ level: 'fault', text: 'still sends', detail: 'Its results are stored.' }]
      : [];
  const silences = (status?.silences ?? []).map(({ rule, until, reason }) => ({
    level: 'info' as const,
    text: rule === null ? 'silenced' : `${nameOf(rule)} silenced`,
    detail: `Until ${clockOf(until)}: ${reason}`,
  }));
  return [...concerns.filter(({ detail }) => detail), ...silences];
}

export function searchedTextsOf(site: Site): string[] {
  const { name, state, newest, alerts, concerns } = site;
  return [
    name,
    state,
    newest ? weatherOf(newest) : '',
    newest?.observation?.metar ?? '',
    ...alerts.flatMap(({ severity, summary }) => [severity, summary]),
    ...concerns.map(({ level }) => level),
    ...tagsOf(site).map(({ text }) => text),
  ];
}

function Strip({
  recent: { most_dangerous: kinds, total_mm, measured_share },
}: {
  recent: RecentView;
}): VNode {
  const colours = kindColours();
  const stops = kinds.map(
    (kind, index) =>
      `${kind === null ? ink().absent : colours[kind]} ${(100 * index) / kinds.length}% ${(100 * (index + 1)) / kinds.length}%`,
  );
  const words = [...new Set(kinds)].map((kind) => surfaceNameOf(kind ?? 'no data')).join(', ');
  const share = measured_share < 0.9 ? `, ${percent(measured_share)} measured` : '';
  return (
    <>
      <i
        class="strip"
        role="img"
        aria-label={words}
        title={words}
        style={{ background: `linear-gradient(to right, ${stops.join()})` }}
      />
      <span>{total_mm === null ? 'amount unknown' : millimetres(total_mm) + share}</span>
    </>
  );
}
