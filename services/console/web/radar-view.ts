import type { ColumnView, RadarView } from '../../../shared/console-views/views.js';
import { button, element, note } from './dom.js';
import { downloadControls } from './download.js';
import { GatePanel } from './gate-panel.js';
import type { Window } from './period.js';
import { currentPlace, move } from './place.js';
import { nearest, type Source, type View } from './source.js';
import { StatusPanel } from './status-panel.js';
import { blankKey, TimeHeight } from './time-height.js';
import { TimeSpeed } from './time-speed.js';
import { periodFor, WeatherPanel } from './weather-panel.js';
import { ageOf, clockOf, codeOf, quantity, weatherOf } from './words.js';

const SPANS_S = { '5 min': 300, '1 h': 3600, '6 h': 21_600, '1 day': 86_400, '7 days': 604_800 };
const SPAN_LIMITS_S = [20, 400 * 86_400];
/** Room for the newest dwell, whose time is that of its start. */
const LAST_DWELL_MS = 8000;

export function radarView(source: Source): View {
  const heading = element('h1');
  const about = note('Loading…');
  const picker = element('input', { type: 'datetime-local', step: '1' });
  const plots = new TimeHeight();
  const spectra = new TimeSpeed();
  const weather = new WeatherPanel();
  const panel = new GatePanel();
  const status = new StatusPanel();
  let window: Window = { fromMs: 0, toMs: 1, columns: [], chosen: null };
  const drawn = { period: '', point: '' };

  const show = (spanMs: number, endMs: number): void => {
    move({ span: String(Math.round(spanMs / 1000)), end: new Date(endMs).toISOString() });
  };
  const shift = (scale: number, endShare: number) => (): void => {
    const spanMs = window.toMs - window.fromMs;
    show(scale * spanMs, window.toMs + endShare * spanMs);
  };
  picker.addEventListener('change', () => {
    const endMs = Date.parse(`${picker.value}Z`);
    if (endMs > 0) show(window.toMs - window.fromMs, endMs);
  });
  const newest = button(source.isLive ? 'Live' : 'All', () => {
    move({ end: undefined, time: undefined, ...(!source.isLive && { span: undefined }) });
  });
  const controls = [
    ...Object.entries(SPANS_S).map(([text, seconds]) =>
      button(text, () => {
        move({ span: String(seconds) });
      }),
    ),
    button('Zoom in', shift(0.5, -0.25)),
    button('Zoom out', shift(2, 0.5)),
    button('Earlier', shift(1, -0.5)),
    button('Later', shift(1, 0.5)),
    element('label', {}, 'Until (UTC) ', picker),
    newest,
  ];
  const key = element(
    'p',
    { class: 'key' },
    ...blankKey(),
    element('span', {}, 'Click or use the arrow keys to choose a point. Drag to zoom.'),
  );
  const body = element(
    'div',
    { class: 'radar' },
    element(
      'section',
      {},
      source.isLive && downloadControls(() => ({ radar: currentPlace().radar ?? '', ...window })),
      weather.total,
      key,
      weather.element,
      spectra.element,
      ...plots.plots.map((plot) => plot.element),
    ),
    panel.element,
  );
  const toolbar = element('div', { class: 'controls' }, ...controls);

  return {
    element: element('div', {}, heading, about, status.element, toolbar, body),
    async refresh({ sites, statuses, mayChange }, isCurrent) {
      const place = currentPlace();
      const radar = sites.find((each) => each.radar === place.radar);
      heading.textContent = place.radar ?? '';
      body.hidden = toolbar.hidden = !radar;
      status.draw(statuses.get(place.radar ?? ''), radar?.state, mayChange);
      if (!radar) {
        about.textContent = 'No results of this radar are stored.';
        return;
      }
      const [fromMs, toMs] = periodOf(radar, source.isLive);
      const step = periodFor(toMs - fromMs);
      const [total, rows] = await Promise.all([
        source.total(radar.radar, fromMs, toMs),
        source.amounts(radar.radar, fromMs, toMs, step),
      ]);
      if (!isCurrent() || !total) return;
      // The total changes when a recording is sent into the period, or corrected.
      const period = JSON.stringify([
        total,
        radar.radar,
        fromMs,
        toMs,
        Date.parse(radar.time) < toMs + 60_000 && radar.time,
      ]);
      if (period !== drawn.period) body.setAttribute('aria-busy', 'true');
      const columns =
        period === drawn.period ? window.columns : await source.columns(radar.radar, fromMs, toMs);
      if (!isCurrent()) return;
      body.removeAttribute('aria-busy');
      const age = source.isLive ? `, ${ageOf(radar.age_s)} ago` : '';
      about.textContent = `Beam at ${radar.elevation_deg}°. Newest result ${clockOf(radar.time)}${age}: ${newestWeatherOf(radar)}.${columns.length === 0 ? ' No dwells are stored of this period.' : ''}`;
      newest.setAttribute('aria-pressed', String(!place.end && !place.time));
      if (document.activeElement !== picker) picker.value = new Date(toMs).toISOString().slice(0, 19);

      window = { fromMs, toMs, columns, chosen: choose(columns) };
      const { chosen } = window;
      const point = JSON.stringify([radar.radar, chosen?.column.time, chosen?.row]);
      plots.draw(window);
      spectra.draw(window);
      weather.draw(window, { total, period: step, rows });
      drawn.period = period;
      if (point === drawn.point) return;
      const [spectrogram, gate] = chosen
        ? await Promise.all([
            source.spectrogram(radar.radar, chosen.column.time),
            source.gate(radar.radar, chosen.column.time, chosen.column.gate[chosen.row]),
          ])
        : [];
      if (!isCurrent()) return;
      drawn.point = point;
      if (spectrogram && gate) panel.draw(gate, spectrogram);
      else panel.say(chosen ? "This dwell's spectra are no longer stored." : 'There is no gate to show.');
    },
  };
}

function newestWeatherOf(radar: RadarView): string {
  const code = codeOf(radar.weather_code);
  return [
    weatherOf(radar) + (code === null ? '' : ` (WMO code ${code})`),
    ...(radar.temperature_c === null ? [] : [quantity(radar.temperature_c, 1, '°C')]),
  ].join(', ');
}

/** By default, all that there is, up to the last hour of a live radar. */
function periodOf({ time, first_time }: RadarView, isLive: boolean): [number, number] {
  const { span, end } = currentPlace();
  const newestMs = Date.parse(time) + LAST_DWELL_MS;
  const allS = Math.ceil((newestMs - Date.parse(first_time ?? time)) / 1000);
  const spanMs =
    1000 *
    Math.min(
      SPAN_LIMITS_S[1],
      Math.max(SPAN_LIMITS_S[0], Number(span) || Math.min(allS, isLive ? 3600 : Infinity)),
    );
  const toMs = Math.min(Math.max(Date.parse(end ?? '') || newestMs, 1000), Date.UTC(2199, 0));
  return [toMs - spanMs, toMs];
}

/** By default the newest dwell, and in it the gate that shows most of the method. */
function choose(columns: ColumnView[]): Window['chosen'] {
  const { time, gate } = currentPlace();
  const column = columns.at(time ? nearest(columns, (each) => Date.parse(each.time) - Date.parse(time)) : -1);
  if (!column) return null;
  const telling =
    ['mixed', 'single', 'clutter', 'noise']
      .map((signal) => column.signal.indexOf(signal))
      .find((row) => row >= 0) ?? 0;
  return { column, row: gate ? nearest(column.gate, (kept) => kept - Number(gate)) : telling };
}
