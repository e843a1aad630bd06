/** Why a scan or a cycle gave no wind, from the least that was seen to the most. */
export const WITHHELD = {
  no_echo: 'there is no precipitation to carry it',
  no_reference: 'the echo has no reference to give it a speed',
  few_directions: 'speeds were measured in too few directions',
  poor_fit: 'the speeds fit no one wind',
  ambiguous: 'the speeds fit several winds, as when they fold beyond the Nyquist speed',
} as const;

export type Withheld = keyof typeof WITHHELD;

export const explainWithheld = (cause: string | null): string =>
  cause !== null && Object.hasOwn(WITHHELD, cause) ? WITHHELD[cause as Withheld] : 'it was withheld';
