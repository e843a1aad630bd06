import { z } from 'zod';
import { wetBulbOfDwellC } from '../../shared/inputs/stations/readings.js';
import type { Dwell, DwellProfile, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { type Scan, ScanGatherer } from '../../shared/results/scans/scans.js';
import { traitsOf } from '../../shared/science/detectors.js';
import { type Beam, beamOf } from './beam.js';
import { addDwell, giveIfWhole, headOf, isWhole } from './cycle.js';
import { driftBetween, pictureOf, type Spoke, spokeOf } from './drift.js';
import { isVertical } from './radials.js';
import { isBefore, isSentAgain, movedTo, newTrack, placeAmong, type Track, trackSchema } from './tracks.js';
import { windOfBeams, withheldFor } from './wind-of-beams.js';

const MOST_TRACKS = 4;
/** A track has stopped once it has been silent for so many of its dwells. */
const SILENT_DWELLS = 2.5;

const savedSchema = z
  .object({ tracks: z.array(trackSchema), scans: z.unknown().optional() })
  .catch({ tracks: [] });

type Sector = Beam & { spoke: Spoke };

/** One radar's scans and cycles on their way to winds. All that it needs is in what it saves, so it holds no message. */
export class RadarWinds {
  /** The last to be heard comes last. */
  private tracks: Track[];
  private readonly scans: ScanGatherer<Sector>;

  constructor(saved: unknown) {
    const { tracks, scans } = savedSchema.parse(saved);
    this.tracks = tracks;
    this.scans = new ScanGatherer(scans);
  }

  /** `heardMs` is when the dwell came, by the server's clock. */
  add(profile: DwellProfile, heardMs: number): WindProfile[] {
    const { dwell } = profile;
    const { settings } = dwell;
    if (dwell.sector) {
      const beam = beamOf(profile);
      return this.scans
        .add(dwell, { ...beam, spoke: beam.isSigned ? [] : spokeOf(profile) })
        .flatMap((scan) => this.onTrack(scan.dwell, heardMs, (track) => [windOfScan(scan, track)]));
    }
    if (!traitsOf(settings).hasRange || (settings.azimuthDeg === null && !isVertical(settings))) return [];
    return this.onTrack(dwell, heardMs, (track) => addDwell(track.stepping, profile));
  }

  /** Those with a whole cycle that have had no dwell for a while. The clock may have been set back. */
  stopped(nowMs: number, silenceMs: number): Track[] {
    return this.tracks.filter(
      ({ stepping, heardMs, lastLengthS }) =>
        isWhole(stepping) &&
        Math.abs(nowMs - heardMs) > Math.max(silenceMs, 1000 * SILENT_DWELLS * lastLengthS),
    );
  }

  /** Gives the cycles that only waited for the next to begin. */
  finish(tracks = this.tracks): WindProfile[] {
    return tracks.flatMap(({ stepping }) => giveIfWhole(stepping));
  }

  save(): z.infer<typeof savedSchema> {
    return { tracks: this.tracks, scans: this.scans.save() };
  }

  private onTrack(dwell: Dwell, heardMs: number, take: (track: Track) => WindProfile[]): WindProfile[] {
    const { continued, repeated } = placeAmong(this.tracks, dwell);
    if (repeated && !isSentAgain(repeated, dwell)) return [];
    const track = continued ?? newTrack(dwell);
    const winds = take(track);
    Object.assign(track, movedTo(track.streams, dwell, heardMs));
    const others = this.tracks.filter((each) => each !== track);
    const left = continued ? [] : others.filter((each) => isBefore(each, dwell));
    const kept = others.filter((each) => each !== repeated).slice(1 - MOST_TRACKS);
    this.tracks = [...kept, track];
    return [...this.finish([...left, ...others.filter((each) => !kept.includes(each))]), ...winds];
  }
}

function windOfScan({ dwell, items }: Scan<Sector>, track: Track): WindProfile {
  const { sectorDeg, rotationDps } = dwell.settings;
  const before = track.picture;
  const picture = pictureOf(dwell.timeUs, sectorDeg ?? 360, items);
  // An azimuth that is counted from a stated rate slips with each turn, which would make any wind look lighter.
  const wind =
    typeof rotationDps === 'number'
      ? withheldFor('no_azimuth')
      : windOfBeams(items, {
          wetBulbC: wetBulbOfDwellC(dwell),
          driftOf: (motion) => driftBetween(before, picture, motion),
        });
  track.picture = wind.layers.length > 0 && !items[0].isSigned ? picture : null;
  return { ...headOf(dwell), ...wind };
}
