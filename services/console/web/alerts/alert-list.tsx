import type { VNode } from 'preact';
import type { AlertView } from '../../../../shared/results/views/views.js';
import { clockOf } from '../clock.js';
import { ControlButton } from '../controls/dialog.js';
import { toSilence, toUnsilence } from '../controls/questions.js';
import { concernOfAlert, silenceOf } from '../state/concerns.js';
import type { Network } from '../state/network.js';
import { linkTo } from '../state/place.js';
import { isoOf } from '../state/server.js';
import { FAULT_WORDS, nameOf } from '../words.js';

const AROUND_S = 150;

interface Props {
  alerts: AlertView[];
  network: Network;
  /** On a radar's own page, which names it and tells its faults as they are now. */
  isOwn?: boolean;
}

/** The gravest of the open alerts first. Past ones stay in their order. */
export function AlertList({ alerts, network, isOwn = false }: Props): VNode {
  const statuses = new Map(network.sites.map(({ name, status }) => [name, status]));
  const items = alerts
    .map((alert) => ({
      alert,
      concern: alert.resolved ? null : concernOfAlert(alert, statuses.get(alert.radar)),
    }))
    .sort((a, b) => (b.concern?.rank ?? 0) - (a.concern?.rank ?? 0));
  return (
    <ul class="alerts">
      {items.map(({ alert, concern }) => {
        const { radar, rule, severity, summary, started, resolved, cause } = alert;
        const silence = silenceOf(alert, statuses.get(radar));
        const advice = Object.entries(FAULT_WORDS).find(([known]) => known === cause)?.[1].next;
        return (
          <li key={JSON.stringify([radar, rule, started])} class={`notice ${concern?.level ?? 'past'}`}>
            <div>
              <p>
                <span class="severity">{severity}</span> <strong>{summary}</strong>
              </p>
              {advice && !resolved && !isOwn && <p>{advice}</p>}
              <p class="note">
                {!isOwn && (
                  <>
                    <a href={linkTo({ view: 'radar', radar })}>{radar}</a>,{' '}
                  </>
                )}
                rule {nameOf(rule)}, since <a href={linkToMoment(alert)}>{clockOf(started)}</a>
                {resolved && `, resolved ${clockOf(resolved)}`}
                {silence && `, silenced until ${clockOf(silence.until)} (${silence.reason})`}
              </p>
            </div>
            {network.mayChange && !resolved && !isOwn && (
              <ControlButton question={silence ? toUnsilence(radar, silence) : toSilence(radar, rule)}>
                {silence ? 'End the silence…' : 'Silence…'}
              </ControlButton>
            )}
          </li>
        );
      })}
    </ul>
  );
}

function linkToMoment({ radar, data_time: time }: AlertView): string {
  if (time === null) return linkTo({ view: 'radar', radar });
  return linkTo({
    view: 'radar',
    radar,
    time,
    end: isoOf(Date.parse(time) + 1000 * AROUND_S),
    span: String(2 * AROUND_S),
  });
}
