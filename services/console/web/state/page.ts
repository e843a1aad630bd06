import type { Network } from './network.js';
import type { Place } from './place.js';
import type { Source } from './source.js';

/** What each page is given. */
export interface PageProps {
  place: Place;
  network: Network;
  source: Source;
}
