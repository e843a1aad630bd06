import type { RadarSettings } from '../../pipeline/messages/messages.generated.js';

type Pointed = Pick<RadarSettings, 'azimuthDeg' | 'elevationDeg' | 'sectorDeg'>;

/** An antenna that takes longer to come round is not stepping, but has been pointed anew. */
export const LONGEST_CYCLE_US = 300e6;
/** Until a beam comes again, it takes so many to show that an antenna steps. */
const LEAST_BEAMS = 3;

/** The same for two dwells that look the same way, to a degree, since an antenna never returns exactly. All scans of one elevation do. */
export const beamKeyOf = ({ azimuthDeg, elevationDeg, sectorDeg }: Pointed): string =>
  `${sectorDeg ? 'all' : Math.round(azimuthDeg ?? 0) % 360} ${Math.round(elevationDeg)}`;

interface Beam<Item> {
  key: string;
  timeUs: number;
  item: Item;
}

const beamCountOf = (beams: Beam<unknown>[]): number => new Set(beams.map(({ key }) => key)).size;

/** Groups one radar's dwells, in order, into the cycles of a stepping antenna. Any other dwell is a group by itself. */
export class Cycles<Item> {
  /** It waits, since a last cycle that is not whole joins it. */
  private whole: Beam<Item>[] = [];
  private open: Beam<Item>[] = [];

  /** The groups that are finished. */
  add(timeUs: number, settings: Pointed, item: Item): Item[][] {
    const key = beamKeyOf(settings);
    let groups: Item[][] = [];
    if (Math.abs(timeUs - (this.open.at(0)?.timeUs ?? timeUs)) > LONGEST_CYCLE_US) groups = this.finish();
    else if (key !== this.open.at(-1)?.key && this.open.some((beam) => beam.key === key)) {
      if (this.whole.length > 0) groups = [this.whole.map((beam) => beam.item)];
      [this.whole, this.open] = [this.open, []];
    }
    this.open.push({ key, timeUs, item });
    return groups;
  }

  finish(): Item[][] {
    const { whole, open } = this;
    [this.whole, this.open] = [[], []];
    const lengthUs = (beams: Beam<Item>[]): number =>
      (beams.at(-1)?.timeUs ?? 0) - (beams.at(0)?.timeUs ?? 0);
    const isCutShort = beamCountOf(open) < beamCountOf(whole) && lengthUs(open) <= lengthUs(whole);
    const isCycle = beamCountOf(open) >= LEAST_BEAMS || beamCountOf(open) === beamCountOf(whole);
    const groups = isCutShort
      ? [[...whole, ...open]]
      : [whole, ...(isCycle ? [open] : open.map((beam) => [beam]))];
    return groups.filter((group) => group.length > 0).map((group) => group.map(({ item }) => item));
  }
}
