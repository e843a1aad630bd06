-- Fall speeds, drop sizes with their uncertainties, and the melting layer's edges. Older rows leave them NULL.

ALTER TABLE dwell_rows
  ADD fall_speed_mps real[], ADD fall_speed_sd_mps real[], ADD air_velocity_sd_mps real[],
  ADD precipitation_rate_sd_mmh real[], ADD mean_diameter_sd_mm real[], ADD water_content_gm3 real[],
  ADD shape_mu real[], ADD melting_layer_bottom_m real, ADD melting_layer_top_m real;

-- These follow from other columns, to the digits that are published. Through numeric, a real keeps its decimals.

CREATE FUNCTION to_digits(value float8, digits integer) RETURNS real LANGUAGE sql IMMUTABLE PARALLEL SAFE AS
'SELECT round(value::numeric, digits - 1 - floor(log(value))::integer)::real';

CREATE FUNCTION normalised_intercept(water_gm3 real, diameter_mm real) RETURNS real
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS
'SELECT to_digits(256000 / pi() * nullif(greatest(round(water_gm3::numeric, 4), 0), 0)::float8
  / nullif(round(diameter_mm::numeric, 3), 0)::float8 ^ 4, 3)';

CREATE FUNCTION corrected_dbz(dbz real, attenuation_db real) RETURNS real LANGUAGE sql IMMUTABLE PARALLEL SAFE AS
'SELECT (round(dbz::numeric, 2) + round(attenuation_db::numeric, 2))::real';

CREATE FUNCTION nyquist_mps(settings jsonb) RETURNS real LANGUAGE sql IMMUTABLE PARALLEL SAFE AS
$$ SELECT to_digits((settings->>'wavelengthM')::float8 * (settings->>'prfHz')::float8 / 4, 6) $$;

-- By name, since the view's columns are no longer the table's first ones.
CREATE OR REPLACE FUNCTION insert_dwell() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO dwell_rows SELECT * FROM jsonb_populate_record(NULL::dwell_rows, to_jsonb(NEW));
  RETURN NEW;
END $$;
