import type { ReportRadar } from '../../../shared/console-views/views.js';
import { alertsView } from './alerts-view.js';
import { element } from './dom.js';
import { networkView } from './network-view.js';
import { ORDER_GIVEN } from './order-dialog.js';
import { unpack } from './packed.js';
import { currentPlace, linkTo } from './place.js';
import { radarView } from './radar-view.js';
import { liveSource, loudAlertsOf, networkOf, reportSource, type View } from './source.js';

// The server is asked again and again, so a broken connection mends by itself.
const REFRESH_MS = 2000;

const report = await unpack<ReportRadar[]>('report');
const source = report ? reportSource(report) : liveSource;
const views = new Map<string | undefined, View>([
  ['radar', radarView(source)],
  ['alerts', alertsView(source)],
]);
const firstView = networkView(source);
const alertsLink = element('a', { href: linkTo({ view: 'alerts' }) }, 'Alerts');
const simulated = element(
  'p',
  { class: 'banner', hidden: '' },
  'Radars whose names begin with “simulated” are simulations, and not weather.',
);
const trouble = element('p', { class: 'banner trouble', role: 'alert', hidden: '' });
const main = element('main');
const links = [element('a', { href: linkTo({ view: 'network' }) }, 'Radars'), source.isLive && alertsLink];
document.body.append(
  element('nav', {}, element('b', {}, source.isLive ? 'gorelik' : 'gorelik report'), ...links),
  simulated,
  trouble,
  main,
);

let latest = 0;
let timer: number | undefined;

async function refresh(): Promise<void> {
  const turn = ++latest;
  const isCurrent = (): boolean => turn === latest;
  const place = currentPlace();
  const view = views.get(place.view) ?? firstView;
  clearTimeout(timer);
  if (main.firstChild !== view.element) main.replaceChildren(view.element);
  document.title = `${(place.view === 'radar' && place.radar) || (place.view === 'alerts' ? 'Alerts' : 'Radars')} – gorelik`;
  try {
    const network = await networkOf(source);
    const radars = network.sites;
    if (!isCurrent()) return;
    if (!source.isLive && !place.view && radars.length === 1)
      location.replace(linkTo({ view: 'radar', radar: radars[0].radar }));
    const open = radars.reduce((total, radar) => total + radar.open_alerts, 0);
    const silenced = open - radars.reduce((total, radar) => total + loudAlertsOf(radar), 0);
    const ofThem = silenced > 0 ? `, ${silenced} silenced` : '';
    alertsLink.textContent = open > 0 ? `Alerts (${open} open${ofThem})` : 'Alerts';
    simulated.hidden = !radars.some(
      ({ radar }) => radar.startsWith('simulated') && radar === (place.radar ?? radar),
    );
    await view.refresh(network, isCurrent);
    trouble.hidden = true;
  } catch (error) {
    const cause =
      error instanceof TypeError || !(error instanceof Error)
        ? 'Disconnected from the server'
        : `The server could not answer (${error.message})`;
    trouble.textContent = `${cause}. What is shown may be old. Trying again…`;
    trouble.hidden = false;
  }
  if (source.isLive && isCurrent()) timer = setTimeout(() => void refresh(), REFRESH_MS);
}

for (const event of ['hashchange', ORDER_GIVEN]) addEventListener(event, () => void refresh());
await refresh();
