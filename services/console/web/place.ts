/** Where the user is. All of it is in the address, so a link brings anyone to the same place. */
export interface Place {
  view?: string | undefined;
  radar?: string | undefined;
  /** The period's length in seconds, and its end. With no end it follows the newest data. */
  span?: string | undefined;
  end?: string | undefined;
  /** The chosen point. */
  time?: string | undefined;
  gate?: string | undefined;
  /** The radar that is chosen on the map. */
  site?: string | undefined;
  after?: string | undefined;
}

export const currentPlace = (): Place => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function linkTo(place: Place): string {
  return `#${new URLSearchParams(Object.entries(place).filter((entry): entry is [string, string] => typeof entry[1] === 'string')).toString()}`;
}

/** A step that is not `isHistory` leaves the back button alone. */
export function move(change: Place, isHistory = true): void {
  const link = linkTo({ ...currentPlace(), ...change });
  if (isHistory) location.hash = link;
  else location.replace(link);
}
