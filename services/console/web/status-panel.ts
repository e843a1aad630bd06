import type { StatusView } from '../../../shared/console-views/status.js';
import { button, element, note, refill } from './dom.js';
import {
  askToDelete,
  askToRestore,
  askToRetire,
  askToSilence,
  askToUnsilence,
  scopeOf,
} from './order-dialog.js';
import type { Site } from './source.js';
import { ageOf, clockOf, percent } from './words.js';

const RECENT_MS = 600_000;

/** By its results, or where their clock is wrong by its edge. */
export function isSendingRetired({ retired, newest_result, faults }: StatusView): boolean {
  if (!retired || !newest_result) return false;
  if (faults.length > 0) return faults.every(({ cause }) => cause === 'clock' || cause === 'backlog');
  const newestMs = Date.parse(newest_result);
  return newestMs > Date.parse(retired.time) && Math.abs(Date.now() - newestMs) < RECENT_MS;
}

/** What is wrong at one radar and what has been ordered for it, with the buttons that change that. */
export class StatusPanel {
  private readonly facts = element('div');
  private readonly orders = element('div');
  readonly element = element('section', { class: 'status', 'aria-label': 'Status' }, this.facts, this.orders);
  private drawn = '';

  draw(status: StatusView | undefined, state: Site['state'] | undefined, mayChange: boolean): void {
    this.element.hidden = !status;
    if (!status) return;
    refill(this.facts, ...factsOf(status, state));
    // A button that is made anew would lose the keyboard, and a click that is under way.
    const { radar, silences, retired, deleted } = status;
    const isStored = !!(status.newest_result ?? status.edge);
    const wanted = JSON.stringify([radar, silences, retired, deleted, isStored, mayChange]);
    if (wanted === this.drawn) return;
    this.drawn = wanted;

    const action = (text: string, ask: () => void) => mayChange && button(text, ask);
    const line = (text: string, control: HTMLElement | false): HTMLElement =>
      element('p', { class: 'order' }, element('span', {}, text), control);
    const lines = silences.map((silence) =>
      line(
        `Silenced: ${scopeOf(silence.rule)}, until ${clockOf(silence.until)} (${silence.reason}).`,
        action('End the silence…', askToUnsilence.bind(null, radar, silence)),
      ),
    );
    const restore = action('Bring back…', askToRestore.bind(null, radar, !!retired));
    if (retired)
      lines.push(
        line(`Retired ${clockOf(retired.time)}${retired.reason ? ` (${retired.reason})` : ''}.`, restore),
      );
    else if (deleted)
      lines.push(
        deleted.is_finished
          ? line(`Deleted ${clockOf(deleted.time)}. Results from before then are not stored.`, restore)
          : line(`Deleted ${clockOf(deleted.time)}. Storage is removing its data.`, false),
      );
    const controls = [
      !retired && action('Silence…', askToSilence.bind(null, radar, null)),
      !retired && action('Retire…', askToRetire.bind(null, radar)),
      action('Delete…', askToDelete.bind(null, radar)),
    ];
    this.orders.replaceChildren(
      ...lines,
      ...(mayChange && isStored ? [element('div', { class: 'controls' }, ...controls)] : []),
    );
  }
}

function factsOf(status: StatusView, state: Site['state'] | undefined): HTMLElement[] {
  const fault = (text: string): HTMLElement => element('p', { class: 'fault' }, text);
  if (status.retired)
    return isSendingRetired(status)
      ? [fault('It is retired, but still sends. Its results are stored, and raise no alerts.')]
      : [];
  const { faults, edge } = status;
  const facts = faults.map(({ text }) => fault(text));
  if (!edge) return state === 'silent' ? [note('No report from an edge tells why it is silent.')] : [];
  const share = percent(edge.spool_bytes / (edge.spool_limit_bytes || Infinity));
  const errorS = edge.clock_error_s;
  // A report's own journey takes a moment.
  const clock =
    Math.abs(errorS) <= 2 ? 'right' : `${ageOf(Math.abs(errorS))} ${errorS > 0 ? 'ahead' : 'behind'}`;
  const source = edge.source_idle_s <= 2 ? 'giving data' : `idle for ${ageOf(edge.source_idle_s)}`;
  return [
    ...facts,
    note(
      `Its edge reported at ${clockOf(edge.reported)}: ${edge.source_type} source ${source}, spool ${share} full, clock ${clock}.`,
    ),
  ];
}
