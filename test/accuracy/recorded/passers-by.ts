import { collect, rowsOf } from '../../support/radar.js';
import { endTable, printHeadings, printRow } from '../figures.js';
import { profilesOfFiles } from './files.js';

const MODULE = { detector: 'homodyne', frequencyHz: 24.125e9, elevationDeg: 90 };
/** The LD1125H's bare samples. */
const BARE = { sampleFormat: 'u16le', prfHz: 50_000 };
/** Table 4680 has precipitation from this code up. */
const FIRST_WET_CODE = 40;

/** Real CW modules aimed at people, traffic and a fan, in weather that is taken to be dry. */
export async function passersBy({ find }) {
  const [paths, rows] = [find('*.(wav|bin)'), []];
  for (const path of paths) {
    const description = path.endsWith('.bin') ? { ...MODULE, ...BARE } : MODULE;
    rows.push(...rowsOf(await collect(profilesOfFiles([path], description))));
  }
  printHeadings('files', 'dwells', 'called rain or snow', 'with a code of precipitation');
  printRow(
    paths.length,
    rows.length,
    rows.filter(({ phase }) => !['none', 'undetermined'].includes(phase)).length,
    rows.filter(({ weather_code }) => weather_code >= FIRST_WET_CODE).length,
  );
  endTable();
}
