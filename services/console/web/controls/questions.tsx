import type { VNode } from 'preact';
import { clockOf } from '../clock.js';
import type { Silence } from '../state/concerns.js';
import type { Question } from './dialog.js';

const DURATIONS_S = {
  '1 hour': 3600,
  '4 hours': 14_400,
  '12 hours': 43_200,
  '1 day': 86_400,
  '3 days': 259_200,
  '7 days': 604_800,
  '30 days': 2_592_000,
};

export const scopeOf = (rule: string | null): string => (rule === null ? 'all alerts' : `the rule “${rule}”`);

const reasonField = (title: string): VNode => (
  <label>
    {title}
    <input name="reason" maxLength={200} autocomplete="off" />
  </label>
);

/** Pasted text can hold tabs, which the server refuses. */
const oneLine = (text: string): string => text.replace(/\p{Cc}+/gu, ' ').trim();

export const toSilence = (radar: string, rule: string | null): Question => ({
  title: `Silence ${scopeOf(rule)} at ${radar}`,
  text: 'Alerts are still shown here, but no receiver is told. One that is still open when the silence ends is sent then.',
  fields: (
    <>
      <label>
        For
        <select name="duration">
          {Object.entries(DURATIONS_S).map(([text, seconds]) => (
            <option value={seconds}>{text}</option>
          ))}
        </select>
      </label>
      {reasonField('Reason')}
    </>
  ),
  verb: 'Silence',
  route: 'silence',
  controlOf({ duration, reason }) {
    if (!oneLine(reason)) throw new Error('Give a reason, so that others know why it is silenced.');
    return { radar, rule, duration_s: Number(duration), reason: oneLine(reason) };
  },
});

export const toUnsilence = (radar: string, { rule, until, reason }: Silence): Question => ({
  title: `End the silence of ${scopeOf(rule)} at ${radar}`,
  text: `It would last until ${clockOf(until)} (${reason}). Receivers will be told of what is still open.`,
  verb: 'End the silence',
  route: 'unsilence',
  controlOf: () => ({ radar, rule }),
});

export const toRetire = (radar: string): Question => ({
  title: `Retire ${radar}`,
  text: 'Its open alerts end, it raises no more, and it leaves the map. Its data are kept, and it can be brought back.',
  fields: reasonField('Reason (optional)'),
  verb: 'Retire',
  route: 'retire',
  controlOf: ({ reason }) => ({ radar, reason: oneLine(reason) || null }),
});

export const toRestore = (radar: string, isRetired: boolean): Question => ({
  title: `Bring back ${radar}`,
  text: isRetired
    ? 'It returns to the map, and its rules start afresh.'
    : 'The deleted data do not return, but results of any time are stored again if they are sent.',
  verb: 'Bring back',
  route: 'restore',
  controlOf: () => ({ radar }),
});

export const toDelete = (radar: string): Question => ({
  title: `Delete ${radar}`,
  text: 'All its results, amounts and alerts are deleted, and this cannot be undone. Stop its edge first, or it returns as a new radar. To keep the data, retire it instead.',
  fields: (
    <label>
      Type the radar's name
      <input name="confirm" autocomplete="off" autocapitalize="off" spellcheck={false} />
    </label>
  ),
  verb: 'Delete for good',
  isGrave: true,
  route: 'delete',
  controlOf({ confirm }) {
    if (confirm !== radar) throw new Error("That is not the radar's name, so nothing was deleted.");
    return { radar, confirm };
  },
});
