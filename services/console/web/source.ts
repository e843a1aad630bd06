import {
  type Amount,
  amountBetween,
  type AmountPeriod,
  amountRows,
} from '../../../shared/amounts/amounts.js';
import type { StatusView } from '../../../shared/console-views/status.js';
import type {
  AlertView,
  ColumnView,
  GateView,
  RadarView,
  RecentView,
  ReportRadar,
  SpectrogramView,
} from '../../../shared/console-views/views.js';

/** Where the plots' data come from. Null is a moment without spectra. */
export interface Source {
  isLive: boolean;
  radars(): Promise<RadarView[]>;
  status(): Promise<{ may_change: boolean; radars: StatusView[] }>;
  recent(): Promise<RecentView[]>;
  alerts(after?: string): Promise<{ alerts: AlertView[]; next: string | null }>;
  columns(radar: string, fromMs: number, toMs: number): Promise<ColumnView[]>;
  amounts(radar: string, fromMs: number, toMs: number, period: AmountPeriod): Promise<Amount[]>;
  total(radar: string, fromMs: number, toMs: number): Promise<Amount | null>;
  spectrogram(radar: string, time: string): Promise<SpectrogramView | null>;
  gate(radar: string, time: string, gate: number): Promise<GateView | null>;
}

/** A radar that has results. Those of a report have no status. */
export type Site = RadarView & { status: StatusView | undefined };

/** What every view is drawn from. */
export interface Network {
  sites: Site[];
  /** Also of the radars that have no results. */
  statuses: Map<string, StatusView>;
  mayChange: boolean;
}

/** The open alerts that nobody has silenced. */
export const loudAlertsOf = ({ open_alerts, status }: Site): number =>
  Math.max(0, open_alerts - (status?.silenced_alerts ?? 0));

export async function networkOf(source: Source): Promise<Network> {
  const [radars, status] = await Promise.all([source.radars(), source.status()]);
  const statuses = new Map(status.radars.map((each) => [each.radar, each]));
  const sites = radars.map((each) => ({ ...each, status: statuses.get(each.radar) }));
  return { sites, statuses, mayChange: status.may_change };
}

export interface View {
  element: HTMLElement;
  /** `isCurrent` turns false once a later refresh has begun. */
  refresh(network: Network, isCurrent: () => boolean): Promise<void>;
}

const TIMEOUT_MS = 20_000;
const NO_STATUS = { may_change: false, radars: [] };

async function ask<Answer>(route: string, query: Record<string, string>): Promise<Answer | null> {
  const address = new URL(
    `api/v1/${route}?${new URLSearchParams(query).toString()}`,
    location.origin + location.pathname,
  );
  const response = await fetch(address, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.status === 404) return null;
  if (!response.ok) throw new Error(((await response.json()) as { message: string }).message);
  return (await response.json()) as Answer;
}

function queryOf(radar: string, fromMs: number, toMs: number): Record<string, string> {
  const [from, to] = [fromMs, toMs].map((ms) => new Date(Math.max(0, ms)).toISOString());
  return { radar, from, to };
}

export const liveSource: Source = {
  isLive: true,
  async radars() {
    const all: RadarView[] = [];
    for (let query: Record<string, string> | null = {}; query;) {
      const page: { radars: RadarView[]; next: string | null } | null = await ask('radars', query);
      all.push(...(page?.radars ?? []));
      query = page?.next ? { after: page.next } : null;
    }
    return all;
  },
  status: async () => (await ask('status', {})) ?? NO_STATUS,
  recent: async () => (await ask<{ recent: RecentView[] }>('recent', {}))?.recent ?? [],
  alerts: async (after = '0') => (await ask('alerts', { after })) ?? { alerts: [], next: null },
  columns: async (...during) =>
    (await ask<{ columns: ColumnView[] }>('columns', { ...queryOf(...during), count: '600' }))?.columns ?? [],
  amounts: async (radar, fromMs, toMs, period) =>
    (await ask<{ amounts: Amount[] }>('amounts', { ...queryOf(radar, fromMs, toMs), period }))?.amounts ?? [],
  total: (...during) => ask('total', queryOf(...during)),
  spectrogram: (radar, time) => ask('spectrogram', { radar, time }),
  gate: (radar, time, gate) => ask('gate', { radar, time, gate: String(gate) }),
};

export function nearest<Item>(items: Item[], distanceOf: (item: Item, index: number) => number): number {
  return items.reduce(
    (best, item, index) =>
      Math.abs(distanceOf(item, index)) < Math.abs(distanceOf(items[best], best)) ? index : best,
    0,
  );
}

export function reportSource(parts: ReportRadar[]): Source {
  const partOf = (radar: string) => parts.find((part) => part.radar.radar === radar);
  const talliesOf = (radar: string) => partOf(radar)?.tallies ?? [];
  const dwellAt = (radar: string, time: string) => {
    const dwells = partOf(radar)?.dwells ?? [];
    return dwells.at(nearest(dwells, ({ spectrogram }) => Date.parse(spectrogram.time) - Date.parse(time)));
  };
  return {
    isLive: false,
    radars: () => Promise.resolve(parts.map(({ radar }) => radar)),
    status: () => Promise.resolve(NO_STATUS),
    recent: () => Promise.resolve([]),
    alerts: () => Promise.resolve({ alerts: [], next: null }),
    columns: (radar, fromMs, toMs) =>
      Promise.resolve(
        partOf(radar)?.columns.filter(({ time }) => Date.parse(time) >= fromMs && Date.parse(time) < toMs) ??
          [],
      ),
    amounts: (radar, fromMs, toMs, period) =>
      Promise.resolve([...amountRows(radar, talliesOf(radar), period, [1000 * fromMs, 1000 * toMs])]),
    total: (radar, fromMs, toMs) =>
      Promise.resolve(amountBetween(talliesOf(radar), 1000 * fromMs, 1000 * toMs)),
    spectrogram: (radar, time) => Promise.resolve(dwellAt(radar, time)?.spectrogram ?? null),
    gate(radar, time, gate) {
      const dwell = dwellAt(radar, time);
      return Promise.resolve(dwell?.gates[nearest(dwell.spectrogram.gate, (kept) => kept - gate)] ?? null);
    },
  };
}
