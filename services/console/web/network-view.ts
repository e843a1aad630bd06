import type { RadarView } from '../../../shared/products/views.js';
import { element, note, refill, table } from './dom.js';
import { linkTo } from './place.js';
import { INK, Plot, swatch } from './plot.js';
import type { Source, View } from './source.js';
import { ageOf, clockOf, nameOf, quantity, weatherOf } from './words.js';

const MARKS: Record<string, string> = {
  rain: INK.blue,
  rain_snow: INK.pink,
  snow: INK.sky,
  'no phase': '#777',
};

export function networkView({ isLive }: Source): View {
  const list = element('div', {}, note('Loading…'));
  const sites = new Plot('sites');
  return {
    element: element('div', {}, element('h1', {}, 'Radars'), list, sites.element),
    refresh(radars) {
      const rows = radars.map((each) => [
        element('a', { href: linkTo({ view: 'radar', radar: each.radar }) }, each.radar),
        ...(isLive
          ? [element('span', { class: `state ${each.state}` }, each.state), ageOf(each.age_s)]
          : [clockOf(each.time)]),
        weatherOf(each),
        quantity(each.temperature_c, 1, '°C'),
        quantity(each.melting_layer_m, 0, 'm'),
        ...(isLive
          ? [
              each.open_alerts > 0
                ? element('a', { href: linkTo({ view: 'alerts' }), class: 'alarm' }, String(each.open_alerts))
                : '0',
            ]
          : []),
      ]);
      const titles = [
        'radar',
        ...(isLive ? ['state', 'age of data'] : ['last result']),
        'weather',
        'temperature',
        'melting layer',
        ...(isLive ? ['open alerts'] : []),
      ];
      refill(
        list,
        rows.length > 0
          ? table(titles, rows)
          : note(
              'No radar has sent anything yet. Start gorelik edge, or replay a recording with gorelik send.',
            ),
      );
      drawSites(
        sites,
        radars.filter(({ latitude_deg, longitude_deg }) => latitude_deg !== null && longitude_deg !== null),
      );
      return Promise.resolve();
    },
  };
}

function drawSites(plot: Plot, radars: RadarView[]): void {
  plot.element.hidden = radars.length === 0;
  if (radars.length === 0) return;
  const around = (degrees: number[]): [number, number] => {
    const margin = Math.max(0.05, 0.25 * (Math.max(...degrees) - Math.min(...degrees)));
    return [Math.min(...degrees) - margin, Math.max(...degrees) + margin];
  };
  const xAxis = {
    label: 'longitude, ° east',
    domain: around(radars.map((each) => Number(each.longitude_deg))),
  };
  const yAxis = {
    label: 'latitude, ° north',
    domain: around(radars.map((each) => Number(each.latitude_deg))),
  };
  const key = Object.entries(MARKS).map(([phase, colour]) => swatch(colour, nameOf(phase), 'dot'));
  plot.draw('Sites', key, xAxis, yAxis, (pen, x, y) => {
    pen.textAlign = 'center';
    for (const { radar, state, ground_phase, longitude_deg, latitude_deg } of radars) {
      const [across, up] = [x(Number(longitude_deg)), y(Number(latitude_deg))];
      pen.beginPath();
      pen.arc(across, up, 7, 0, 2 * Math.PI);
      pen.fillStyle = MARKS[(state !== 'silent' && ground_phase) || 'no phase'];
      pen.fill();
      pen.fillStyle = INK.text;
      const half = pen.measureText(radar).width / 2 + 2;
      pen.fillText(
        radar,
        Math.min(Math.max(across, x(xAxis.domain[0]) + half), x(xAxis.domain[1]) - half),
        up - 12,
      );
    }
  });
}
