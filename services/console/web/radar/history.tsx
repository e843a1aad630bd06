import type { VNode } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { type Amount, type AmountPeriod, PERIOD_US } from '../../../../shared/results/amounts/amounts.js';
import { mergeCovers } from '../../../../shared/results/views/overview/merge.js';
import type { Overview } from '../../../../shared/results/views/overview/part.js';
import type { RadarView } from '../../../../shared/results/views/views.js';
import { bothClocks } from '../clock.js';
import { plotWidthOf } from '../plot/axes.js';
import { useSize } from '../plot/pen.js';
import type { Place } from '../state/place.js';
import type { Source } from '../state/source.js';
import { useLoaded } from '../state/use-loaded.js';
import { lengthOf, nameOf, rateOf } from '../words.js';
import { choiceOf } from './choice.js';
import { Download } from './download.js';
import { Events } from './events.js';
import type { PanelProps } from './panel.js';
import { Amounts } from './panels/amounts.js';
import { Gauge } from './panels/gauge.js';
import { Measured } from './panels/measured.js';
import { Temperature } from './panels/temperature.js';
import { TimeHeight } from './panels/time-height.js';
import { TimeSpeed } from './panels/time-speed.js';
import { Weather } from './panels/weather.js';
import { type Period, periodOf, showSpan, wholeOf } from './period.js';
import { PeriodBar } from './period-bar.js';
import { PointPanel } from './point/point-panel.js';
import { useChosenScan } from './scan/chosen-scan.js';
import { ScanMap } from './scan/scan-map.js';
import { detailsOf, totalOf } from './totals.js';
import { WindPlot } from './winds/wind-plot.js';

/** From the top. Each gives null where it has nothing to show. */
const PANELS: ((props: PanelProps) => VNode | null)[] = [
  ScanMap,
  Measured,
  Weather,
  Amounts,
  Temperature,
  WindPlot,
  TimeSpeed,
  TimeHeight,
  Gauge,
];

/** More bars than this are too thin for a phone. */
const MAX_BARS = 80;
const LONGEST_SCAN_MS = 600_000;
const PIXELS_PER_PART = 1.8;

interface Props {
  place: Place;
  radar: RadarView;
  zone: string;
  nowMs: number | null;
  source: Source;
}

interface Content extends Overview, Pick<PanelProps, 'period' | 'amounts' | 'winds'> {
  total: Amount;
  /** While it stays the same, so does the rest. */
  signature: string;
}

/** A period of one radar: its controls, its total, its panels and the chosen point. */
export function History({ place, radar, zone, nowMs, source }: Props): VNode {
  const plots = useRef<HTMLDivElement>(null);
  const [width] = useSize(plots);
  const count = Math.min(600, Math.max(50, 50 * Math.round(plotWidthOf(width) / PIXELS_PER_PART / 50)));
  const period = periodOf(place, radar, nowMs);
  const key = JSON.stringify([count, period.isLive ? place.span : [period.fromMs, period.endMs]]);
  const { value, earlier, trouble } = useLoaded<Content>(
    width > 0 ? key : null,
    (last) => load(source, radar, period, count, last),
    source.isLive,
  );
  const isSame = earlier?.period.fromMs === period.fromMs && earlier.period.endMs === period.endMs;
  const content = value ?? (isSame ? earlier : undefined);
  const drawn = content ?? (earlier && clipped(earlier, period));
  const choice = useMemo(
    () => choiceOf(place, drawn?.parts ?? [], (point) => source.nearestKept?.(radar.radar, point)),
    [content ?? key, earlier, place],
  );
  const scan = useChosenScan(source, radar, place, choice);
  const panel = useMemo(
    (): PanelProps | undefined => drawn && { ...drawn, place, radar, zone, source, choice, scan },
    [content ?? key, earlier, place, scan.view, scan.isLoading, scan.trouble],
  );
  const panels = useMemo(() => panel && PANELS.map((Panel) => <Panel {...panel} />), [panel]);
  const shown = content?.period ?? period;
  return (
    <>
      <PeriodBar place={place} period={period} radar={radar} zone={zone} nowMs={nowMs} />
      <div class="radar">
        <section aria-label="The period" aria-busy={!content}>
          <div class="total">
            <h2>{bothClocks([shown.fromMs, shown.toMs], zone)}</h2>
            {content ? <Total content={content} radar={radar} /> : !trouble && <p class="note">Loading…</p>}
            {trouble && (
              <p class="alarm" role="status">
                {trouble} {content ? 'This may be old.' : 'This period cannot be shown.'} Trying again…
              </p>
            )}
          </div>
          {source.isLive && <Download key={key} radar={radar.radar} span={shown} />}
          <div ref={plots}>{panels}</div>
          {panel && <p class="note">Click a plot, or use the arrow keys, to choose a point. Drag to zoom.</p>}
          <Events radar={radar.radar} period={period} zone={zone} nowMs={nowMs} source={source} />
        </section>
        {panel && <PointPanel {...panel} isChosen={!!place.time} isLoading={!content} />}
      </div>
    </>
  );
}

