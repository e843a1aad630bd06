-- A scan or a cycle of beams that gave a wind. Each array has a value for each layer, from the lowest up.
CREATE TABLE wind_profiles (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  length_s double precision NOT NULL,
  peak_mps real NOT NULL, -- the strongest of its winds
  height_m real[] NOT NULL,
  wind_speed_mps real[] NOT NULL,
  wind_speed_sd_mps real[] NOT NULL,
  wind_axis_deg real[] NOT NULL,
  wind_axis_sd_deg real[] NOT NULL,
  wind_from_deg real[] NOT NULL,
  fall_speed_mps real[] NOT NULL,
  fall_speed_sd_mps real[] NOT NULL,
  shear_per_s real[] NOT NULL,
  shear_sd_per_s real[] NOT NULL,
  bottom_m real[] NOT NULL,
  top_m real[] NOT NULL,
  beams smallint[] NOT NULL,
  unfolded boolean[] NOT NULL,
  PRIMARY KEY (radar, time)
);

CREATE VIEW winds AS
SELECT radar, time, layer.*, length_s
FROM wind_profiles p, unnest(
  p.height_m, p.wind_speed_mps, p.wind_speed_sd_mps, p.wind_axis_deg, p.wind_axis_sd_deg, p.wind_from_deg,
  p.fall_speed_mps, p.fall_speed_sd_mps, p.shear_per_s, p.shear_sd_per_s, p.bottom_m, p.top_m, p.beams, p.unfolded
) AS layer(
  height_m, wind_speed_mps, wind_speed_sd_mps, wind_axis_deg, wind_axis_sd_deg, wind_from_deg,
  fall_speed_mps, fall_speed_sd_mps, shear_per_s, shear_sd_per_s, bottom_m, top_m, beams, unfolded
);

COMMENT ON VIEW winds IS 'gorelik: the wind in each layer of each scan or cycle of beams';
COMMENT ON TABLE wind_profiles IS 'gorelik: what the view winds unpacks';

SELECT grant_gorelik_reader();
