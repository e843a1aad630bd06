import type { ComponentChildren, VNode } from 'preact';
import type { RadarView } from '../../../../shared/results/views/views.js';
import { bothClocks, startOfDayMs } from '../clock.js';
import { levelOfWeather } from '../state/concerns.js';
import type { Site } from '../state/network.js';
import type { Source } from '../state/source.js';
import { useLoaded } from '../state/use-loaded.js';
import { ageOf, capitalised, codeOf, lengthOf, quantity, weatherOf } from '../words.js';

import { wholeOf } from './period.js';
import { detailsOf, totalOf } from './totals.js';

interface Props {
  site: Site;
  radar: RadarView;
  zone: string;
  /** Null in a report, which has a last moment and a whole recording in place of now and today. */
  nowMs: number | null;
  source: Source;
}

/** The weather now and today's total, in large type. */
export function Now({ site, radar, zone, nowMs, source }: Props): VNode {
  const startMs = nowMs === null ? null : startOfDayMs(nowMs, zone);
  const { fromMs, toMs } =
    startMs === null ? wholeOf(radar) : { fromMs: startMs, toMs: Math.max(startMs + 1, Number(nowMs)) };
  const { value: total, trouble } = useLoaded(
    String(fromMs),
    () => source.total(radar.radar, fromMs, toMs),
    source.isLive,
  );
  const isPast = source.isLive && !site.isCurrent;
  const code = codeOf(radar.weather_code);
  const when = bothClocks([Date.parse(radar.time)], zone);
  // An observation is of a whole minute, which its last dwell need not share.
  const whenLast = radar.observation
    ? `in the minute from ${bothClocks([Date.parse(radar.observation.time)], zone)}`
    : `at ${when}`;
  const lack = site.state === 'silent' ? `No data for ${lengthOf(radar.age_s)}` : 'No data';
  return (
    <>
      <section class="now" aria-label="Now">
        <Tile
          title={source.isLive ? 'Weather now' : 'Weather at the end'}
          value={isPast ? lack : capitalised(weatherOf(radar))}
          level={isPast ? 'past' : levelOfWeather(radar)}
        >
          {isPast ? `Last result: ${weatherOf(radar)}, ${whenLast}` : when}
          {nowMs !== null && site.isCurrent && `, ${ageOf(radar, nowMs)}`}
          {!isPast && code !== null && `. WMO code ${code}`}
          {!isPast && radar.observation?.metar && `, METAR ${radar.observation.metar}`}.
        </Tile>
        <Tile
          title={source.isLive ? `Total today (${zone})` : 'Total of the recording'}
          value={total ? capitalised(totalOf(total)) : '…'}
        >
          {total ? detailsOf(total, source.isLive ? 'the day so far' : 'it') : trouble}
        </Tile>
        {!isPast && radar.temperature_c !== null && (
          <Tile title="Air" value={quantity(radar.temperature_c, 1, '°C')}>
            {radar.wet_bulb_c !== null && `Wet bulb ${quantity(radar.wet_bulb_c, 1, '°C')}.`}
          </Tile>
        )}
      </section>
      {!radar.is_calibrated && <Calibration isModule={radar.is_module} />}
    </>
  );
}

function Tile({
  title,
  value,
  level,
  children,
}: {
  title: string;
  value: string;
  level?: string | null;
  children: ComponentChildren;
}): VNode {
  return (
    <div class={`tile ${level ?? ''}`}>
      <h2>{title}</h2>
      <p class="large">{value}</p>
      <p class="note">{children}</p>
    </div>
  );
}

function Calibration({ isModule }: { isModule: boolean }): VNode {
  return (
    <p class="notice info">
      <span>
        This {isModule ? 'module' : 'radar'} is not calibrated, so it names the weather and gives no
        millimetres. To get them, record an hour of rain beside a gauge, run{' '}
        <code>gorelik calibrate FILE --gauge-mm MM --output gain.json</code> with your usual settings, and
        from then on give <code>--receiver gain.json</code>, or <code>receiver</code> at an edge. Or send the
        gauge's readings, and start the server with <code>--gauge-correction all</code>.
      </span>
    </p>
  );
}
