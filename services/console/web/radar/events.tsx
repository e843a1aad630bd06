import type { VNode } from 'preact';
import type { EventRow } from '../../../../shared/results/observations/events.js';
import { bothClocks } from '../clock.js';
import { linkTo } from '../state/place.js';
import type { Source } from '../state/source.js';
import { useLoaded } from '../state/use-loaded.js';
import { type Row, Table } from '../table.js';
import { lengthOf, millimetres, nameOf, percent, rateOf } from '../words.js';
import { type Period, placeOf } from './period.js';

/** Storage sums up no more often. */
const REFRESH_MS = 30_000;
/** An event's own plots show a little of the time round it. */
const MARGIN_MS = 300_000;

interface Props {
  radar: string;
  period: Period;
  zone: string;
  nowMs: number | null;
  source: Source;
}

/** The spells of precipitation that a period touches, the newest first. Each links to its plots. */
export function Events({ radar, period, zone, nowMs, source }: Props): VNode | null {
  const asked = JSON.stringify([
    radar,
    period.isLive ? period.endMs - period.fromMs : [period.fromMs, period.endMs],
  ]);
  const { value, earlier, trouble } = useLoaded(
    `${asked} ${Math.floor(Number(nowMs) / REFRESH_MS)}`,
    async () => ({ asked, ...(await source.events(radar, period.fromMs, period.toMs)) }),
    false,
  );
  const shown = value ?? (earlier?.asked === asked ? earlier : undefined);
  if (!trouble && !shown?.events.length) return null;
  return (
    <div class="events list">
      <h2>Events</h2>
      {shown ? (
        <Table rows={shown.events.map((event) => rowOf(event, zone))} />
      ) : (
        <p class="note">{trouble}</p>
      )}
      {shown?.next && <p class="note">These are the newest. Choose an earlier period for the rest.</p>}
    </div>
  );
}

function rowOf(event: EventRow, zone: string): Row {
  const { radar, time, total_mm, peak_rate_mmh, measured_share } = event;
  const [fromMs, toMs] = [Date.parse(time), Date.parse(event.end_time)];
  const place = placeOf({ fromMs: fromMs - MARGIN_MS, toMs: toMs + MARGIN_MS });
  const share = measured_share < 0.99 ? `, ${percent(measured_share)} measured` : '';
  return {
    key: time,
    cells: {
      when: <a href={linkTo({ view: 'radar', radar, ...place })}>{bothClocks([fromMs, toMs], zone)}</a>,
      kinds: event.kinds.split(' ').map(nameOf).join(', '),
      'wet for': event.wet_minutes === 1 ? '1 min' : lengthOf(60 * event.wet_minutes),
      total: total_mm === null ? 'unknown' : millimetres(total_mm) + share,
      peak: peak_rate_mmh === null ? null : `up to ${rateOf(peak_rate_mmh)}`,
    },
  };
}
