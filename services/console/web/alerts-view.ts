import type { StatusView } from '../../../shared/console-views/status.js';
import type { AlertView } from '../../../shared/console-views/views.js';
import { button, element, note, refill, table } from './dom.js';
import { askToSilence, askToUnsilence } from './order-dialog.js';
import { currentPlace, linkTo } from './place.js';
import type { Source, View } from './source.js';
import { clockOf } from './words.js';

const AROUND_S = 150;

type Silence = StatusView['silences'][number];

export function alertsView(source: Source): View {
  const list = element('div', { class: 'alerts' }, note('Loading…'));
  let drawn = '';
  return {
    element: element('div', {}, element('h1', {}, 'Alerts'), list),
    async refresh({ statuses, mayChange }, isCurrent) {
      const { alerts, next } = await source.alerts(currentPlace().after);
      if (!isCurrent()) return;
      const silences = alerts.map(({ radar, rule, resolved }) =>
        statuses
          .get(radar)
          ?.silences.filter((silence) => !resolved && (silence.rule ?? rule) === rule)
          .sort((a, b) => b.until.localeCompare(a.until))
          .at(0),
      );
      // A button that is made anew would lose the keyboard, and a click that is under way.
      const wanted = JSON.stringify([alerts, next, silences, mayChange]);
      if (wanted === drawn) return;
      drawn = wanted;
      const titles = [
        'started',
        'state',
        'radar',
        'rule',
        'severity',
        'summary',
        ...(mayChange ? ['action'] : []),
      ];
      const rows = alerts.map((alert, index) => cellsOf(alert, silences[index]).slice(0, titles.length));
      const older = next
        ? [element('p', {}, element('a', { href: linkTo({ view: 'alerts', after: next }) }, 'Older alerts'))]
        : [];
      refill(list, rows.length > 0 ? table(titles, rows) : note('There are no alerts.'), ...older);
    },
  };
}

function cellsOf(
  { radar, rule, started, resolved, severity, summary }: AlertView,
  silence: Silence | undefined,
): (Node | string)[] {
  const end = new Date(Date.parse(started) + 1000 * AROUND_S).toISOString();
  const moment = linkTo({ view: 'radar', radar, time: started, end, span: String(2 * AROUND_S) });
  const [state, action] = resolved
    ? [`resolved ${clockOf(resolved)}`, '']
    : silence
      ? [
          `open, silenced until ${clockOf(silence.until)} (${silence.reason})`,
          button('End the silence…', askToUnsilence.bind(null, radar, silence)),
        ]
      : [
          element('span', { class: 'alarm' }, 'open'),
          button('Silence…', askToSilence.bind(null, radar, rule)),
        ];
  return [element('a', { href: moment }, clockOf(started)), state, radar, rule, severity, summary, action];
}
