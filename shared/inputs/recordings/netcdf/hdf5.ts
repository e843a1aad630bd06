import type { Dataset, File } from 'h5wasm/node';
import { GorelikError, messageOf } from '../../../system/errors.js';
import { loadH5wasm } from '../../../system/h5wasm.js';
import { type NetcdfFile, sizeOf, type StoredType, type StoredVariable } from './file.js';

/** HDF5's classes of datatype. */
const [INTEGER, FLOAT] = [0, 1];

/** Opens a netCDF-4 file, which is HDF5. */
export async function openHdf5(path: string): Promise<NetcdfFile> {
  const h5wasm = await loadH5wasm();
  const file = explained(() => new h5wasm.File(path, 'r'));
  return {
    attribute: (name) => attributeOf(file, name),
    variable: (name) =>
      explained(() => {
        const found = file.keys().includes(name) ? file.get(name) : null;
        return found instanceof h5wasm.Dataset ? variableOf(found, name) : null;
      }),
    close: () => void explained(() => file.close()),
  };
}

function variableOf(dataset: Dataset, name: string): StoredVariable {
  const shape = dataset.shape ?? [];
  const { type, signed, size } = dataset.metadata;
  const kind = type === FLOAT ? 'f' : signed ? 'i' : 'u';
  return {
    name,
    shape,
    type: type === INTEGER || type === FLOAT ? (`${kind}${size}` as StoredType) : 'text',
    dimensions: shape.map((_, axis) => dataset.get_attached_scales(axis).at(0)?.replace(/^.*\//, '') ?? ''),
    attribute: (attribute) => attributeOf(dataset, attribute),
    read: (at) =>
      explained(() => {
        if (sizeOf(shape) === 0) return new Float64Array();
        const values = at
          ? dataset.slice(shape.map((_, axis) => (axis === at.axis ? [at.index, at.index + 1] : [])))
          : dataset.value;
        if (values instanceof Float64Array) return values;
        return Float64Array.from(
          (ArrayBuffer.isView(values) ? values : [values]) as ArrayLike<unknown>,
          Number,
        );
      }),
  };
}

function attributeOf(owner: Dataset | File, name: string): (string | number)[] {
  return explained(() => {
    const { attrs } = owner;
    const value = name in attrs ? attrs[name].json_value : [];
    return [value].flat().filter((part) => typeof part === 'string' || typeof part === 'number');
  });
}

/** HDF5 reports damage as a long trace, whose last step is the cause. */
function explained<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    const reason =
      [...messageOf(cause).matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? messageOf(cause).split('\n')[0];
    throw new GorelikError('bad_recording', `the netCDF data are damaged: ${reason}`, { cause });
  }
}
