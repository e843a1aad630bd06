import type { Alert } from '../../pipeline/messages/messages.generated.js';
import { formatTime } from '../../system/time.js';

/** An alert as a webhook and an MQTT subscriber get it. */
export function alertJson({ radar, rule, state, severity, summary, details, ...alert }: Alert) {
  return {
    radar,
    rule,
    state,
    severity,
    started: formatTime(alert.startedUs),
    time: formatTime(alert.timeUs),
    summary,
    bottom_m: alert.bottomM,
    top_m: alert.topM,
    details,
  };
}
