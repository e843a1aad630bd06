import { GorelikError } from '../../../shared/system/errors.js';
import type { DwellTable } from '../../../shared/results/gates/gate-rows.js';

/** A netCDF file must be whole before it can be sent, so it has a limit: here a day of an MRR-2, and some more. */
export const NETCDF_MAX_GATES = 320_000;

/** A dwell of few gates still has a whole spectrum. */
export const netcdfWeightOf = ({ settings }: DwellTable): number => Math.max(32, settings.gateCount);

export const tooLargeForNetcdf = (maxDwells: number): GorelikError =>
  new GorelikError(
    'too_large',
    `a netCDF download holds at most ${maxDwells} dwells of this radar; choose a shorter period or CSV, or use gorelik export`,
  );
