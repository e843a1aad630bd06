import type { VNode } from 'preact';
import type { AlertView } from '../../../../shared/results/views/views.js';
import { isFound, Search } from '../search.js';
import type { PageProps } from '../state/page.js';
import { linkTo } from '../state/place.js';
import { useLoaded } from '../state/use-loaded.js';
import { AlertList } from './alert-list.js';

export function AlertsPage({ place: { find, after }, network, source }: PageProps): VNode {
  const { value: past, trouble } = useLoaded('past', () => source.pastAlerts(after), source.isLive);
  const section = (title: string, all: AlertView[], whenNone: string): VNode => {
    const alerts = all.filter(({ radar, rule, severity, summary }) =>
      isFound(find, [radar, rule, severity, summary]),
    );
    return (
      <section aria-label={title}>
        <h2>{title}</h2>
        {alerts.length > 0 ? (
          <AlertList alerts={alerts} network={network} />
        ) : (
          <p class="note">{all.length > 0 ? 'None of them matches.' : whenNone}</p>
        )}
      </section>
    );
  };
  return (
    <>
      <header>
        <h1>Alerts</h1>
        <Search find={find} hint="radar, rule, severity or words" />
      </header>
      {!after &&
        section(
          'Open',
          network.sites.flatMap(({ alerts }) => alerts),
          'No alert is open.',
        )}
      {section('Past', past?.alerts ?? [], past ? 'There are no past alerts.' : (trouble ?? 'Loading…'))}
      {past?.next && (
        <p>
          <a href={linkTo({ view: 'alerts', find, after: past.next })}>Older alerts</a>
        </p>
      )}
    </>
  );
}
