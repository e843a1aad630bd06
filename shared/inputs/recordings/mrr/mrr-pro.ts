import { GorelikError, messageOf } from '../../../system/errors.js';
import { type ByteRange, readBytes } from '../../../system/byte-range.js';
import { openClassic } from '../netcdf/classic.js';
import { openHdf5 } from '../netcdf/hdf5.js';
import type { InstrumentRecord } from '../../radar/reading.js';
import type { ReadContext } from '../recording.js';
import { MrrFile, type MrrProfile } from './mrr.js';
import { openProfiles } from './mrr-pro-profiles.js';

/** Reads the netCDF file of an MRR-PRO, a record at a time. The cursor counts records. */
export async function* readMrrPro(
  data: ByteRange,
  context: ReadContext,
): AsyncIterable<InstrumentRecord, void> {
  const { cursor } = context;
  const file = new MrrFile(context);
  const isClassic = (await readBytes(data, 0, 3)).toString('latin1') === 'CDF';
  const netcdf = await (isClassic ? openClassic(data) : openHdf5(data.path));
  try {
    const { timeCount, count, profileAt } = openProfiles(netcdf, (what, place) => {
      file.note(what, place);
    });
    if (count < timeCount && !cursor.isGrowing) {
      if (count === 0)
        throw new GorelikError(
          'bad_recording',
          `its spectra are empty, though it has ${timeCount} time${timeCount > 1 ? 's' : ''}; set the instrument to store spectrum_reflectivity or spectrum_raw`,
        );
      context.warn(`only ${count} of its ${timeCount} times have spectra`);
    }
    // The instrument may be amid writing the last record.
    for (let index = cursor.position; index < count - Number(cursor.isGrowing); index++) {
      let profile: MrrProfile;
      try {
        profile = profileAt(index);
      } catch (error) {
        if (cursor.isGrowing) break;
        file.skip(`record ${index + 1}`, messageOf(error));
        continue;
      }
      const record = file.toRecord(profile);
      if (!record) continue;
      cursor.position = index + 1;
      cursor.share = cursor.position / count;
      yield record;
    }
  } finally {
    netcdf.close();
  }
  file.finish();
}
