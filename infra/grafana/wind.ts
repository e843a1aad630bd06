import { dashboard, onRightAxis, OF_RADAR, radarVariable, sqlChart, table, timeHeight } from './panels.js';

const GRID_TIME = '$__timeGroup(time, $__interval, NULL)';

/** Each interval shows its strongest profile, so a long period hides no gale, and no directions are averaged. */
const STRONGEST = `(SELECT DISTINCT ON (1) ${GRID_TIME} AS bucket, time FROM wind_profiles WHERE ${OF_RADAR}
  ORDER BY 1, peak_mps DESC) AS chosen JOIN wind_profiles p ON p.radar = \${radar:sqlstring} AND p.time = chosen.time`;

/** A scan usually takes a minute, and shorter intervals would leave stripes. */
const BY_MINUTE = { interval: '1m' };

export const WIND = dashboard(
  'wind',
  "One radar's wind",
  'now-3h',
  [
    {
      ...sqlChart(
        'Wind speed, and the strongest shear',
        'velocityms',
        `SELECT bucket AS time, (SELECT max(s) FROM unnest(shear_per_s) AS s) AS shear, peak_mps AS "strongest layer",
         wind_speed_mps[1] AS "lowest layer" FROM ${STRONGEST} ORDER BY 1`,
        {},
        [onRightAxis('shear', 'suffix: /s')],
      ),
      ...BY_MINUTE,
    },
    {
      ...sqlChart(
        'Direction in the lowest layer, or both ends of its axis',
        'degree',
        `SELECT bucket AS time, CASE WHEN wind_from_deg[1] IS NULL THEN wind_axis_deg[1] + 180 END AS "or from",
         coalesce(wind_from_deg[1], wind_axis_deg[1]) AS "from" FROM ${STRONGEST} ORDER BY 1`,
        { drawStyle: 'points' },
      ),
      ...BY_MINUTE,
    },
    {
      ...timeHeight(
        'Wind speed by height, m/s',
        [0, 30],
        `SELECT bucket AS time, (floor(layer.height_m / 100 + 0.5) * 100)::integer::text AS metric, max(speed_mps) AS value
         FROM ${STRONGEST}, unnest(p.height_m, p.wind_speed_mps) AS layer(height_m, speed_mps)
         GROUP BY 1, 2 ORDER BY 1, min(layer.height_m)`,
      ),
      ...BY_MINUTE,
    },
    table(
      'The newest wind of this period',
      `SELECT time, height_m AS "height, m", wind_speed_mps AS "speed, m/s", wind_speed_sd_mps AS "± m/s",
       wind_from_deg AS "from, °", wind_axis_deg AS "axis, °", shear_per_s AS "shear, 1/s", fall_speed_mps AS "fall, m/s"
       FROM winds WHERE radar = \${radar:sqlstring} AND time = (SELECT max(time) FROM wind_profiles WHERE ${OF_RADAR})
       ORDER BY height_m DESC`,
    ),
  ],
  [
    radarVariable(
      'SELECT radar FROM radars r WHERE EXISTS (SELECT FROM wind_profiles w WHERE w.radar = r.radar) ORDER BY radar',
    ),
  ],
);
