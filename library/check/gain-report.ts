import { readRecording } from '../../shared/inputs/recordings/open.js';
import type { Description } from '../../shared/inputs/radar/description.js';
import type { Reading, Readings } from '../../shared/inputs/radar/reading.js';
import { notesOfReceiverFile } from '../../shared/inputs/radar/receiver-file.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { timeOfPulse } from '../../shared/pipeline/messages/validate.js';
import { isDryAtRadar, noiseDbOf, referenceDbOf } from '../../shared/results/gates/powers.js';
import { isModule } from '../../shared/science/detectors.js';
import { mean, quantile } from '../../shared/science/dsp/statistics.js';
import { formatTime } from '../../shared/system/time.js';
import { processReadings } from '../pipeline.js';
import type { Report } from './report.js';

// The powers that follow a receiver's gain, in some dwells of a recording and at its calibration.

/** In decibels, and NaN where there is none. */
interface Powers {
  noiseDb: number;
  referenceDb: number;
}

export interface DwellPowers extends Powers {
  timeUs: number;
  isDry: boolean;
}

/** It doubles or halves a rate. */
const HARMFUL_DB = 3;
/** A change of gain moves both powers alike, to within this. */
const ALIKE_DB = 2;
/** After this many dwells, only half as many are measured of each stretch. */
const DWELLS_AT_A_PACE = 8;

const isLike = (a: Reading, b: Reading): boolean => JSON.stringify(a.settings) === JSON.stringify(b.settings);

/** Measures ever fewer of the dwells that have the first one's settings, until they or the seconds run out. */
export async function surveyPowers(readings: Readings, seconds: number): Promise<DwellPowers[]> {
  const found: DwellPowers[] = [];
  const endMs = performance.now() + 1000 * seconds;
  let first: Reading | undefined;
  let dwell: Reading[] = [];
  let [pulses, skipped] = [0, 0];
  const measure = async (): Promise<void> => {
    for await (const profile of processReadings(dwell)) {
      const isDry = isDryAtRadar(profile);
      // The splatter of near drops hides a module's noise.
      const noiseDb = isDry || !isModule(profile.dwell.settings) ? noiseDbOf(profile) : NaN;
      found.push({ timeUs: profile.dwell.timeUs, noiseDb, referenceDb: referenceDbOf(profile), isDry });
      break;
    }
    dwell = [];
  };
  for await (const reading of readings) {
    if (reading.settings.sectorDeg || (found.length > 0 && performance.now() > endMs)) break;
    if (!isLike(reading, (first ??= reading))) continue;
    if (skipped === 0) dwell.push(from(reading, pulses));
    pulses += 'samples' in reading ? pulseCountOf(reading) : Infinity;
    if (pulses < reading.settings.dwellPulses) continue;
    if (skipped === 0) await measure();
    pulses = 0;
    skipped = (skipped + 1) % 2 ** Math.floor(found.length / DWELLS_AT_A_PACE);
  }
  if (found.length === 0) await measure();
  return found;
}

/** A copy that is counted from `firstPulse`, so that a dwell may begin anywhere. */
function from(reading: Reading, firstPulse: number): Reading {
  if (!('samples' in reading)) return reading;
  const clock = { clockPulse: firstPulse, clockTimeUs: timeOfPulse(reading, reading.firstPulse) };
  return {
    ...reading,
    ...clock,
    stream: 'check',
    firstPulse,
    last: false,
    samples: Buffer.from(reading.samples),
  };
}

export const surveyFile = (path: string, description: Description, seconds: number): Promise<DwellPowers[]> =>
  surveyPowers(readRecording(path, { description, warn: () => undefined }), seconds);

function usualOf(dwells: Powers[]): Powers {
  const [noiseDb, referenceDb] = (['noiseDb', 'referenceDb'] as const).map((key) =>
    quantile(dwells.map((each) => each[key]).filter(Number.isFinite), 0.5),
  );
  return { noiseDb, referenceDb };
}

