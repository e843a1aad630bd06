import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { AlertsPage } from './alerts/alerts-page.js';
import { NetworkPage } from './network/network-page.js';
import { Controls } from './controls/dialog.js';
import { useColourScheme } from './plot/palette.js';
import { RadarPage } from './radar/radar-page.js';
import { silenceOf } from './state/concerns.js';
import { loadNetwork, type Site } from './state/network.js';
import { linkTo, pageKeyOf, usePlace } from './state/place.js';
import type { Source } from './state/source.js';
import { useLoaded } from './state/use-loaded.js';

const NAMED_DANGERS = 4;
const GENERATOR = document.querySelector<HTMLMetaElement>('meta[name=generator]')?.content;

/** The whole page, as it follows from the address and from what the source says. */
export function Shell({ source }: { source: Source }): VNode {
  const place = usePlace();
  const scheme = useColourScheme();
  const { value: network, trouble } = useLoaded('network', () => loadNetwork(source), source.isLive);
  const sites = network?.sites ?? [];
  const view = place.view === 'radar' || place.view === 'alerts' ? place.view : 'network';
  const Page = { radar: RadarPage, alerts: AlertsPage, network: NetworkPage }[view];
  const own = view === 'radar' ? place.radar : undefined;
  const critical = sites.filter(({ concerns }) => concerns.at(0)?.level === 'critical');
  const title = `${critical.length > 0 ? '⚠ ' : ''}${own ?? (view === 'alerts' ? 'Alerts' : 'Radars')} – gorelik`;
  useLayoutEffect(() => {
    document.title = title;
  }, [title]);
  return (
    <>
      <nav>
        <b>{source.isLive ? 'gorelik' : 'gorelik report'}</b>
        <a href={linkTo({ view: 'network' })}>Radars</a>
        {source.isLive && <a href={linkTo({ view: 'alerts' })}>Alerts{countOfAlerts(sites)}</a>}
      </nav>
      {trouble && (
        <p class="banner trouble" role="alert">
          {trouble} What is shown may be old. Trying again…
        </p>
      )}
      <Dangers sites={critical.filter(({ name }) => name !== own)} />
      {sites.some(({ name }) => name.startsWith('simulated') && name === (own ?? name)) && (
        <p class="banner">Radars whose names begin with “simulated” are simulations, and not weather.</p>
      )}
      <main key={pageKeyOf(place) + scheme}>
        <Controls>
          {network ? <Page place={place} network={network} source={source} /> : <p class="note">Loading…</p>}
        </Controls>
      </main>
      <footer>{GENERATOR}</footer>
    </>
  );
}

function countOfAlerts(sites: Site[]): string {
  const silences = sites.flatMap(({ alerts, status }) => alerts.map((alert) => silenceOf(alert, status)));
  const silenced = silences.filter(Boolean).length;
  return silences.length > 0
    ? ` (${silences.length} open${silenced > 0 ? `, ${silenced} silenced` : ''})`
    : '';
}

function Dangers({ sites }: { sites: Site[] }): VNode | null {
  if (sites.length === 0) return null;
  return (
    <section class="banner dangers" aria-label="Danger">
      <b>Danger</b>
      {sites.slice(0, NAMED_DANGERS).map(({ name, concerns: [{ text, detail }] }) => (
        <a key={name} href={linkTo({ view: 'radar', radar: name })}>
          {name}: {detail || text}
        </a>
      ))}
      {sites.length > NAMED_DANGERS && (
        <a href={linkTo({ view: 'network', find: 'critical' })}>and {sites.length - NAMED_DANGERS} more</a>
      )}
    </section>
  );
}
