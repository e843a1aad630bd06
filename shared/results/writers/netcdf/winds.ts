import type { File } from 'h5wasm/node';
import type { RadarSettings } from '../../../pipeline/messages/messages.generated.js';
import { GorelikError } from '../../../system/errors.js';
import { WIND_FIELDS, type WindFieldName, type Winds } from '../../winds/wind-rows.js';
import { GENERATOR } from '../../../system/version.js';
import { addSite, addTimes, describe, explained, withNetcdf } from './file.js';

/** The file is made in memory, so it holds no more times by heights than this. */
const MAX_CELLS = 1_000_000;

const withSd = (sd: WindFieldName) => ({ ancillary_variables: sd });

const VARIABLES: Record<Exclude<WindFieldName, 'height_m'>, Record<string, string>> = {
  wind_speed_mps: {
    units: 'm s-1',
    standard_name: 'wind_speed',
    long_name: 'speed of the horizontal wind',
    ...withSd('wind_speed_sd_mps'),
  },
  wind_speed_sd_mps: { units: 'm s-1', standard_name: 'wind_speed standard_error' },
  wind_axis_deg: {
    units: 'degree',
    long_name: 'line that the wind blows along, clockwise from true north, from 0 to 180',
    ...withSd('wind_axis_sd_deg'),
  },
  wind_axis_sd_deg: { units: 'degree', long_name: "standard uncertainty of the wind's axis and direction" },
  wind_from_deg: {
    units: 'degree',
    standard_name: 'wind_from_direction',
    long_name: 'direction of the wind, where the two ends of its line could be told apart',
    ...withSd('wind_axis_sd_deg'),
  },
  fall_speed_mps: {
    units: 'm s-1',
    long_name: 'downward speed of the scatterers over the ground',
    ...withSd('fall_speed_sd_mps'),
  },
  fall_speed_sd_mps: { units: 'm s-1', long_name: 'standard uncertainty of the downward speed' },
  // CF's wind_speed_shear is the change of the speed alone.
  shear_per_s: {
    units: 's-1',
    long_name: 'size of the change of the wind vector with height, from the layer below',
    ...withSd('shear_sd_per_s'),
  },
  shear_sd_per_s: { units: 's-1', long_name: 'standard uncertainty of the shear' },
  bottom_m: { units: 'm', long_name: 'lower edge of the layer, above the antenna' },
  top_m: { units: 'm', long_name: 'upper edge of the layer, above the antenna' },
  beams: { units: '1', long_name: 'beams or sectors that the wind rests on' },
  unfolded: { units: '1', long_name: '1 where some speeds were beyond the Nyquist speed, and else 0' },
};

/** Writes one radar's winds as CF netCDF-4, along time and every height that occurs. */
export async function writeWindsNetcdf(
  path: string,
  winds: AsyncIterable<Winds>,
  siteOf: () => RadarSettings | undefined,
): Promise<void> {
  const byTime = new Map<number, Winds>();
  const heights = new Set<number>();
  let radar: string | undefined;
  for await (const wind of winds) {
    if (wind.radar !== (radar ??= wind.radar))
      throw new GorelikError(
        'bad_argument',
        'a netCDF file holds one radar (--radar gives them one name); write them to separate files, or use CSV',
      );
    if (wind.layers.length > 0) byTime.set(wind.timeUs, wind);
    for (const { heightM } of wind.layers) heights.add(heightM);
    if (byTime.size * heights.size > MAX_CELLS)
      throw new GorelikError(
        'too_large',
        'that is too much for one netCDF file; take a shorter period, or CSV',
      );
  }
  if (byTime.size === 0) throw new GorelikError('bad_recording', 'there is no wind to write');
  const inOrder = [...byTime.values()].sort((a, b) => a.timeUs - b.timeUs);
  await withNetcdf(path, (file) => {
    explained(() => {
      fill(file, inOrder, Float64Array.from(heights).sort(), siteOf());
    });
  });
}

function fill(file: File, winds: Winds[], heightsM: Float64Array, site?: RadarSettings): void {
  addTimes(
    file,
    winds.map(({ timeUs, lengthS }) => [timeUs, timeUs + Math.round(1e6 * lengthS)]),
    'start of the scan or cycle',
  );
  const height = file.create_dataset({ name: 'height', data: heightsM });
  describe(height, {
    units: 'm',
    long_name: 'middle of the layer, above the antenna',
    axis: 'Z',
    positive: 'up',
  });
  height.make_scale('height');
  const located = site && addSite(file, site);
  const placeOf = new Map([...heightsM].map((heightM, place) => [heightM, place]));
  for (const [name, attributes] of Object.entries(VARIABLES)) {
    const data = new Float32Array(winds.length * heightsM.length).fill(NaN);
    for (const [row, { layers }] of winds.entries())
      for (const layer of layers)
        data[row * heightsM.length + (placeOf.get(layer.heightM) ?? 0)] = Number(
          layer[WIND_FIELDS[name as WindFieldName]] ?? NaN,
        );
    const shape = [winds.length, heightsM.length];
    const chunks = [Math.min(shape[0], 1024), shape[1]];
    const dataset = file.create_dataset({
      name,
      data,
      shape,
      chunks,
      compression: 'gzip',
      track_order: true,
    });
    describe(dataset, { _FillValue: Float32Array.of(NaN), ...attributes, ...located });
    dataset.attach_scale(0, '/time');
    dataset.attach_scale(1, '/height');
  }
  describe(file, {
    Conventions: 'CF-1.10',
    title: 'Wind by height',
    source: GENERATOR,
    radar: winds[0].radar,
  });
}