/** As a calibration's file notes them. Null if neither was measured. */
export function powersInWords(dwells: Powers[]): string | null {
  const { noiseDb, referenceDb } = usualOf(dwells);
  const named = Object.entries({ noise: noiseDb, references: referenceDb }).filter(([, db]) =>
    Number.isFinite(db),
  );
  return named.map(([name, db]) => `${name} ${db.toFixed(1)} dB`).join(', ') || null;
}

function powersOfWords(words: string): Powers {
  const dbOf = (name: string): number => Number(new RegExp(`${name} (\\S+) dB`).exec(words)?.[1]);
  return { noiseDb: dbOf('noise'), referenceDb: dbOf('references') };
}

/** `receiverFile` is the path of the radar's calibration, which may have noted the powers of its day. */
export function reportOnGain(dwells: DwellPowers[], receiverFile: string | undefined): Report {
  const words = powersInWords(dwells);
  if (words === null) return { facts: [], problems: [] };
  const last = dwells[dwells.length - 1];
  const reach = dwells.length > 1 ? `, in ${dwells.length} dwells up to ${formatTime(last.timeUs)}` : '';
  const report: Report = { facts: [['powers', `${words}${reach}`]], problems: [] };
  const at = likeliestStep(dwells);
  const step =
    at > 0 &&
    changeBetween(
      usualOf(dwells.slice(0, at)),
      usualOf(dwells.slice(at)),
      dwells.every(({ isDry }) => isDry),
    );
  if (step)
    report.problems.push(
      `${step} by ${formatTime(dwells[at].timeUs)}; if the gain changed then, so did every rate`,
    );
  const noted = receiverFile === undefined ? undefined : notesOfReceiverFile(receiverFile).powers;
  if (typeof noted !== 'string') return report;
  report.facts.push(['calibrated', `with ${noted}`]);
  // A calibration is made in rain, which has weakened its references.
  const change = changeBetween(powersOfWords(noted), usualOf(dwells), false);
  if (change)
    report.problems.push(`${change} since the calibration; if the gain has changed, calibrate again`);
  return report;
}

/** The first dwell after it, or 0. */
function likeliestStep(dwells: DwellPowers[]): number {
  const scores = dwells.map((_, at) => {
    const steps = (['noiseDb', 'referenceDb'] as const).map((key) => {
      const [before, after] = [dwells.slice(0, at), dwells.slice(at)].map((some) =>
        mean(some.map((each) => each[key]).filter(Number.isFinite)),
      );
      return (after - before) ** 2 || 0;
    });
    // One odd dwell among many is no step.
    const isLone = Math.min(at, dwells.length - at) < 2 && dwells.length > 3;
    return isLone ? 0 : (steps[0] + steps[1]) * at * (dwells.length - at);
  });
  return scores.indexOf(Math.max(...scores));
}

/** Rain and a wet antenna weaken the references, so those count alone only where it is dry. */
function changeBetween(before: Powers, after: Powers, isDry: boolean): string | null {
  const [noiseDb, referenceDb] = [after.noiseDb - before.noiseDb, after.referenceDb - before.referenceDb];
  const moved = (db: number): string => `${db < 0 ? 'fell' : 'rose'} ${Math.abs(db).toFixed(1)} dB`;
  if (Math.abs(noiseDb) < HARMFUL_DB || Number.isNaN(noiseDb))
    return isDry && Math.abs(referenceDb) >= HARMFUL_DB ? `the references ${moved(referenceDb)}` : null;
  if (Math.abs(referenceDb - noiseDb) <= ALIKE_DB)
    return `the noise and the references ${moved(referenceDb)}`;
  // Beside steady references, it is the estimate of the noise that the rain has moved.
  return isDry || !(Math.abs(referenceDb) < ALIKE_DB) ? `the noise ${moved(noiseDb)}` : null;
}
