import type { Description } from '../../shared/inputs/radar/description.js';
import type { Reading, Readings } from '../../shared/inputs/radar/reading.js';
import {
  type Calibration,
  calibrationOf,
  formatReceiverFile,
  type ReceiverFile,
} from '../../shared/inputs/radar/receiver-file.js';
import { readRecording } from '../../shared/inputs/recordings/open.js';
import type { DwellSpectra, QualityFlag } from '../../shared/pipeline/messages/messages.generated.js';
import { BadKeys, numberIn, parseOrExplain } from '../../shared/pipeline/messages/settings.js';
import { isModule } from '../../shared/science/detectors.js';
import { quantile } from '../../shared/science/dsp/statistics.js';
import { LawCurve } from '../../shared/science/physics/law-curve.js';
import { GorelikError, withCauses } from '../../shared/system/errors.js';
import { formatTime } from '../../shared/system/time.js';
import { checkedOptions, type RecordingOptions } from '../inputs.js';
import { powersInWords, surveyPowers } from '../check/gain-report.js';
import { measureSpectra } from '../pipeline.js';
import { type Finding, findLaw } from './find-law.js';
import { type GaugeFinding, matchGauge } from './gauge.js';
import { renderLawPage } from './page.js';
import { type Survey, surveyRecording } from './survey.js';

export interface CalibrateOptions extends RecordingOptions {
  /** What a rain gauge caught over the recordings, to find `dbzAt1km`. */
  gaugeMm?: number | undefined;
}

export interface Calibrated {
  /** To be spread into a description, like what `readReceiver` gives. */
  calibration: Calibration;
  /** Null without `gaugeMm`. */
  gauge: GaugeFinding | null;
  /** What was found, in words. */
  facts: Record<string, string>;
  /** The text of the file that `readReceiver` and `--receiver` read. */
  fileText: string;
  /** A page that draws the law. Null where there is only a gain, as for a CW module. */
  pageHtml: string | null;
}

/** Lets a recording be read whose owner does not know its detector. */
const ANY_LAW: Description = { detector: 'log', dbPerCount: 1 };

const HUMMED_SHARE = 0.1;

/** Learns a receiver's law from recordings of rain, and its gain from a rain gauge's total. */
export async function calibrate(
  paths: string | string[],
  options: CalibrateOptions = {},
): Promise<Calibrated> {
  const files = [paths].flat();
  const { description: given, warn } = checkedOptions(files, options, ['gaugeMm']);
  const gaugeMm = parseOrExplain(
    numberIn(0.1, 2000, 'mm').optional(),
    options.gaugeMm,
    'bad_argument',
    undefined,
    'gaugeMm',
  );
  if (isModule(given)) return calibrateGain(readFiles(files, given, warn), gaugeMm);
  const isStated = await statesLaw(files[0], given);
  const description = isStated ? given : { ...given, ...ANY_LAW };
  const survey = await surveyRecording(readFiles(files, description, warn));
  const { settings } = survey.first;
  const finding = findLaw(survey, isStated ? settings : null);
  const law: Calibration = { receiver: finding.law, ...(settings.stcDb && { stcDb: settings.stcDb }) };
  const spectra = () => measureSpectra(readFiles(files, { ...description, ...law }));
  for (const caution of [...finding.cautions, ...(await cautionsOfLines(spectra()))]) warn(caution);
  const gauge = gaugeMm === undefined ? null : await matchGauge(spectra(), gaugeMm);
  // The given law's own constant, or its lack of one, passes to a law that keeps its scale.
  const inherited = given.receiver ? given.dbzAt1km : undefined;
  const dbzAt1km = gauge ? Number(gauge.dbzAt1km.toFixed(2)) : finding.keepsScale ? inherited : null;
  const hasOwnScale = !finding.keepsScale || inherited !== undefined;
  const file: ReceiverFile = {
    ...law,
    ...(hasOwnScale && { hasOwnScale }),
    ...(!finding.keepsScale && settings.dbzAt1km !== null && { formerDbzAt1km: settings.dbzAt1km }),
    ...(typeof dbzAt1km === 'number' && { dbzAt1km }),
  };
  const facts = {
    ...factsOf(survey, finding, gauge),
    ...(await powersFactOf(readFiles(files, { ...description, ...law }))),
  };
  const fileText = formatReceiverFile(file, facts);
  return {
    calibration: calibrationOf(file),
    gauge,
    facts,
    fileText,
    pageHtml: renderLawPage(finding, facts),
  };
}

/** A CW module's mixer is linear, so there is no law to learn, and only its gain to find. */
async function calibrateGain(readings: Readings, gaugeMm: number | undefined): Promise<Calibrated> {
  if (gaugeMm === undefined)
    throw new GorelikError(
      'bad_argument',
      'a CW module has no law to learn; give --gauge-mm, what a rain gauge caught over the recording, to find its gain',
    );
  const gauge = await matchGauge(measureSpectra(readings), gaugeMm);
  const facts = {
    dBZ: gainInWords(gauge),
    holds: "while the module's place and cover, and the gains of amplifier and card, stay as they were",
  };
  const calibration = { receiver: null, dbzAt1km: Number(gauge.dbzAt1km.toFixed(2)) };
  return { calibration, gauge, facts, fileText: formatReceiverFile(calibration, facts), pageHtml: null };
}

/** `check` holds later recordings against these. They are the first dwell's. */
async function powersFactOf(readings: Readings): Promise<{ powers?: string }> {
  const powers = powersInWords(await surveyPowers(readings, 0));
  return powers === null ? {} : { powers };
}

async function* readFiles(
  files: string[],
  description: Description,
  warn: (message: string) => void = () => undefined,
): AsyncGenerator<Reading, void> {
  for (const file of files) yield* readRecording(file, { description, warn, reusesBuffer: true });
}

/** Whether the file and its description together name a detector, with the slope of a log one. */
async function statesLaw(file: string, description: Description): Promise<boolean> {
  const readings = readFiles([file], description);
  try {
    await readings.next();
    return true;
  } catch (error) {
    const badKeys = withCauses(error).flatMap((cause) => (cause instanceof BadKeys ? cause.keys : []));
    if (badKeys.some((key) => key in ANY_LAW)) return false;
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

const gainInWords = ({ dbzAt1km, sdDb, fromDrops }: GaugeFinding): string =>
  `dbz_at_1km is ${dbzAt1km.toFixed(1)} ± ${sdDb.toFixed(1)}, with ${Math.round(100 * fromDrops)}% of the rain from drop sizes`;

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
    dBZ: gauge ? gainInWords(gauge) : withoutGauge,
  };
}
