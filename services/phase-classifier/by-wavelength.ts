/** Anyone who sends a dwell chooses its wavelength, so only this many tables are kept. */
const MAX_WAVELENGTHS = 100;

/** Makes a table once for each wavelength. */
export function byWavelength<Table>(tableAt: (wavelengthM: number) => Table): (wavelengthM: number) => Table {
  const tables = new Map<number, Table>();
  return (wavelengthM) => {
    if (tables.size > MAX_WAVELENGTHS) tables.clear();
    const table = tables.get(wavelengthM) ?? tableAt(wavelengthM);
    tables.set(wavelengthM, table);
    return table;
  };
}
