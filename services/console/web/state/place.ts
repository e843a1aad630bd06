import { useLayoutEffect, useMemo, useState } from 'preact/hooks';

/** The page's one state. All of it is in the address, so a link brings anyone to the same place. */
export interface Place {
  view?: string | undefined;
  radar?: string | undefined;
  /** The period's length in seconds, and its end. With no end and no chosen point it ends now. */
  span?: string | undefined;
  end?: string | undefined;
  /** The chosen point. */
  time?: string | undefined;
  gate?: string | undefined;
  /** Of a point that was chosen on the map of a scan, in degrees. */
  azimuth?: string | undefined;
  /** In place of a gate, the height of a chosen wind, in metres. */
  wind?: string | undefined;
  /** The quantity on the map of a scan. */
  map?: string | undefined;
  /** The radar that is chosen on the map. */
  site?: string | undefined;
  /** The text of the search. */
  find?: string | undefined;
  after?: string | undefined;
}

export const NO_POINT: Place = { time: undefined, gate: undefined, azimuth: undefined, wind: undefined };

const MOVED = 'moved';
const placeOf = (hash: string): Place => Object.fromEntries(new URLSearchParams(hash.slice(1)));

export const currentPlace = (): Place => placeOf(location.hash);

/** Places with one key are one page, and nothing carries over from one page to another. */
export const pageKeyOf = ({ view = 'network', radar, after }: Place): string =>
  JSON.stringify([view, radar, after]);

export function linkTo(place: Place): string {
  const given = Object.entries(place).filter((entry): entry is [string, string] => !!entry[1]);
  return `#${new URLSearchParams(given).toString()}`;
}

/** A step that is not `isHistory` leaves the back button alone. */
export function move(change: Place, isHistory = true): void {
  const link = linkTo({ ...currentPlace(), ...change });
  if (link === location.hash) return;
  if (isHistory) history.pushState(null, '', link);
  else history.replaceState(history.state, '', link);
  dispatchEvent(new Event(MOVED));
}

export function usePlace(): Place {
  const [hash, setHash] = useState(location.hash);
  useLayoutEffect(() => {
    const update = (): void => {
      setHash(location.hash);
    };
    for (const event of ['hashchange', MOVED]) addEventListener(event, update);
    // Before a link is followed, so that the back button returns to the same row.
    addEventListener(
      'click',
      () => {
        history.replaceState({ scrollY }, '');
      },
      { capture: true },
    );
    history.scrollRestoration = 'manual';
  }, []);
  const place = useMemo(() => placeOf(hash), [hash]);
  useLayoutEffect(() => {
    scrollTo(0, (history.state as { scrollY: number } | null)?.scrollY ?? 0);
  }, [pageKeyOf(place)]);
  return place;
}
