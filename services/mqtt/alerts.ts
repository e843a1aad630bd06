import { z } from 'zod';
import type { Database } from '../../shared/database/database.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import { silenceOf } from '../../shared/pipeline/controls/controls.js';
import { type Alert, SEVERITY_SYMBOLS } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { alertJson } from '../../shared/results/views/alert-json.js';
import type { Entity } from './discovery.js';
import type { Feed } from './feed.js';

export const ALERT_ENTITY: Entity = {
  platform: 'binary_sensor',
  key: 'alert',
  reads: 'alerts',
  settings: {
    name: 'Alert',
    device_class: 'problem',
    value_template: "{{ 'ON' if value_json.rules else 'OFF' }}",
  },
};

/** The alerts that are firing, as they fired. */
const stateSchema = z.array(
  z.looseObject({ rule: z.string(), started: z.string(), severity: z.enum(SEVERITY_SYMBOLS) }),
);

export const alertsFeed: Feed<Alert, z.infer<typeof stateSchema>> = {
  topic: TOPICS.alerts,
  stateSchema,
  next(state, alert) {
    const json = alertJson(alert);
    const firing = state ?? [];
    return alert.state === 'firing'
      ? [...firing.filter(({ rule }) => rule !== json.rule), json]
      : firing.filter(({ rule, started }) => rule !== json.rule || started !== json.started);
  },
  show(firing, { radar, base }, control, nowMs) {
    const alerts = firing.filter(({ rule }) => !silenceOf(control, rule, nowMs));
    const severity =
      SEVERITY_SYMBOLS.findLast((each) => alerts.some((alert) => alert.severity === each)) ?? null;
    return {
      [`${base}/alerts`]: JSON.stringify({ radar, rules: alerts.map(({ rule }) => rule), severity, alerts }),
    };
  },
  topicsOf: ({ base }) => [`${base}/alerts`],
};

/** The table does not keep when an alert fired, so that is given as its start. */
export function readFiringAlerts(database: Database): Promise<Alert[]> {
  const startedUs = microsecondsOf('started_at');
  return database.transaction((session) =>
    session.query<Alert>(
      `SELECT radar, rule, 'firing' AS state, severity, ${startedUs} AS "startedUs", ${startedUs} AS "timeUs", summary,
         bottom_m AS "bottomM", top_m AS "topM", details
       FROM alerts WHERE resolved_at IS NULL ORDER BY started_at`,
    ),
  );
}
