import { alertJson } from '../../shared/results/views/alert-json.js';
import type { Alert } from '../../shared/pipeline/messages/messages.generated.js';
import { formatTime } from '../../shared/system/time.js';
import type { Destination } from './config.js';
import { addressOf } from './deliver.js';

/** Escaped, it still fits one of Slack's blocks, and as UTF-8 one of ntfy's messages. */
const MAX_SUMMARY = 600;

/** ntfy's priorities run from 1 to 5: 3 is an ordinary notification, and 2 makes no sound. It shows a tag as its emoji. */
const LOOKS = {
  critical: { priority: 5, tag: 'rotating_light', emoji: '🚨' },
  warning: { priority: 4, tag: 'warning', emoji: '⚠️' },
  info: { priority: 3, tag: 'information_source', emoji: 'ℹ️' },
  resolved: { priority: 2, tag: 'white_check_mark', emoji: '✅' },
};

/** The JSON that tells a destination of one change of an alert. */
export function bodyOf(alert: Alert, destination: Destination): unknown {
  if (destination.type !== 'slack' && destination.type !== 'ntfy') return alertJson(alert);
  const level = alert.state === 'resolved' ? 'resolved' : alert.severity;
  const { priority, tag, emoji } = LOOKS[level];
  const title = `${alert.radar}: ${alert.rule} (${level})`;
  const letters = Array.from(alert.summary);
  const summary =
    letters.length > MAX_SUMMARY ? `${letters.slice(0, MAX_SUMMARY - 1).join('')}…` : alert.summary;
  // A post may be late, and a recording's alert is years old.
  const time = `${formatTime(alert.timeUs).slice(0, 16).replace('T', ' ')} UTC`;
  if (destination.type === 'ntfy')
    return {
      topic: addressOf(destination).ntfyTopic,
      // The server reads a title as a header, in which =? begins an encoded word.
      title: title.replaceAll('=?', '=\u2060?'),
      message: `${summary}\n${time}`,
      priority,
      tags: [tag],
    };
  const plain = (text: string) => ({ type: 'plain_text', text: escapedForSlack(text), emoji: false });
  return {
    // For the notification; the blocks are what the channel shows.
    text: escapedForSlack(`${emoji} ${title}. ${summary}`),
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [
      { type: 'section', text: plain(`${emoji} ${title}`) },
      ...(summary ? [{ type: 'section', text: plain(summary) }] : []),
      { type: 'context', elements: [plain(time)] },
    ],
  };
}

/** Mentions and links are written between angle brackets. */
const escapedForSlack = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
