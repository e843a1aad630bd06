-- Rain gauges, what they say of each radar's gain, and the corrections that follow.

ALTER TABLE dwell_rows
  ADD COLUMN setup integer, -- names the receiver's settings
  ADD COLUMN correction_db real, -- what a gauge has added to dbzAt1km, or to 0 where there is none
  ADD COLUMN noise_db real, -- of a dry dwell
  ADD COLUMN rough_rate_mmh real, -- of a wet dwell with no calibration: its rate if dbzAt1km were 0
  ADD COLUMN is_rate_from_drops boolean;

ALTER TABLE radars ADD COLUMN correction_db real;

-- Means of those. `setup` is NULL where it changed.
ALTER TABLE summaries
  ADD COLUMN setup integer,
  ADD COLUMN is_calibration_stated boolean,
  ADD COLUMN correction_db real,
  ADD COLUMN noise_db real,
  ADD COLUMN rough_rate_mmh real,
  ADD COLUMN drops_share real;

CREATE TABLE gauge_readings (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  rain_mm double precision NOT NULL,
  is_counter boolean NOT NULL,
  period_s real, -- of an amount; NULL for the time since the reading before
  PRIMARY KEY (radar, time)
);

CREATE TABLE gauge_events (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  ended_at timestamptz NOT NULL,
  verdict text NOT NULL,
  gauge_mm real NOT NULL, -- both where both measured
  radar_mm real, -- with the correction of that time; NULL without a calibration
  own_db real, -- the correction that this event alone asks for
  own_sd_db real,
  needed_db real, -- the same from all events up to this one
  needed_sd_db real,
  facts jsonb NOT NULL, -- what the verdict is worked out from
  PRIMARY KEY (radar, time)
);

CREATE TABLE gauge_corrections (
  radar text NOT NULL,
  time timestamptz NOT NULL, -- the first time of the data that it applies to
  setup integer NOT NULL,
  correction_db double precision, -- NULL ends the correction
  PRIMARY KEY (radar, time, setup)
);

CREATE TABLE gauges (
  radar text PRIMARY KEY,
  stale_from timestamptz, -- the events from here on have yet to be worked out again
  compared_at timestamptz,
  setup integer, -- of the radar's newest result
  judged_to timestamptz, -- the end of the last event that says anything of the radar or the gauge
  needed_db double precision, -- the correction under which the radar would agree with the gauge
  needed_sd_db double precision,
  fault text -- NULL unless the gauge is suspect
);

COMMENT ON TABLE gauge_readings IS 'gorelik: what the rain gauge beside each radar showed';
COMMENT ON TABLE gauge_events IS 'gorelik: each radar against its gauge, rain by rain';
COMMENT ON TABLE gauge_corrections IS 'gorelik: the corrections of gain that gauges have given';
COMMENT ON TABLE gauges IS 'gorelik: what each gauge says of its radar now';

SELECT grant_gorelik_reader();
