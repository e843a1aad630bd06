import { GorelikError } from '../../../system/errors.js';
import { INTENSITIES } from '../../observations/codes.js';
import type { EventRow } from '../../observations/events.js';
import { MINUTE_US } from '../../observations/minutes.js';
import type { ObservationRow } from '../../observations/rows.js';
import { TIME_ATTRIBUTES } from './file.js';
import { numbers, type Place, symbols, type Variable, writeSeriesNetcdf } from './series.js';

type Numeric<Row> = { [Name in keyof Row]: Row[Name] extends number | null ? Name : never }[keyof Row];

const RATE = { units: 'mm h-1', standard_name: 'lwe_precipitation_rate' };
const AMOUNT = {
  units: 'mm',
  standard_name: 'lwe_thickness_of_precipitation_amount',
  cell_methods: 'time: sum',
  ancillary_variables: 'measured_share',
};
const MEASURED = { units: '1', long_name: 'share of the time that the amount covers' };

const OF_OBSERVATIONS: Record<Numeric<ObservationRow>, Record<string, string>> = {
  weather_code: { long_name: 'present weather in WMO code table 4680' },
  precipitation_rate_mmh: { ...RATE, cell_methods: 'time: mean' },
  peak_rate_mmh: { ...RATE, long_name: 'highest rate of one dwell', cell_methods: 'time: maximum' },
  amount_mm: AMOUNT,
  measured_share: MEASURED,
  unrated_share: { units: '1', long_name: 'share of the minute with precipitation of unknown rate' },
  melting_layer_m: { units: 'm', long_name: 'centre of the melting layer, above the antenna' },
  temperature_c: { units: 'degC', standard_name: 'air_temperature' },
  road_temperature_c: { units: 'degC', long_name: "temperature of the road's surface" },
  mean_diameter_mm: { units: 'mm', long_name: 'mean diameter of the raindrops, weighted by mass' },
  water_content_gm3: { units: 'g m-3', long_name: 'liquid water in the rain' },
  shape_mu: { units: '1', long_name: "shape of the gamma distribution of the drops' sizes" },
};

const OF_EVENTS: Record<Numeric<EventRow>, Record<string, string>> = {
  wet_minutes: { units: '1', long_name: 'minutes with precipitation' },
  total_mm: AMOUNT,
  peak_rate_mmh: { ...RATE, long_name: 'highest mean rate of one minute' },
  measured_share: MEASURED,
};

const usOf = (time: string): number => 1000 * Date.parse(time);

function numbersOf<Row>(rows: Row[], all: Record<Numeric<Row>, Record<string, string>>) {
  const variableOf = (name: Numeric<Row>): Variable =>
    numbers(
      rows.map((row) => row[name] as number | null),
      all[name],
    );
  return Object.fromEntries(Object.keys(all).map((name) => [name, variableOf(name as Numeric<Row>)]));
}

export function writeObservationsNetcdf(path: string, rows: ObservationRow[], site?: Place): Promise<void> {
  if (rows.length === 0) throw new GorelikError('bad_recording', 'there is no observation to write');
  return writeSeriesNetcdf(path, rows, {
    periodUsOf: ({ time }) => [usOf(time), usOf(time) + MINUTE_US],
    timeName: 'start of the minute',
    variables: {
      precipitation: symbols(
        rows.map((row) => row.precipitation),
        'kind of precipitation',
      ),
      intensity: symbols(
        rows.map((row) => row.intensity),
        'intensity of the precipitation',
        INTENSITIES,
      ),
      metar: {
        data: rows.map((row) => row.metar ?? ''),
        attributes: { long_name: "METAR's group for present weather" },
      },
      ...numbersOf(rows, OF_OBSERVATIONS),
    },
    attributes: { title: 'Weather at the radar in each minute' },
    site,
  });
}

export function writeEventsNetcdf(path: string, rows: EventRow[], site?: Place): Promise<void> {
  if (rows.length === 0)
    throw new GorelikError('bad_recording', 'nothing fell, so there is no event to write');
  return writeSeriesNetcdf(path, rows, {
    periodUsOf: ({ time, end_time }) => [usOf(time), usOf(end_time)],
    timeName: 'start of the event',
    variables: {
      kinds: {
        data: rows.map((row) => row.kinds),
        attributes: { long_name: 'kinds that fell, the one that fell for longest first' },
      },
      ...numbersOf(rows, OF_EVENTS),
      peak_time: {
        data: Float64Array.from(rows, ({ peak_time }) => (peak_time === null ? NaN : usOf(peak_time))),
        attributes: {
          _FillValue: Float64Array.of(NaN),
          units: TIME_ATTRIBUTES.units,
          long_name: 'start of the minute with the highest rate',
        },
      },
    },
    attributes: { title: 'Events of precipitation' },
    site,
  });
}
