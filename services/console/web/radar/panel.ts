import type { Amount, AmountPeriod } from '../../../../shared/results/amounts/amounts.js';
import type { Overview } from '../../../../shared/results/views/overview/part.js';
import type { RadarView } from '../../../../shared/results/views/views.js';
import type { WindsView } from '../../../../shared/results/views/winds.js';
import type { Place } from '../state/place.js';
import type { Source } from '../state/source.js';
import type { Choice } from './choice.js';
import type { Period } from './period.js';
import type { ChosenScan } from './scan/chosen-scan.js';

/** What each panel of a radar's page is given. One that needs more asks `source` for it, with `useLoaded`. */
export interface PanelProps extends Overview {
  place: Place;
  radar: RadarView;
  zone: string;
  period: Period;
  amounts: { step: AmountPeriod; rows: Amount[] };
  winds: WindsView;
  choice: Choice | null;
  scan: ChosenScan;
  source: Source;
}
