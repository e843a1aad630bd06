-- The weather of each minute, and the events that follow from it.

-- Older rows leave these NULL, so their minutes have no drop sizes.
ALTER TABLE dwell_rows
  ADD road_temperature_c real,
  ADD surface_mean_diameter_mm real, ADD surface_water_content_gm3 real, ADD surface_shape_mu real;

CREATE OR REPLACE VIEW present_weather AS
SELECT radar, stream, time, pulse_span, (settings->>'prfHz')::float8 AS prf_hz,
  surface_kind(surface_precipitation, ground_phase, ground_rain_rate_mmh) AS precipitation,
  surface_rate(surface_precipitation, surface_rate_mmh, ground_phase, ground_rain_rate_mmh) AS precipitation_rate_mmh,
  weather_code, temperature_c, wet_bulb_c, road_temperature_c, melting_layer_m,
  surface_mean_diameter_mm AS mean_diameter_mm, surface_water_content_gm3 AS water_content_gm3,
  surface_shape_mu AS shape_mu, settings->>'intensityLimits' AS intensity_limits
FROM dwell_rows WHERE sector_index IS NULL OR is_typical_sector;

-- The rows of `gorelik export --observations`. Storage works them out from the dwells, as it does the amounts.
CREATE TABLE observations (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  precipitation text NOT NULL,
  weather_code smallint, -- over 0 where something fell, and NULL where no low gate was measured
  metar text,
  intensity text,
  precipitation_rate_mmh real,
  peak_rate_mmh real,
  amount_mm double precision,
  measured_share real NOT NULL,
  unrated_share real NOT NULL,
  melting_layer_m real,
  temperature_c real,
  road_temperature_c real,
  mean_diameter_mm real,
  water_content_gm3 real,
  shape_mu real,
  PRIMARY KEY (radar, time)
);

CREATE INDEX observations_of_weather ON observations (radar, time) WHERE weather_code > 0;

-- The minute of each radar's newest dwell, or the one before while that minute is dry and not yet over.
CREATE VIEW latest_observations AS
SELECT latest.* FROM radars r, LATERAL (
  SELECT * FROM observations o WHERE o.radar = r.radar AND o.time <= r.time AND o.time > r.time - interval '150 seconds'
  ORDER BY weather_code IS DISTINCT FROM 0 OR measured_share + unrated_share >= 0.99 DESC, time DESC LIMIT 1
) AS latest;

-- The rows of `gorelik export --events`. An event begins and ends at wet minutes with no other within 30 minutes
-- beyond them. Each step is a look-up in an index, so a query for a short period is quick however much is kept.
CREATE VIEW events AS
SELECT first.radar, first.time, last.time + interval '1 minute' AS end_time,
  (SELECT string_agg(precipitation, ' ' ORDER BY minutes DESC, since) FROM (
    SELECT precipitation, count(*) AS minutes, min(time) AS since FROM observations
    WHERE radar = first.radar AND time BETWEEN first.time AND last.time AND weather_code > 0 GROUP BY precipitation
  ) AS fallen) AS kinds,
  whole.wet_minutes, to_digits(nullif(whole.total_mm, 0), 6) AS total_mm,
  peak.precipitation_rate_mmh AS peak_rate_mmh, peak.time AS peak_time,
  round(whole.measured_minutes / (extract(epoch FROM last.time - first.time) / 60 + 1), 3)::real AS measured_share
FROM observations first
CROSS JOIN LATERAL (
  SELECT time FROM observations o WHERE radar = first.radar AND time >= first.time AND weather_code > 0
    AND coalesce((SELECT min(time) FROM observations WHERE radar = o.radar AND time > o.time AND weather_code > 0),
      'infinity') > o.time + interval '30 minutes'
  ORDER BY time LIMIT 1
) AS last
CROSS JOIN LATERAL (
  SELECT count(*) FILTER (WHERE weather_code > 0)::integer AS wet_minutes, sum(amount_mm) AS total_mm,
    sum(measured_share::numeric) AS measured_minutes
  FROM observations WHERE radar = first.radar AND time BETWEEN first.time AND last.time
) AS whole
LEFT JOIN LATERAL (
  SELECT time, precipitation_rate_mmh FROM observations
  WHERE radar = first.radar AND time BETWEEN first.time AND last.time AND weather_code > 0
    AND precipitation_rate_mmh IS NOT NULL
  ORDER BY precipitation_rate_mmh DESC, time LIMIT 1
) AS peak ON true
WHERE first.weather_code > 0
  AND coalesce((SELECT max(time) FROM observations WHERE radar = first.radar AND time < first.time AND weather_code > 0),
    '-infinity') < first.time - interval '30 minutes';

