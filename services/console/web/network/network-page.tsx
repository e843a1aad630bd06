import type { VNode } from 'preact';
import type { RecentView } from '../../../../shared/results/views/views.js';
import { isFound, Search } from '../search.js';
import type { Site } from '../state/network.js';
import type { PageProps } from '../state/page.js';
import { useLoaded } from '../state/use-loaded.js';
import { Table } from '../table.js';
import { SiteMap } from './site-map.js';
import { rowOfSite, searchedTextsOf } from './site-row.js';

/** Storage sums up no more often. */
const RECENT_MS = 30_000;
/** A list this short needs no search. */
const FEW_RADARS = 8;

export function NetworkPage({ place, network: { sites, nowMs }, source }: PageProps): VNode {
  const loaded = useLoaded(`${sites.length} ${Math.floor(nowMs / RECENT_MS)}`, () => source.recent(), false);
  const recent = new Map<string, RecentView>(
    (loaded.value ?? loaded.earlier)?.map((each) => [each.radar, each]),
  );
  // All that is left of a deleted radar is its own page.
  const known = sites.filter(({ newest, status }) => newest ?? status?.edge);
  const found = known.filter((site) => isFound(place.find, searchedTextsOf(site)));
  const inService = found.filter(({ state }) => state !== 'retired' && state !== 'waiting');
  const chosen = inService.find(({ name }) => name === place.site);
  const tableOf = (some: Site[]): VNode => (
    <Table rows={some.map((site) => rowOfSite(site, source.isLive ? nowMs : null, recent.get(site.name)))} />
  );
  const listOf = (title: string, state: Site['state']): VNode | false => {
    const some = found.filter((site) => site.state === state);
    return (
      some.length > 0 && (
        <>
          <h2>
            {title} ({some.length})
          </h2>
          {tableOf(some)}
        </>
      )
    );
  };
  return (
    <>
      <header>
        <h1>Radars</h1>
        {(known.length > FEW_RADARS || place.find) && (
          <Search find={place.find} hint="name, weather, alert or fault" />
        )}
      </header>
      <div class="network">
        <div class="list">
          {inService.length > 0 && tableOf(inService)}
          {listOf('Edges with no results yet', 'waiting')}
          {listOf('Retired', 'retired')}
          {found.length === 0 && (
            <p class="note">
              {known.length > 0
                ? 'No radar matches.'
                : 'No radar has sent anything yet. Start gorelik edge, or replay a recording with gorelik send.'}
            </p>
          )}
        </div>
        {inService.some(hasPosition) && (
          <aside>
            <SiteMap
              sites={inService.filter(hasPosition)}
              all={known.filter(hasPosition)}
              chosen={chosen}
              isLive={source.isLive}
            />
            {chosen && (
              <div class="card">
                {tableOf([chosen])}
                {chosen.concerns.map(
                  ({ level, detail }) => detail && <p class={`notice ${level}`}>{detail}</p>,
                )}
              </div>
            )}
          </aside>
        )}
      </div>
    </>
  );
}

const hasPosition = ({ newest }: Site): boolean =>
  typeof newest?.latitude_deg === 'number' && newest.longitude_deg !== null;