async function load(
  source: Source,
  radar: RadarView,
  period: Period,
  count: number,
  last: Content | undefined,
): Promise<Content> {
  const during = [radar.radar, period.fromMs, period.toMs] as const;
  const total = await source.total(...during);
  // The total changes when a recording is sent into the period, or corrected.
  const signature = JSON.stringify([total, period, Date.parse(radar.time) < period.toMs && radar.time]);
  if (last?.signature === signature && last.pending.length === 0) return last;
  const step = stepFor(period.toMs - period.fromMs);
  const [overview, rows, winds] = await Promise.all([
    source.overview(...during, count),
    source.amounts(...during, step),
    // A scan or cycle from before the period may reach into it.
    source.winds(radar.radar, period.fromMs - LONGEST_SCAN_MS, period.toMs),
  ]);
  return { ...overview, period, total, amounts: { step, rows }, winds, signature };
}

const stepFor = (spanMs: number): AmountPeriod =>
  (['10min', 'hour'] as const).find((step) => 1000 * spanMs <= MAX_BARS * PERIOD_US[step]) ?? 'day';

/** While a period loads, its plots keep what they have of it. The rest is not known, which is not an outage. */
function clipped(earlier: Content, period: Period): Content {
  const beyond = [
    { from_ms: period.fromMs, to_ms: earlier.period.fromMs },
    { from_ms: earlier.period.toMs, to_ms: period.toMs },
  ];
  return {
    ...earlier,
    period,
    parts: earlier.parts.filter(({ from_ms, to_ms }) => from_ms < period.toMs && to_ms > period.fromMs),
    pending: [...earlier.pending, ...beyond.filter(({ from_ms, to_ms }) => from_ms < to_ms)],
  };
}

function Total({
  content: { total, parts, pending, period },
  radar,
}: {
  content: Content;
  radar: RadarView;
}): VNode {
  const { surface } = parts.length > 0 ? mergeCovers(parts) : { surface: null };
  const isOfMeans = parts.some((part) => part.is_of_means);
  const isMixed = Object.keys(surface?.seconds ?? {}).filter((kind) => kind !== 'none').length > 1;
  const { toMs } = wholeOf(radar);
  return (
    <p>
      <strong>Total {totalOf(total)}.</strong> {detailsOf(total, 'this period')}
      {!!surface?.peak_mmh && ` Peak ${isOfMeans ? 'at least ' : ''}${rateOf(surface.peak_mmh)}.`}
      {surface &&
        isMixed &&
        ` Most dangerous: ${nameOf(surface.kind)}, for ${lengthOf(surface.seconds[surface.kind])}.`}
      {pending.length > 0 && ' Storage is still summing up some of this period.'}{' '}
      {parts.length + pending.length === 0 && (
        <button
          type="button"
          onClick={() => {
            showSpan({ fromMs: toMs - (period.endMs - period.fromMs), toMs });
          }}
        >
          Show the newest data
        </button>
      )}
    </p>
  );
}
