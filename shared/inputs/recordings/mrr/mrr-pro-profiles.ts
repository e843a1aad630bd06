import { quantile } from '../../../science/dsp/statistics.js';
import { GorelikError } from '../../../system/errors.js';
import { LIMITS } from '../../../system/limits.js';
import { timeUsSchema } from '../../../pipeline/messages/validate.js';
import { isPacked, timesUsOf, valuesOf } from '../netcdf/conventions.js';
import { type NetcdfFile, type StoredVariable, textOf } from '../netcdf/file.js';
import { type ByTime, byTime } from '../netcdf/records.js';
import { NotARecording } from '../not-a-recording.js';
import { type MrrProfile, prfOfBinsHz, rawToReflectivity } from './mrr.js';

const SAMPLES_HZ = 500_000;
const USUAL_RECORD_S = 10;
/** It only keeps the powers of an uncalibrated file within the range of floats. */
const USUAL_CALIBRATION = 5e6;
const BIN_DIMENSION = 'spectrum_n_samples';
/** No one value of a measured spectrum is this common. */
const CAST_INFINITY_SHARE = 0.05;

export interface Profiles {
  timeCount: number;
  /** The times that have spectra. */
  count: number;
  profileAt: (index: number) => MrrProfile;
}

/** Gives the variables of an MRR-PRO's file their meaning. `note` hears of records that lack something. */
export function openProfiles(netcdf: NetcdfFile, note: (what: string, place: string) => void): Profiles {
  const required = (name: string): StoredVariable => {
    const found = netcdf.variable(name);
    if (found) return found;
    throw new NotARecording(`it has no variable ${name}, so it is not an MRR-PRO's file`);
  };
  const optional = (name: string, rank: number): ByTime | null => {
    const found = netcdf.variable(name);
    return found && byTime(found, rank);
  };
  const range = required('range');
  const timesUs = timesUsOf(required('time'));
  const stored = [optional('spectrum_reflectivity', 2), optional('spectrum_raw', 2)];
  const spectra = stored.find((each) => each?.count) ?? stored.find(Boolean);
  if (!spectra && !netcdf.variable('transfer_function') && !/MRR/.test(textOf(netcdf, 'instrument_name')))
    throw new NotARecording("it holds no spectra, and is not an MRR-PRO's file");
  if (!spectra)
    throw new GorelikError(
      'bad_recording',
      'it holds no spectra; set the instrument to store spectrum_reflectivity or spectrum_raw',
    );
  const noiseRemoved = spectra === stored[0];
  const isTransposed = spectra.dimensions[0] === BIN_DIMENSION;
  const [rows = 0, bins = 0] = isTransposed ? spectra.shape.toReversed() : spectra.shape;
  const { gateCount, gateSpacingM, firstGate, siteM } = gatesOf(range);
  if (!(bins > 1 && Math.max(rows, gateCount) * bins <= LIMITS.windowSamples))
    throw new GorelikError(
      'bad_recording',
      `spectra of ${rows} by ${bins} in ${gateCount} gates are beyond the limits`,
    );

  const lastBinMps = Number(netcdf.variable('VEL')?.attribute('fold_limit_upper')[0]);
  const prfHz =
    lastBinMps > 0
      ? prfOfBinsHz(bins, lastBinMps / (bins - 1))
      : SAMPLES_HZ / (2 * Math.max(rows, gateCount));
  const stepsS = timesUs
    .slice(1, 6)
    .map((timeUs, index) => (timeUs - timesUs[index]) / 1e6)
    .filter((step) => step > 0);
  const averages = Math.max(1, Math.round(((quantile(stepsS, 0) || USUAL_RECORD_S) * prfHz) / bins));
  const serial = /Serial Number:\s*(\w{1,32})/.exec(textOf(netcdf, 'instrument_name'))?.[1];
  const firstOf = (name: string): number | undefined => optional(name, 0)?.valuesAt(0).find(Number.isFinite);
  const claims = {
    radar: serial && `mrrpro-${serial}`,
    gateCount,
    firstGateM: firstGate * gateSpacingM,
    gateSpacingM,
    windowPulses: bins,
    prfHz,
    elevationDeg: firstOf('elevation'),
    latitudeDeg: firstOf('latitude'),
    longitudeDeg: firstOf('longitude'),
    altitudeM: siteM || firstOf('altitude'),
  };
  const transfers = noiseRemoved
    ? optional('transfer_function', 1)
    : byTime(required('transfer_function'), 1);
  const calibrations = optional('calibration_constant', 0);
  const rowIndex = optional('index_spectra', 1);
  // Where the rows were cut along with the gates, the index still counts the rows of the whole file.
  const firstRow = rows === gateCount ? firstGate : 0;

  const profileAt = (index: number): MrrProfile => {
    const place = `record ${index + 1}`;
    if (!timeUsSchema.safeParse(timesUs[index]).success)
      throw new GorelikError('bad_recording', 'it has no valid time');
    const decibels = decibelsAt(spectra, index, noiseRemoved);
    const rowOfGate = rowIndex?.valuesAt(index);
    // A record without an echo has no rows, or rows of minus infinity, which packing cannot hold.
    const mayBeDry = noiseRemoved && (isPacked(spectra.variable) || rowOfGate?.every((row) => !(row >= 0)));
    if (!mayBeDry && decibels.every(Number.isNaN))
      throw new GorelikError('bad_recording', 'its spectra are empty');

    const transfer = transfers?.valuesAt(index) ?? new Float64Array(gateCount).fill(1);
    const unknown = transfer.filter(Number.isNaN).length;
    if (unknown > 0)
      note(
        `with no transfer_function in ${unknown} gates from gate ${transfer.findIndex(Number.isNaN)}, which are left out`,
        place,
      );
    const calibration = calibrations?.valuesAt(index)[0] ?? NaN;
    const isCalibrated = noiseRemoved || calibration > 0;
    if (!isCalibrated) note('with no calibration_constant, and so no reflectivity', place);

    const reflectivityPerM = new Float64Array(gateCount * bins);
    // With the noise removed, what is missing is without an echo.
    const missing = noiseRemoved ? 0 : NaN;
    for (let gate = 0; gate < gateCount; gate++) {
      const constant = isCalibrated ? calibration : USUAL_CALIBRATION;
      const scale = noiseRemoved
        ? Number(transfer[gate] > 0) || NaN
        : rawToReflectivity(constant, firstGate + gate, gateSpacingM, transfer[gate]);
      const row = (rowOfGate?.at(gate) ?? firstGate + gate) - firstRow;
      const hasRow = row >= 0 && row < rows;
      for (let bin = 0; bin < bins; bin++) {
        const db = hasRow ? decibels[isTransposed ? bin * rows + row : row * bins + bin] : NaN;
        reflectivityPerM[gate * bins + bin] = scale * (Number.isNaN(db) ? missing : 10 ** (db / 10));
      }
    }
    return {
      place,
      timeUs: timesUs[index],
      claims: isCalibrated ? claims : { ...claims, dbzAt1km: null },
      averages,
      noiseRemoved,
      reflectivityPerM,
    };
  };
  return { timeCount: timesUs.length, count: Math.min(timesUs.length, spectra.count), profileAt };
}