-- What Prometheus is told has fallen. It is kept here, so that no restart or second replica counts a minute twice.
CREATE TABLE precipitation_counters (
  radar text PRIMARY KEY,
  newest_minute timestamptz NOT NULL,
  recent jsonb NOT NULL, -- what the minutes that can still be revised have added
  sum_mm double precision NOT NULL, -- a revision can lower it
  counter_mm double precision NOT NULL -- the most that the sum has been
);

-- A period with only a trace is no longer named after it.
CREATE OR REPLACE VIEW amounts AS
SELECT radar, time, period,
  CASE WHEN sum(mm) + sum(unrated_s) / 3600 < 0.05
      AND coalesce(sum(seconds) FILTER (WHERE precipitation = 'none'), 0) >= 0.8 * sum(seconds)
      AND coalesce(sum(seconds) FILTER (WHERE precipitation IN ('hail', 'freezing_rain')), 0) < 15 THEN 'none'
    ELSE (array_agg(precipitation ORDER BY precipitation = 'none', seconds DESC, precipitation))[1] END AS precipitation,
  known_amount(sum(mm), sum(unrated_s), sum(rated_s)) AS total_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'drizzle'),
    sum(unrated_s) FILTER (WHERE precipitation = 'drizzle'), sum(rated_s)) AS drizzle_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'rain'),
    sum(unrated_s) FILTER (WHERE precipitation = 'rain'), sum(rated_s)) AS rain_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'freezing_drizzle'),
    sum(unrated_s) FILTER (WHERE precipitation = 'freezing_drizzle'), sum(rated_s)) AS freezing_drizzle_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'freezing_rain'),
    sum(unrated_s) FILTER (WHERE precipitation = 'freezing_rain'), sum(rated_s)) AS freezing_rain_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'rain_snow'),
    sum(unrated_s) FILTER (WHERE precipitation = 'rain_snow'), sum(rated_s)) AS rain_snow_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'snow'),
    sum(unrated_s) FILTER (WHERE precipitation = 'snow'), sum(rated_s)) AS snow_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'graupel'),
    sum(unrated_s) FILTER (WHERE precipitation = 'graupel'), sum(rated_s)) AS graupel_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'hail'),
    sum(unrated_s) FILTER (WHERE precipitation = 'hail'), sum(rated_s)) AS hail_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'undetermined'),
    sum(unrated_s) FILTER (WHERE precipitation = 'undetermined'), sum(rated_s)) AS undetermined_mm,
  (sum(rated_s) / min(length_s))::real AS measured_share,
  (sum(unrated_s) / min(length_s))::real AS unrated_share
FROM (
  SELECT radar, date_bin(length_s * interval '1 second', time, 'epoch') AS time, period, length_s, precipitation,
    sum(seconds) AS seconds, sum(rated_seconds) AS rated_s, sum(seconds - rated_seconds) AS unrated_s,
    sum(amount_mm) AS mm
  FROM amounts_by_kind, (VALUES ('10min', 600), ('hour', 3600), ('day', 86400)) AS periods(period, length_s)
  GROUP BY 1, 2, 3, 4, 5
) AS kinds
GROUP BY radar, time, period;

-- The hours from before this migration whose dwells are still there, until storage has worked out their minutes.
CREATE TABLE unobserved_hours (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  PRIMARY KEY (time, radar)
);

INSERT INTO unobserved_hours
SELECT DISTINCT radar, date_bin('1 hour', time + reach, 'epoch') FROM summaries, (VALUES (interval '0'), ('10 minutes')) AS dwells(reach)
WHERE (time AT TIME ZONE 'UTC')::date IN (SELECT day FROM days WHERE to_regclass('dwells_' || to_char(day, 'YYYYMMDD')) IS NOT NULL);

COMMENT ON TABLE observations IS 'gorelik: the weather at each radar in each minute';
COMMENT ON VIEW latest_observations IS 'gorelik: the newest minute of each radar';
COMMENT ON VIEW events IS 'gorelik: spells of precipitation, with their kinds, total and peak';
COMMENT ON TABLE precipitation_counters IS 'gorelik: the counter of precipitation that Prometheus reads';

SELECT grant_gorelik_reader();
