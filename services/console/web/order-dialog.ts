import { button, element } from './dom.js';
import { clockOf } from './words.js';

/** The window hears this once the server has taken an order. */
export const ORDER_GIVEN = 'order-given';

const TIMEOUT_MS = 60_000;
const DURATIONS_S = {
  '1 hour': 3600,
  '4 hours': 14_400,
  '12 hours': 43_200,
  '1 day': 86_400,
  '3 days': 259_200,
  '7 days': 604_800,
  '30 days': 2_592_000,
};

async function give(route: string, order: object): Promise<void> {
  const response = await fetch(new URL(`api/v1/${route}`, location.origin + location.pathname), {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(order),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new Error('The server does not answer, so this may not have been done.');
  });
  if (response.ok) return;
  // A proxy's errors are not JSON.
  const answer = (await response.json().catch(() => ({}))) as { message?: string };
  throw new Error(`This was not done: ${answer.message ?? `the server answers ${response.status}`}.`);
}

interface Question {
  title: string;
  text: string;
  fields?: HTMLElement[];
  verb: string;
  isGrave?: boolean;
  send: () => Promise<void>;
}

/** It stands outside the views, so a refresh leaves what has been typed alone. */
function ask({ title, text, fields = [], verb, isGrave = false, send }: Question): void {
  const failure = element('p', { class: 'alarm', role: 'alert', hidden: '' });
  const submit = element('button', { class: isGrave ? 'grave' : 'primary' }, verb);
  const cancel = button('Cancel', () => {
    dialog.close();
  });
  const form = element(
    'form',
    {},
    element('h2', { id: 'question' }, title),
    element('p', {}, text),
    ...fields,
    failure,
    element('div', { class: 'controls' }, cancel, submit),
  );
  const dialog = element('dialog', { 'aria-labelledby': 'question' }, form);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    if (submit.ariaDisabled) return;
    submit.ariaDisabled = 'true';
    send().then(
      () => {
        dialog.close();
        dispatchEvent(new Event(ORDER_GIVEN));
      },
      (error: unknown) => {
        [failure.textContent, failure.hidden, submit.ariaDisabled] = [(error as Error).message, false, null];
      },
    );
  });
  dialog.addEventListener('close', () => {
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
}

const field = (title: string, control: HTMLElement): HTMLElement => element('label', {}, title, control);
const reasonInput = (isRequired: boolean): HTMLInputElement =>
  element('input', {
    maxlength: '200',
    autocomplete: 'off',
    ...(isRequired && { required: '', pattern: '.*\\S.*' }),
  });
export const scopeOf = (rule: string | null): string => (rule === null ? 'all alerts' : `the rule “${rule}”`);

export function askToSilence(radar: string, rule: string | null): void {
  const options = Object.entries(DURATIONS_S).map(([text, seconds]) =>
    element('option', { value: String(seconds) }, text),
  );
  const [duration, reason] = [element('select', {}, ...options), reasonInput(true)];
  ask({
    title: `Silence ${scopeOf(rule)} at ${radar}`,
    text: 'Alerts are still shown here, but no receiver is told. One that is still open when the silence ends is sent then.',
    fields: [field('For', duration), field('Reason', reason)],
    verb: 'Silence',
    send: () => give('silence', { radar, rule, duration_s: Number(duration.value), reason: reason.value }),
  });
}

export function askToUnsilence(
  radar: string,
  { rule, until, reason }: { rule: string | null; until: string; reason: string },
): void {
  ask({
    title: `End the silence of ${scopeOf(rule)} at ${radar}`,
    text: `It would last until ${clockOf(until)} (${reason}). Receivers will be told of what is still open.`,
    verb: 'End the silence',
    send: () => give('unsilence', { radar, rule }),
  });
}

export function askToRetire(radar: string): void {
  const reason = reasonInput(false);
  ask({
    title: `Retire ${radar}`,
    text: 'Its open alerts end, it raises no more, and it leaves the map. Its data are kept, and it can be brought back.',
    fields: [field('Reason (optional)', reason)],
    verb: 'Retire',
    send: () => give('retire', { radar, reason: reason.value.trim() || null }),
  });
}

export function askToRestore(radar: string, isRetired: boolean): void {
  ask({
    title: `Bring back ${radar}`,
    text: isRetired
      ? 'It returns to the map, and its rules start afresh.'
      : 'The deleted data do not return, but results of any time are stored again if they are sent.',
    verb: 'Bring back',
    send: () => give('restore', { radar }),
  });
}

export function askToDelete(radar: string): void {
  const confirm = element('input', {
    required: '',
    autocomplete: 'off',
    autocapitalize: 'off',
    spellcheck: 'false',
  });
  confirm.addEventListener('input', () => {
    confirm.setCustomValidity(confirm.value === radar ? '' : "This is not the radar's name.");
  });
  ask({
    title: `Delete ${radar}`,
    text: 'All its results, amounts and alerts are deleted, and this cannot be undone. Stop its edge first, or it returns as a new radar. To keep the data, retire it instead.',
    fields: [field("Type the radar's name", confirm)],
    verb: 'Delete for good',
    isGrave: true,
    send: () => give('delete', { radar, confirm: confirm.value }),
  });
}
