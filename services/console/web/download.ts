import { button, element } from './dom.js';

export interface Viewed {
  radar: string;
  fromMs: number;
  toMs: number;
}

/** Buttons that save the period on view, and a line that says how that went. */
export function downloadControls(viewed: () => Viewed): HTMLElement {
  const status = element('span', { role: 'status' });
  const buttons = Object.entries({ csv: 'CSV', netcdf: 'netCDF' }).map(([format, name]) => {
    const control = button(`Download ${name}`, () => {
      // A disabled button would lose the keyboard's focus.
      if (control.ariaDisabled) return;
      control.ariaDisabled = 'true';
      status.className = '';
      status.textContent = `Making the ${name} file…`;
      download(viewed(), format)
        .then((news) => (status.textContent = news))
        .catch((error: unknown) => {
          status.className = 'alarm';
          // That is how `fetch` fails.
          const cause = error instanceof TypeError ? 'the server does not answer' : (error as Error).message;
          status.textContent = `No file was saved: ${cause}.`;
        })
        .finally(() => (control.ariaDisabled = null));
    });
    return control;
  });
  // What it says is of the period that was on view.
  addEventListener('hashchange', () => {
    if (!buttons.some((control) => control.ariaDisabled)) status.textContent = '';
  });
  return element('div', { class: 'controls' }, ...buttons, status);
}

/** CSV has no limit, so the browser streams it to the disk. netCDF is fetched here, to show its warnings. */
async function download({ radar, fromMs, toMs }: Viewed, format: string): Promise<string> {
  const [from, to] = [fromMs, toMs].map((ms) => new Date(Math.max(0, ms)).toISOString());
  const query = new URLSearchParams({ radar, from, to, format }).toString();
  const address = new URL(`api/v1/download?${query}`, location.origin + location.pathname).href;
  const response = await fetch(format === 'csv' ? `${address}&check=true` : address);
  if (!response.ok) {
    // A proxy's errors are not JSON.
    const answer = (await response.json().catch(() => ({}))) as { message?: string };
    throw new Error(answer.message ?? `the server answers ${response.status}`);
  }
  if (format === 'csv') {
    element('a', { href: address, download: '' }).click();
    return '';
  }
  const name = /filename="(.*)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? '';
  const href = URL.createObjectURL(await response.blob());
  element('a', { href, download: name }).click();
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60_000);
  const warnings = decodeURIComponent(response.headers.get('gorelik-warnings') ?? '');
  return warnings.replace(
    /^(.)(.*)$/gm,
    (_, first: string, rest: string) => `${first.toUpperCase()}${rest}.`,
  );
}