/**
 * The instrument adds the altitude that was set in it to `range`, and its gate 0 is at the antenna.
 * A file that was cut in range starts at a later gate, and still names the original's first range.
 */
function gatesOf(range: StoredVariable) {
  const unitM = /^(km|kilomet)/i.test(textOf(range, 'units')) ? 1000 : 1;
  const rangesM = valuesOf(range).map((value) => value * unitM);
  const gateCount = rangesM.length;
  const stepM = (rangesM[gateCount - 1] - rangesM[0]) / (gateCount - 1);
  const isAt = (rangeM: number, gate: number, originM: number): boolean =>
    Math.abs(rangeM - originM - gate * stepM) < 0.01 * stepM;
  if (gateCount < 2 || !rangesM.every((rangeM, gate) => isAt(rangeM, gate, rangesM[0])))
    throw new GorelikError('bad_recording', 'its ranges do not rise evenly');
  const originM = Number(range.attribute('meters_to_center_of_first_gate')[0]);
  const cut = Math.round((rangesM[0] - originM) / stepM);
  const firstGate = cut > 0 && isAt(rangesM[0], cut, originM) ? cut : 0;
  // Rounded, since 32-bit ranges from a high site would make the spacing 34.999996 m.
  const gateSpacingM = Math.round(1000 * stepM) / 1000;
  return { gateCount, gateSpacingM, firstGate, siteM: firstGate > 0 ? originM : rangesM[0] };
}

function decibelsAt(spectra: ByTime, index: number, noiseRemoved: boolean): Float64Array {
  const stored = spectra.storedAt(index);
  // An empty bin is minus infinity, which NumPy casts to 0 when it packs.
  const isZeroEmpty =
    noiseRemoved &&
    isPacked(spectra.variable) &&
    stored.filter((value) => value === 0).length > CAST_INFINITY_SHARE * stored.length;
  const decibels = new Float64Array(stored.length);
  for (let at = 0; at < stored.length; at++)
    decibels[at] = isZeroEmpty && stored[at] === 0 ? -Infinity : spectra.decode(stored[at]);
  return decibels;
}
