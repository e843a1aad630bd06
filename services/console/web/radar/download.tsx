import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { addressOf, periodQuery, Refusal, request } from '../state/server.js';
import { capitalised } from '../words.js';
import type { Span } from './period.js';

const FILES: Record<string, { format: string } & Record<string, string>> = {
  CSV: { format: 'csv' },
  netCDF: { format: 'netcdf' },
  observations: { format: 'csv', observations: 'true' },
  events: { format: 'csv', events: 'true' },
};

/** Buttons that save the period on view, and a line that says how that went. */
export function Download({ radar, span }: { radar: string; span: Span }): VNode {
  const [news, setNews] = useState<{ text: string; state?: 'busy' | 'alarm' }>({ text: '' });
  const start = (name: string): void => {
    // A disabled button would lose the keyboard's focus.
    if (news.state === 'busy') return;
    setNews({ text: `Making the ${name} file…`, state: 'busy' });
    download(
      addressOf('download', { ...periodQuery(radar, span.fromMs, span.toMs), ...FILES[name] }),
      FILES[name].format,
    ).then(
      (text) => {
        setNews({ text });
      },
      (error: unknown) => {
        const cause = error instanceof Refusal ? error.message : 'the server does not answer';
        setNews({ text: `No file was saved: ${cause}.`, state: 'alarm' });
      },
    );
  };
  return (
    <div class="controls downloads">
      {Object.keys(FILES).map((name) => (
        <button
          type="button"
          aria-disabled={news.state === 'busy'}
          onClick={() => {
            start(name);
          }}
        >
          Download {name}
        </button>
      ))}
      <span role="status" class={news.state}>
        {news.text}
      </span>
    </div>
  );
}

function save(href: string, name: string): void {
  Object.assign(document.createElement('a'), { href, download: name }).click();
}

/** CSV has no limit, so the browser streams it to the disk. netCDF is fetched here, to show its warnings. */
async function download(address: string, format: string): Promise<string> {
  const response = await request(format === 'csv' ? `${address}&check=true` : address);
  if (format === 'csv') {
    save(address, '');
    return '';
  }
  const href = URL.createObjectURL(await response.blob());
  save(href, /filename="(.*)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? '');
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60_000);
  return decodeURIComponent(response.headers.get('gorelik-warnings') ?? '').replace(
    /^.+$/gm,
    (line) => `${capitalised(line)}.`,
  );
}
