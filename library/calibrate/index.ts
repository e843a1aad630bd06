import { writeFile } from 'node:fs/promises';
import { measureSpectra } from '../../library/pipeline.js';
import { isModule } from '../../shared/science/cw/settings.js';
import { quantile } from '../../shared/science/dsp/statistics.js';
import { GorelikError } from '../../shared/system/errors.js';
import { readRecording } from '../../shared/inputs/recordings/open.js';
import { writeWhole } from '../../shared/system/write-whole.js';
import type { DwellSpectra, QualityFlag } from '../../shared/pipeline/messages/messages.generated.js';
import { LawCurve } from '../../shared/science/physics/law-curve.js';
import type { Description } from '../../shared/inputs/radar/description.js';
import type { Reading } from '../../shared/inputs/radar/reading.js';
import {
  type Calibration,
  formatReceiverFile,
  type ReceiverFile,
} from '../../shared/inputs/radar/receiver-file.js';
import { formatTime } from '../../shared/system/time.js';
import { warn } from '../../cli/options.js';
import { refuseToOverwrite } from '../../cli/overwrite.js';
import { type Finding, findLaw } from './calibrate.js';
import { type GaugeFinding, matchGauge } from './gauge.js';
import { calibrateModule } from './module.js';
import { renderLawPage } from './page.js';
import { type Survey, surveyRecording } from './survey.js';

export interface CalibrateOptions {
  output: string;
  report?: string;
  gaugeMm?: number;
}

/** Lets a recording be read whose owner does not know its detector. */
const ANY_LAW: Description = { detector: 'log', dbPerCount: 1 };

const HUMMED_SHARE = 0.1;

/** The work of `gorelik calibrate`. Returns what it found, in words. */
export async function calibrateFiles(
  files: string[],
  given: Description,
  { output, report, gaugeMm }: CalibrateOptions,
): Promise<Record<string, string>> {
  refuseToOverwrite([output, report], files);
  if (isModule(given)) return calibrateModule(readFiles(files, given, warn), { output, report, gaugeMm });
  const isStated = await isComplete(files[0], given);
  const description = isStated ? given : { ...given, ...ANY_LAW };
  const survey = await surveyRecording(readFiles(files, description, warn));
  const { settings } = survey.first;
  const finding = findLaw(survey, isStated ? settings : null);
  const calibration: Calibration = {
    receiver: finding.law,
    ...(settings.stcDb && { stcDb: settings.stcDb }),
  };
  const spectra = () => measureSpectra(readFiles(files, { ...description, ...calibration }));
  for (const caution of [...finding.cautions, ...(await cautionsOfLines(spectra()))]) warn(caution);
  const gauge = gaugeMm === undefined ? null : await matchGauge(spectra(), gaugeMm);
  // The given law's own constant, or its lack of one, passes to a law that keeps its scale.
  const inherited = given.receiver ? given.dbzAt1km : undefined;
  const dbzAt1km = gauge ? Number(gauge.dbzAt1km.toFixed(2)) : finding.keepsScale ? inherited : null;
  const hasOwnScale = !finding.keepsScale || inherited !== undefined;
  const file: ReceiverFile = {
    ...calibration,
    ...(hasOwnScale && { hasOwnScale }),
    ...(!finding.keepsScale && settings.dbzAt1km !== null && { formerDbzAt1km: settings.dbzAt1km }),
    ...(typeof dbzAt1km === 'number' && { dbzAt1km }),
  };

  const facts = factsOf(survey, finding, gauge);
  await writeWhole(output, (path) => writeFile(path, formatReceiverFile(file, facts)));
  if (report !== undefined)
    await writeWhole(report, (path) => writeFile(path, renderLawPage(finding, facts)));
  return facts;
}

async function* readFiles(
  files: string[],
  description: Description,
  warn: (message: string) => void = () => undefined,
): AsyncGenerator<Reading, void> {
  for (const file of files) yield* readRecording(file, { description, warn, reusesBuffer: true });
}

async function isComplete(file: string, description: Description): Promise<boolean> {
  const readings = readFiles([file], description);
  try {
    await readings.next();
    return true;
  } catch (error) {
    if (error instanceof GorelikError && /detector|db.per.count/.test(error.message)) return false;
    throw error;
  } finally {
    await readings.return();
  }
}

/** The law is learnt from the counts as they came, with any ripple in them. The first dwell shows that. */
async function cautionsOfLines(dwells: AsyncIterable<DwellSpectra>): Promise<string[]> {
  for await (const { spectra } of dwells) {
    const count = (flag: QualityFlag): number => spectra.flags.filter((flags) => flags.includes(flag)).length;
    if (count('spur') < spectra.flags.length && count('mains_hum') < HUMMED_SHARE * spectra.flags.length)
      break;
    return [
      'the video has hum or a spur, which bends the law at the weakest levels; cure it, and record again',
    ];
  }
  return [];
}

const rounded = (value: number): number => Number(value.toPrecision(4));

function factsOf(
  { first, seconds }: Survey,
  finding: Finding,
  gauge: GaugeFinding | null,
): Record<string, string> {
  const { law, rainDb, noiseDb, slopeSd, statedDb, keepsScale } = finding;
  const { counts, decibels, samplesAveraged } = law;
  const [top, curve] = [counts.length - 1, new LawCurve(law)];
  const [weakDb, usualDb, strongDb] = [0, 0.5, 1].map((share) => quantile(rainDb, share));
  const dbPerCount = 2 / (curve.countsAt(usualDb + 1) - curve.countsAt(usualDb - 1));
  const errorsDb = decibels.flatMap((level, at) =>
    statedDb && level >= (noiseDb ?? weakDb) ? [Math.abs(statedDb[at] - level) || 0] : [],
  );
  const withoutGauge =
    first.settings.dbzAt1km === null
      ? 'not known; --gauge-mm finds dbz_at_1km'
      : keepsScale
        ? `dbz_at_1km stays ${first.settings.dbzAt1km}, which is right if it was right at ${usualDb.toFixed(0)} dB`
        : 'the stated dbz_at_1km does not hold under this law, and will not be used with it; find it anew with --gauge-mm';
  return {
    radar: `${first.radar}, ${rounded(seconds)} s from ${formatTime(first.timeUs)}`,
    polarity: counts[top] > counts[0] ? 'counts rise with power' : 'inverted: counts fall as power rises',
    averaging: samplesAveraged === 1 ? 'none' : `${samplesAveraged} samples in each gate`,
    levels: `${decibels[0].toFixed(0)} to ${decibels[top].toFixed(0)} dB, which is ${rounded(counts[0])} to ${rounded(counts[top])} counts`,
    rain: `${weakDb.toFixed(0)} to ${strongDb.toFixed(0)} dB, from ${rainDb.length} gates and dwells`,
    noise: noiseDb === null ? 'no gate held noise alone' : `${noiseDb.toFixed(1)} dB`,
    slope: `${rounded(dbPerCount)} dB for each count at ${usualDb.toFixed(0)} dB, known to ${(100 * slopeSd).toFixed(1)}%`,
    stated: statedDb
      ? `that law is off by up to ${Math.max(...errorsDb).toFixed(1)} dB above the noise`
      : 'no law, or one of the wrong polarity; 0 dB is the noise, or else the weakest gate',
    dBZ: gauge
      ? `dbz_at_1km is ${gauge.dbzAt1km.toFixed(1)} ± ${gauge.sdDb.toFixed(1)}, with ${Math.round(100 * gauge.fromDrops)}% of the rain from drop sizes`
      : withoutGauge,
  };
}
