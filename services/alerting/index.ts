import { mergeMap } from 'rxjs';
import type { Alert } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Subscription } from '../../shared/pipeline/transport.js';
import { isDeleted, silenceOf } from '../../shared/pipeline/controls/controls.js';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Quiet, Stage } from '../../shared/pipeline/runtime/stage.js';
import { startStage } from '../../shared/pipeline/runtime/start-stage.js';
import { formatTime } from '../../shared/system/time.js';
import { AlertmanagerReader } from './alertmanager.js';
import type { AlertingConfig, Rule } from './config.js';
import { addressOf, type WhyMuted } from './deliver.js';
import { Pace } from './pace.js';
import { RadarWatch } from './radar-watch.js';
import { stampOf, topicOf, type Watched, WATCHED_TOPICS } from './watched.js';
import { WebhookReader } from './webhook.js';

/** Holds each radar's results against the rules. Its state is saved with each commit. */
export function alertingStage(rules: Rule[], latest: ControlsAndReports): Stage<Watched, Alert> {
  return {
    name: 'alerting',
    inputs: WATCHED_TOPICS,
    output: TOPICS.alerts,
    isResumable: true,
    forRadar(saved, radar, topic) {
      const own = rules.filter((rule) => topicOf(rule).name === topic);
      const watch = new RadarWatch(radar, own, saved, latest);
      let heardMs = 0;
      const isSilent = ({ silentMs, watchedMs }: Quiet): boolean =>
        silentMs !== null && Math.min(silentMs, watchedMs) >= watch.silenceDueMs();
      return {
        operator: mergeMap((message) => watch.see(message, heardMs)),
        save: () => watch.save(),
        watch: {
          onArrival(message, appendedMs, sinceMs) {
            heardMs = appendedMs;
            // A silence that ended while nothing watched was the radar's own if its data have the gap too.
            const silentMs = Math.min(sinceMs ?? -Infinity, watch.gapBeforeMs(stampOf(message)));
            return silentMs >= watch.silenceDueMs() ? watch.afterSilence(silentMs) : [];
          },
          isDue: (quiet) => watch.hasNews() || isSilent(quiet),
          onDue: (quiet) => [
            ...(watch.hasNews() ? watch.news() : []),
            ...(isSilent(quiet) ? watch.afterSilence(quiet.silentMs ?? 0, quiet.nowMs) : []),
          ],
        },
      };
    },
  };
}

function whyMutedBy(latest: ControlsAndReports): WhyMuted {
  return ({ radar, rule, startedUs }) => {
    const control = latest.controlOf(radar);
    // These end the radar's silences or outlast them, and the alert's resolution is on its way.
    if (control.retiredUs !== null) return 'The radar was retired.';
    if (isDeleted(control, startedUs)) return 'The radar was deleted.';
    const silence = silenceOf(control, rule);
    return silence && `Silenced until ${formatTime(silence.untilUs)} (${silence.reason}).`;
  };
}

/** Each destination reads the alerts topic as a group of its own, so a dead one holds up nothing else. */
export async function startAlerting(
  context: ServiceContext,
  { rules, receivers }: AlertingConfig,
): Promise<Service> {
  receivers.forEach(addressOf);
  // First, so that nothing is raised or sent against a control from before this start.
  const latest = new ControlsAndReports();
  const subscriptions: Subscription[] = [await latest.follow('alerting', context)];
  for (const destination of receivers) {
    const Reader = destination.type === 'alertmanager' ? AlertmanagerReader : WebhookReader;
    // It must watch the clock from now on, and a partition's reader may be made much later.
    Pace.of(destination);
    const group = `receiver-${destination.name}`;
    for (const outcome of ['sent', 'failed', 'expired'])
      context.metrics.deliveries.inc({ receiver: destination.name, outcome }, 0);
    subscriptions.push(
      await context.transport.subscribe({
        group,
        topics: [TOPICS.alerts.name],
        isResumable: true,
        isOutside: true,
        open: (_, __, committed) => new Reader(destination, committed, context, whyMutedBy(latest)),
        crashed: (error) => {
          context.crashed(group, error);
        },
      }),
    );
  }
  const stage = await startStage(alertingStage(rules, latest), context);
  return {
    ...stage,
    async stop() {
      await stage.stop();
      await Promise.all(subscriptions.map((each) => each.stop()));
    },
  };
}
