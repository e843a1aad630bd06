import type { VNode } from 'preact';
import type { StatusView } from '../../../../shared/results/views/status.js';
import { AlertList } from '../alerts/alert-list.js';
import { clockOf } from '../clock.js';
import { ControlButton, type Question } from '../controls/dialog.js';
import { scopeOf, toDelete, toRestore, toRetire, toSilence, toUnsilence } from '../controls/questions.js';
import type { Network, Site } from '../state/network.js';
import { FAULT_WORDS, lengthOf, percent } from '../words.js';

const RECENT_MS = 600_000;

/** By its results, or where their clock is wrong by its edge. */
export function isSendingRetired({ retired, newest_result, faults }: StatusView): boolean {
  if (!retired || !newest_result) return false;
  if (faults.length > 0) return faults.every(({ cause }) => cause === 'clock' || cause === 'backlog');
  const newestMs = Date.parse(newest_result);
  return newestMs > Date.parse(retired.time) && Math.abs(Date.now() - newestMs) < RECENT_MS;
}

/** A radar's open alerts, what is wrong at its edge, and the controls that are set for it. */
export function Notices({
  site: { name, status, alerts, state },
  network,
}: {
  site: Site;
  network: Network;
}): VNode {
  const { faults = [], silences = [], retired, deleted } = status ?? {};
  const control = (key: string, text: string, verb: string, question: Question | null): VNode => (
    <p key={key} class="notice info">
      <span>{text}</span>
      {network.mayChange && question && <ControlButton question={question}>{verb}</ControlButton>}
    </p>
  );
  return (
    <section aria-label="Status">
      {alerts.length > 0 && <AlertList alerts={alerts} network={network} isOwn />}
      {!retired &&
        faults.map(({ cause, text }) => (
          <p key={cause} class="notice fault">
            <span>
              {text} <strong>{FAULT_WORDS[cause].next}</strong>
            </span>
          </p>
        ))}
      {state === 'silent' && !status?.edge && (
        <p class="note">No report from an edge tells why it is silent.</p>
      )}
      {status && isSendingRetired(status) && (
        <p class="notice fault">
          It is retired, but still sends. Its results are stored, and raise no alerts.
        </p>
      )}
      {silences.map((silence) =>
        control(
          `silence ${silence.rule ?? ''}`,
          `Silenced: ${scopeOf(silence.rule)}, until ${clockOf(silence.until)} (${silence.reason}).`,
          'End the silence…',
          toUnsilence(name, silence),
        ),
      )}
      {retired &&
        control(
          'retired',
          `Retired ${clockOf(retired.time)}${retired.reason ? ` (${retired.reason})` : ''}.`,
          'Bring back…',
          toRestore(name, true),
        )}
      {deleted &&
        !retired &&
        control(
          'deleted',
          `Deleted ${clockOf(deleted.time)}. ${deleted.is_finished ? 'Results from before then are not stored.' : 'Storage is removing its data.'}`,
          'Bring back…',
          deleted.is_finished ? toRestore(name, false) : null,
        )}
    </section>
  );
}

/** An edge that has stopped, or is not heard, has nothing to say of its source now. */
export function edgeReportOf({ edge, faults }: StatusView): string {
  if (!edge || faults.some(({ cause }) => cause === 'stopped' || cause === 'unreachable')) return '';
  const share = percent(edge.spool_bytes / (edge.spool_limit_bytes || Infinity));
  const errorS = edge.clock_error_s;
  // A report's own journey takes a moment.
  const clock =
    Math.abs(errorS) <= 2 ? 'right' : `${lengthOf(Math.abs(errorS))} ${errorS > 0 ? 'ahead' : 'behind'}`;
  const source = edge.source_idle_s <= 2 ? 'giving data' : `idle for ${lengthOf(edge.source_idle_s)}`;
  return `Its edge reported at ${clockOf(edge.reported)}: ${edge.source_type} source ${source}, spool ${share} full, clock ${clock}.`;
}

/** The controls, which are seldom needed, behind one button. */
export function Manage({ site: { name, state, newest, status } }: { site: Site }): VNode | null {
  if (!newest && !status?.edge) return null;
  return (
    <details class="manage">
      <summary>Manage</summary>
      <div class="controls">
        {state !== 'retired' && <ControlButton question={toSilence(name, null)}>Silence…</ControlButton>}
        {state !== 'retired' && <ControlButton question={toRetire(name)}>Retire…</ControlButton>}
        <ControlButton question={toDelete(name)}>Delete…</ControlButton>
      </div>
    </details>
  );
}
