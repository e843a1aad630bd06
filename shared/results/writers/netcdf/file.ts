import { writeFileSync } from 'node:fs';
import type { Dataset, File } from 'h5wasm/node';
import { GorelikError, messageOf } from '../../../system/errors.js';
import { loadH5wasm } from '../../../system/h5wasm.js';
import type { RadarSettings } from '../../../pipeline/messages/messages.generated.js';

// What every netCDF-4 file that we write has in common.

export type Values = Float32Array | Float64Array | Int8Array | Int32Array | BigInt64Array;

/** netCDF's own mark on a dimension that has no variable. */
export const BARE_DIMENSION = 'This is a netCDF dimension but not a netCDF variable.';

export const TIME_ATTRIBUTES = {
  standard_name: 'time',
  units: 'microseconds since 1970-01-01 00:00:00',
  calendar: 'standard',
  axis: 'T',
};

const SITE = [
  ['latitudeDeg', 'latitude', { units: 'degrees_north' }],
  ['longitudeDeg', 'longitude', { units: 'degrees_east' }],
  [
    'altitudeM',
    'altitude',
    { units: 'm', positive: 'up', long_name: 'height of the antenna above sea level' },
  ],
] as const;

export async function withNetcdf(path: string, fill: (file: File) => Promise<void> | void): Promise<void> {
  // The operating system names the cause of a refusal, and HDF5 does not.
  writeFileSync(path, '');
  const h5wasm = await loadH5wasm();
  const file = explained(() => new h5wasm.File(path, 'w', { track_order: true }));
  try {
    await fill(file);
  } finally {
    explained(() => file.close());
  }
}

export function explained<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    throw cause instanceof GorelikError
      ? cause
      : new GorelikError('unavailable', `cannot write netCDF: ${messageOf(cause).slice(0, 400)}`, { cause });
  }
}

export function describe(owner: Dataset | File, attributes: Record<string, string | number | Values>): void {
  for (const [name, value] of Object.entries(attributes)) {
    // Text of a fixed length is netCDF's char, which every reader takes.
    if (typeof value === 'string')
      owner.create_attribute(name, value, null, `S${Buffer.byteLength(value) + 1}`);
    else owner.create_attribute(name, typeof value === 'number' ? Float64Array.of(value) : value);
  }
}

/** Writes the dimension `time`, of periods that each have a start and an end. */
export function addTimes(file: File, periodsUs: [number, number][], long_name: string): void {
  const time = file.create_dataset({
    name: 'time',
    data: BigInt64Array.from(periodsUs, ([us]) => BigInt(us)),
  });
  describe(time, { ...TIME_ATTRIBUTES, long_name, bounds: 'time_bounds' });
  time.make_scale('time');
  file.create_dataset({ name: 'ends', data: new Float32Array(2) }).make_scale(BARE_DIMENSION);
  const bounds = file.create_dataset({
    name: 'time_bounds',
    data: BigInt64Array.from(periodsUs.flat(), BigInt),
    shape: [periodsUs.length, 2],
  });
  bounds.attach_scale(0, '/time');
  bounds.attach_scale(1, '/ends');
}

/** Writes what is known of the site as scalar coordinates. Gives the attribute by which a variable names them. */
export function addSite(file: File, settings: RadarSettings): { coordinates?: string } {
  const names = SITE.flatMap(([field, name, attributes]) => {
    const value = settings[field];
    if (value === null) return [];
    describe(file.create_dataset({ name, data: Float64Array.of(value), shape: [], track_order: true }), {
      standard_name: name,
      ...attributes,
    });
    return name;
  });
  return names.length > 0 ? { coordinates: names.join(' ') } : {};
}
