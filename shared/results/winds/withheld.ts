/** Why a scan or a cycle gave no wind. */
export const WITHHELD = {
  no_echo: 'there is no precipitation to carry it',
  no_reference: 'the echo has no reference to give it a speed',
  no_azimuth: 'the azimuth is only counted from a stated rate',
  too_light: 'it is too light for a low beam to tell from waves and trees',
  few_directions: 'speeds were measured in too few directions',
  poor_fit: 'the speeds fit no one wind',
  ambiguous: 'the speeds fit several winds, as when they fold beyond the Nyquist speed',
} as const;

export type Withheld = keyof typeof WITHHELD;

export const explainWithheld = (cause: string | null): string =>
  cause !== null && Object.hasOwn(WITHHELD, cause) ? WITHHELD[cause as Withheld] : 'it was withheld';
