import type { StatusView } from '../../../shared/console-views/status.js';
import { element } from './dom.js';
import type { Site } from './source.js';
import { isSendingRetired } from './status-panel.js';
import { clockOf } from './words.js';

const CAUSES: Record<StatusView['faults'][number]['cause'], string> = {
  source: 'no data from source',
  losing: 'losing data',
  backlog: 'backlog',
  clock: 'wrong clock',
  stopped: 'edge stopped',
  unreachable: 'edge not heard',
  server: 'held up at the server',
};

export const stateOf = ({ state, status }: Site): string => (status?.retired ? 'retired' : state);

/** The few words that go with a radar's state, each with its long form. */
export function tagsOf(status: StatusView | undefined): { text: string; title: string; kind: string }[] {
  if (!status) return [];
  if (status.retired)
    return isSendingRetired(status)
      ? [{ text: 'still sends', title: 'Its results are stored.', kind: 'fault' }]
      : [];
  const silences = status.silences.map(({ rule, until, reason }) => ({
    text: rule === null ? 'silenced' : `${rule} silenced`,
    title: `Until ${clockOf(until)}: ${reason}`,
    kind: 'hush',
  }));
  return [
    ...status.faults.map(({ cause, text }) => ({ text: CAUSES[cause], title: text, kind: 'fault' })),
    ...silences,
  ];
}

export function stateCell(state: string, status: StatusView | undefined): HTMLElement {
  const tags = tagsOf(status).map(({ text, title, kind }) =>
    element('span', { class: `tag ${kind}`, title }, text),
  );
  return element('span', { class: 'tags' }, element('span', { class: `state ${state}` }, state), ...tags);
}
