import { dashboard, metricChart, type Panel, OF_RADAR, radarVariable, sqlChart, table } from './panels.js';

const BY_HOUR = { interval: '1h' };

/** Decibels of a receiver's own scale may be negative. */
const powerChart = (title: string, power: string): Panel => ({
  ...metricChart(title, 'dB', `max by (radar) (gorelik_${power}_power_decibels)`, '{{radar}}'),
  fieldConfig: { defaults: { unit: 'dB' }, overrides: [] },
});

export const GAIN = dashboard(
  'gain',
  "One radar's gain",
  'now-30d',
  [
    sqlChart(
      'Correction that the rain gauge asks for',
      'dB',
      `SELECT time, own_db AS "one rain", needed_db AS "all so far", needed_db - needed_sd_db AS "at least",
         needed_db + needed_sd_db AS "at most"
       FROM gauge_events WHERE ${OF_RADAR} AND verdict = 'compared' ORDER BY time`,
      { showPoints: 'always' },
    ),
    table(
      'Rains',
      `SELECT time, ended_at AS "end", radar_mm, gauge_mm, verdict FROM gauge_events WHERE ${OF_RADAR} ORDER BY time DESC LIMIT 200`,
    ),
    {
      ...sqlChart(
        'Correction that was applied',
        'dB',
        `SELECT $__timeGroup(time, $__interval) AS time, coalesce(avg(correction_db), 0) AS correction
         FROM summaries WHERE ${OF_RADAR} GROUP BY 1 ORDER BY 1`,
      ),
      ...BY_HOUR,
    },
    powerChart('Noise of each radar', 'noise'),
    powerChart('References of each radar', 'reference'),
  ],
  [radarVariable()],
);
