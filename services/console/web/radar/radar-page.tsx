import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { zoneOf } from '../clock.js';
import type { PageProps } from '../state/page.js';
import { History } from './history.js';
import { edgeReportOf, Manage, Notices } from './notices.js';
import { Now } from './now.js';

/** What endangers, then what is so now, then what has been. */
export function RadarPage({ place, network, source }: PageProps): VNode {
  const site = network.sites.find(({ name }) => name === place.radar);
  const radar = site?.newest;
  const zone = useMemo(() => radar && zoneOf(radar), [radar?.latitude_deg, radar?.longitude_deg]);
  const nowMs = source.isLive ? network.nowMs : null;
  return (
    <>
      <header>
        <h1>{place.radar}</h1>
        {radar && source.isLive && <span class={`state ${site.state}`}>{site.state}</span>}
        <span class="note">
          {radar &&
            !radar.is_module &&
            `Beam at ${radar.elevation_deg}°${radar.sector_deg ? `, rotating, in sectors of ${radar.sector_deg}°` : ''}. `}
          {site?.status && !site.status.retired && edgeReportOf(site.status)}
        </span>
        {network.mayChange && site && <Manage site={site} />}
      </header>
      {site && source.isLive && <Notices site={site} network={network} />}
      {radar && zone ? (
        <>
          <Now site={site} radar={radar} zone={zone} nowMs={nowMs} source={source} />
          <History place={place} radar={radar} zone={zone} nowMs={nowMs} source={source} />
        </>
      ) : (
        <p class="note">No results of this radar are stored.</p>
      )}
    </>
  );
}
