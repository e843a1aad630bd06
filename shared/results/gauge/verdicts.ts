// What became of an event of rain. The console's page shows these words too.

/** The gauge is suspect. */
export const FAULT_WORDS = {
  blocked: 'The gauge caught far less than the radar saw. Its funnel may be blocked.',
  frozen: 'The gauge caught far less than fell in the cold. It may be frozen or full of snow.',
  melting: 'The gauge counted more than fell, after snow or frost. Ice may be melting in it.',
  silent: 'The gauge gave no readings while it rained.',
  tipped:
    'The gauge counted rain that the radar did not see. It was tipped or watered, or the radar is deaf.',
  out_of_step:
    'The gauge counted its rain at other times than the radar. It may be dripping, or its clock is wrong.',
};

export const VERDICT_WORDS = {
  compared: 'Compared.',
  doubted: 'The radar read far lower than before. This counts once another rain agrees.',
  too_little: 'Too little fell to compare.',
  cold: 'Snow or ice fell, or the gauge may have frozen.',
  thaw: 'The gauge may still have held ice.',
  incomplete: 'The radar missed too much of it.',
  ...FAULT_WORDS,
};

export type Fault = keyof typeof FAULT_WORDS;
export type Verdict = keyof typeof VERDICT_WORDS;
export const FAULTS = Object.keys(FAULT_WORDS) as Fault[];
export const isFault = (verdict: string): verdict is Fault => verdict in FAULT_WORDS;

/** What its gauge says of a radar, in a sentence or two. */
export function standingInWords(
  gauge: Record<'stated_dbz_at_1km' | 'needed_db' | 'needed_sd_db' | 'correction_db', number | null>,
): string {
  const {
    stated_dbz_at_1km: stated,
    needed_db: neededDb,
    needed_sd_db: sdDb,
    correction_db: correctionDb,
  } = gauge;
  if (neededDb === null || sdDb === null) return 'No rain has been compared with the gauge yet.';
  const calibration = `dbz_at_1km should be ${((stated ?? 0) + neededDb).toFixed(1)}`;
  const found =
    stated === null
      ? `By the gauge, ${calibration} ± ${sdDb.toFixed(1)}.`
      : `Uncorrected, the radar reads ${biasInWords(-neededDb, sdDb)}, so ${calibration}.`;
  if (correctionDb === null) return `${found} No correction is applied.`;
  return `${found} ${stated === null ? `It runs with ${correctionDb.toFixed(1)}` : `It is corrected by ${signed(correctionDb)} dB`}.`;
}

export const signed = (db: number): string => `${db < 0 ? '−' : '+'}${Math.abs(db).toFixed(1)}`;

/** Such as "6.0 ± 0.5 dB low". */
export function biasInWords(biasDb: number, sdDb: number): string {
  return `${Math.abs(biasDb).toFixed(1)} ± ${sdDb.toFixed(1)} dB ${biasDb < 0 ? 'low' : 'high'}`;
}
