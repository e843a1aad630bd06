import type { StatusView } from '../../../../shared/results/views/status.js';
import type { AlertView, RadarView } from '../../../../shared/results/views/views.js';
import { type Concern, concernsOf } from './concerns.js';
import type { Source } from './source.js';

export type State = RadarView['state'] | 'stopped' | 'not heard' | 'retired' | 'waiting';

/** All that is known now of a radar, or of an edge that has no results yet. */
export interface Site {
  name: string;
  /** With the weather of its newest observation. */
  newest: RadarView | undefined;
  /** A report has none. */
  status: StatusView | undefined;
  state: State;
  /** Whether its newest result is the weather now. */
  isCurrent: boolean;
  alerts: AlertView[];
  /** The gravest first. */
  concerns: Concern[];
}

/** What every page is drawn from. */
export interface Network {
  /** The one with the gravest concern first. */
  sites: Site[];
  mayChange: boolean;
  /** By the server's clock, since a browser's may be wrong. */
  nowMs: number;
}

export async function loadNetwork(source: Source): Promise<Network> {
  const [radars, statuses, openAlerts] = await Promise.all([
    source.radars(),
    source.status(),
    source.openAlerts(),
  ]);
  const newestOf = new Map(radars.map((each) => [each.radar, observed(each)]));
  const statusOf = new Map(statuses.radars.map((each) => [each.radar, each]));
  const sites = [...new Set([...newestOf.keys(), ...statusOf.keys()])].map((name): Site => {
    const [newest, status] = [newestOf.get(name), statusOf.get(name)];
    const state = stateOf(newest, status);
    const isCurrent = source.isLive && (state === 'live' || state === 'late');
    const alerts = openAlerts.filter(({ radar }) => radar === name);
    const concerns = state === 'retired' ? [] : concernsOf(isCurrent ? newest : undefined, alerts, status);
    return { name, newest, status, state, isCurrent, alerts, concerns };
  });
  // The second concern settles a tie.
  const rankOf = ({ concerns }: Site): number =>
    100 * (concerns.at(0)?.rank ?? 0) + (concerns.at(1)?.rank ?? 0);

  return {
    sites: sites.sort(
      (a, b) => rankOf(b) - rankOf(a) || a.name.localeCompare(b.name, 'en', { numeric: true }),
    ),
    mayChange: statuses.may_change,
    nowMs: Date.parse(statuses.time),
  };
}

/** One dwell's opinion flickers, so it stands only until storage has worked out the radar's first minute. */
function observed(radar: RadarView): RadarView {
  if (!radar.observation) return radar;
  const { precipitation, precipitation_rate_mmh, weather_code, melting_layer_m } = radar.observation;
  return {
    ...radar,
    precipitation: weather_code === null ? null : precipitation,
    precipitation_rate_mmh,
    weather_code,
    melting_layer_m,
  };
}

/** For its first minutes the results of a stopped edge are still young. */
function stateOf(newest: RadarView | undefined, status: StatusView | undefined): State {
  if (status?.retired) return 'retired';
  if (!newest) return 'waiting';
  const cause = status?.faults.at(0)?.cause;
  if (cause === 'stopped') return cause;
  return cause === 'unreachable' && newest.state !== 'silent' ? 'not heard' : newest.state;
}
