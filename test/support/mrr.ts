import { seededRandom } from '../../shared/science/simulation/random.js';

const BIN_MPS = 0.1888;
export const CALIBRATION = 1_265_000;
/** Equivalent reflectivity, mm⁶/m³, of a spectral reflectivity of 1/m at 24.23 GHz. */
export const MM6_PER_M = (1e18 * 0.012373 ** 4) / (Math.PI ** 5 * 0.92);

/** 64 bins of a Gaussian of this area that falls at `fallMps`, wrapped round as the instrument does. */
export function hump(area, fallMps, widthMps) {
  const shape = Array.from({ length: 64 }, (_, bin) =>
    [-64, 0, 64].reduce(
      (total, turn) => total + Math.exp(-0.5 * (((bin + turn) * BIN_MPS - fallMps) / widthMps) ** 2),
      0,
    ),
  );
  return shape.map((value) => (area * value * BIN_MPS) / (widthMps * Math.sqrt(2 * Math.PI)));
}

/** Rain up to gate 10, snow from gate 13 to 25. */
const STRATIFORM = (gate) =>
  gate <= 10 ? hump(20_000, 6, 1.1) : gate <= 12 ? hump(40_000, 3, 1) : hump(gate <= 25 ? 1500 : 0, 1.1, 0.3);

/** The 67 lines of one MRR-2 record. */
export function mrr2Record(
  second,
  { echoOf = STRATIFORM, spacingM = 150, zone = 'UTC', isOld = false } = {},
) {
  const random = seededRandom(second);
  const gates = [...Array(32).keys()];
  const spectra = gates.map((gate) =>
    echoOf(gate).map((value) => Math.round((value + 12) * (1 + random.normal() / Math.sqrt(57)))),
  );
  const line = (tag, cells) =>
    tag.padEnd(isOld ? 6 : 3) + cells.map((cell) => String(cell).padStart(9)).join('');
  const stamp = new Date(Date.UTC(2026, 0, 15, 12, 0, second)).toISOString().replace(/\D/g, '').slice(2, 14);
  return [
    `${isOld ? 'T:' : 'MRR '}${stamp} ${zone} DVS 6.10 DSN 0123 CC ${CALIBRATION}${isOld ? '' : ' MDQ 100 58 58 TYP RAW'}`,
    line(
      isOld ? 'M:h' : 'H',
      gates.map((gate) => gate * spacingM),
    ),
    line(
      isOld ? 'M:TF' : 'TF',
      gates.map(() => '0.500000'),
    ),
    ...Array.from({ length: 64 }, (_, bin) =>
      line(
        (isOld ? 'M:f' : 'F') + String(bin).padStart(2, '0'),
        spectra.map((spectrum) => spectrum[bin]),
      ),
    ),
  ];
}

/** `records[time][gate]` is 64 linear values, or null for a gate without a spectrum. Rows are stored packed, as the instrument may. */
export async function writeMrrPro(
  path,
  records,
  {
    variable = 'spectrum_reflectivity',
    times = records.map((_, index) => 1768478400 + 10 * index),
    timeUnits = 'seconds since 1970-01-01T00:00:00Z',
    siteM = 0,
    transfer = records[0].map(() => 0.5),
    calibration = CALIBRATION,
    store = (decibels) => decibels,
    attributes = {},
  } = {},
) {
  // Only here, since tsx takes half a gigabyte to load it.
  const { default: h5wasm } = await import('h5wasm/node');
  await h5wasm.ready;
  const file = new h5wasm.File(path, 'w');
  const gates = records[0].length;
  const add = (name, data, shape = [data.length]) => file.create_dataset({ name, data, shape });
  file.create_attribute('instrument_name', 'METEK MRR Pro, METEK Serial Number:  0456, Software: 1');
  add(
    'range',
    Float32Array.from({ length: gates }, (_, gate) => 100 * gate + siteM),
  );
  add('time', Float64Array.from(times)).create_attribute('units', timeUnits);
  add('transfer_function', Float64Array.from(transfer));
  add('calibration_constant', Float64Array.of(calibration), []);
  add('VEL', new Float32Array(1)).create_attribute('fold_limit_upper', 63 * BIN_MPS);
  const decibels = new Float64Array(records.length * gates * 64).fill(NaN);
  const rows = records.flatMap((spectra, time) => {
    let row = -1;
    return spectra.map((spectrum) => {
      if (spectrum)
        decibels.set(
          spectrum.map((value) => 10 * Math.log10(value)),
          (time * gates + ++row) * 64,
        );
      return spectrum ? row : -(2 ** 31);
    });
  });
  add('index_spectra', Int32Array.from(rows), [records.length, gates]);
  const stored = store(decibels);
  const spectra = add(variable, stored, [stored.length / gates / 64, gates, 64]);
  for (const [name, value] of Object.entries(attributes)) spectra.create_attribute(name, value);
  file.close();
  return path;
}

/** The lines of one record of an MRR-2's own products. `attenuationDb` has been added to every gate's spectrum. */
export function mrr2Product(second, { type = 'AVE', attenuationDb = 2 } = {}) {
  const gates = Array.from({ length: 31 }, (_, index) => index + 1);
  const line = (tag, cellOf) => tag.padEnd(3) + gates.map((gate) => cellOf(gate).padStart(7)).join('');
  const spectra = [0, ...gates].map((gate) =>
    (gate <= 10 ? hump(100, 6, 1.1) : hump(gate <= 25 ? 10 : 0, 1.1, 0.3)).map((mm6) =>
      mm6 > 1e-3 ? (10 * Math.log10(mm6 / MM6_PER_M) + attenuationDb).toFixed(2) : '',
    ),
  );
  const bins = (letter, cellOf) =>
    Array.from({ length: 64 }, (_, bin) =>
      line(letter + String(bin).padStart(2, '0'), (gate) => cellOf(gate, bin)),
    );
  const stamp = mrr2Record(second)[0].slice(4, 16);
  return [
    `MRR ${stamp} UTC ${type === 'AVE' ? 'AVE    60 ' : ''}STP   150 ASL   230 SMP 125e3 DSN 0123 CC ${CALIBRATION} MDQ 100 TYP ${type}`,
    line('H', (gate) => String(150 * gate)),
    line('TF', () => '0.5000'),
    ...bins('F', (gate, bin) => spectra[gate][bin]),
    ...bins('D', () => '0.2424'),
    ...bins('N', () => '1.3e+06'),
    line('PIA', () => attenuationDb.toFixed(3)),
    ...['z', 'Z', 'RR', 'LWC', 'W'].map((tag) => line(tag, () => '1.00')),
  ];
}
