import { readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readRecording } from '../../../library/inputs.js';
import { processReadings } from '../../../library/pipeline.js';
import { loadH5wasm } from '../../../shared/system/h5wasm.js';

export class MissingRecording extends Error {}

const WHERE = 'docs/accuracy.md says where the public files come from';

/** Gives a function that finds files by name anywhere below the folder. A name may have `*`, `[0-4]` and `(a|b)`. */
export function recordingsIn(folder) {
  return (pattern) => {
    if (!folder) throw new MissingRecording(`This part needs --recordings FOLDER; ${WHERE}.`);
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
      throw new MissingRecording(`${folder} is not a folder.`);
    const byName = new Map(
      readdirSync(folder, { recursive: true }).map((path) => [basename(path), join(folder, path)]),
    );
    const names = [...byName.keys()].filter((name) => isNamed(name, pattern)).sort();
    if (names.length === 0) throw new MissingRecording(`No ${pattern} is in ${folder}; ${WHERE}.`);
    return names.map((name) => byName.get(name));
  };
}

function isNamed(name, pattern) {
  return new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`).test(name);
}

/** As `gorelik process` would work through them. */
export function profilesOfFiles(paths, description = {}) {
  async function* readings() {
    for (const path of paths) yield* readRecording(path, { description, warn: () => {} });
  }
  return processReadings(readings());
}

/** A netCDF-4 file's variables, flat, and with NaN for their fill values. */
export async function readVariables(path, names) {
  const file = new (await loadH5wasm()).File(path, 'r');
  try {
    return names.map((name) => {
      const { value, attrs } = file.get(name);
      const fill = attrs._FillValue?.value[0];
      const values = ArrayBuffer.isView(value) ? value : [value];
      return Float64Array.from(values, (each) => (each === fill ? NaN : Number(each)));
    });
  } finally {
    file.close();
  }
}
