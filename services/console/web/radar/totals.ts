import { type Amount, FALLING_KINDS } from '../../../../shared/results/amounts/amounts.js';
import { capitalised, millimetres, nameOf, percent } from '../words.js';

export const totalOf = ({ total_mm }: Amount): string =>
  total_mm === null ? 'unknown' : millimetres(total_mm);

/** What fell, and how much of `what`, such as "this period", was measured. */
export function detailsOf(total: Amount, what: string): string {
  const { precipitation, measured_share, unrated_share } = total;
  if (precipitation === null) return `Nothing was measured at the radar in ${what}.`;
  const kinds = FALLING_KINDS.filter((kind) => total[`${kind}_mm`]).map(
    (kind) => `${nameOf(kind)} ${millimetres(total[`${kind}_mm`])}`,
  );
  const fallen = capitalised(
    kinds.join(', ') || (precipitation === 'none' ? 'dry' : `mostly ${nameOf(precipitation)}`),
  );
  const measured = percent(Math.min(1, measured_share + unrated_share));
  const unrated = unrated_share > 0 ? `, and for ${percent(unrated_share)} the rate is not known` : '';
  return `${fallen}. ${measured} of ${what} was measured${unrated}.`;
}
