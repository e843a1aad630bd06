import { renderPage } from '../services/console/page.js';
import { byPeriod, PERIOD_US, type Tally } from '../shared/results/amounts/amounts.js';
import { sampleOf, type SurfaceSample, talliesOf } from '../shared/results/amounts/surface-samples.js';
import { byStep, joinParts, mergeCovers } from '../shared/results/views/overview/merge.js';
import { coverOf, coversOf, partOfDwell } from '../shared/results/views/overview/of-dwells.js';
import type { Cover, Part } from '../shared/results/views/overview/part.js';
import {
  columnOf,
  gateViewOf,
  plottedGates,
  presentWeatherOf,
  siteOf,
  spectrogramOf,
} from '../shared/results/views/profile-views.js';
import type { ReportRadar } from '../shared/results/views/views.js';
import { GROUND_BAND, phaseInBand, rainRateInBand, surfaceOf } from '../shared/results/gates/band.js';
import { published } from '../shared/results/gates/gate-fields.js';
import { SCALAR_COLUMNS, tableOfProfile } from '../shared/results/gates/gate-rows.js';
import type { DwellProfile } from '../shared/pipeline/messages/messages.generated.js';
import { formatTime } from '../shared/system/time.js';

/** For each radar. They keep a report to a few megabytes, however long the recording. */
const MAX = { parts: 3000, cells: 250_000, gateViews: 4000, tallies: 20_000 };

/** Keeps every so many items, and halves them whenever they are too many. */
class Thinned<Item> {
  items: Item[] = [];
  private seen = 0;
  private every = 1;

  add(make: () => Item, limit: number): void {
    if (this.seen++ % this.every) return;
    if (this.items.push(make()) <= limit) return;
    this.items = this.items.filter((_, index) => index % 2 === 0);
    this.every *= 2;
  }
}

/** Sums keep a total whole, which thinning would not. */
function fewEnough(tallies: Tally[]): Tally[] {
  return tallies.length <= MAX.tallies ? tallies : [...byPeriod(tallies, PERIOD_US['10min']).values()].flat();
}

/** Joins the dwells of ever longer steps, so that the parts stay few and yet hold every dwell. */
class Joined {
  private parts: Part[] = [];
  private stepMs = 1;

  add(part: Part): void {
    const limit = Math.min(MAX.parts, MAX.cells / part.cells.samples.length);
    if (this.parts.push(part) < 2 * limit) return;
    this.shrinkTo(limit);
  }

  /** The time that a dwell stands for is known only once its neighbours have come. */
  finish(covers: Cover[]): Part[] {
    this.shrinkTo(Math.min(MAX.parts, MAX.cells / this.parts[0].cells.samples.length));
    const groups = [...byStep(covers, this.stepMs).values()];
    return this.parts.map((part, index) => ({ ...part, ...mergeCovers(groups[index]) }));
  }

  private shrinkTo(limit: number): void {
    while (byStep(this.parts, this.stepMs).size > limit) this.stepMs *= 2;
    this.parts = joinParts(this.parts, this.stepMs);
  }
}

/** Gathers profiles for one page with the console's plots. */
export class Report {
  private readonly radars = new Map<
    string,
    {
      newest: DwellProfile;
      samples: SurfaceSample[];
      parts: Joined;
      dwells: Thinned<ReportRadar['dwells'][number]>;
    }
  >();

  add(profile: DwellProfile): void {
    const { radar, timeUs, settings } = profile.dwell;
    const own = this.radars.get(radar) ?? {
      newest: profile,
      samples: [],
      parts: new Joined(),
      dwells: new Thinned<ReportRadar['dwells'][number]>(),
    };
    this.radars.set(radar, own);
    if (timeUs > own.newest.dwell.timeUs) own.newest = profile;
    const sample = sampleOf(profile);
    own.samples.push(sample);
    const columns = tableOfProfile(profile).columns();
    const byName = Object.fromEntries(SCALAR_COLUMNS.map((name, index) => [name, columns[index]]));
    own.parts.add(partOfDwell(coverOf(sample, 0), settings, byName, profile));
    own.dwells.add(() => spectraOf(profile), MAX.gateViews / plottedGates(settings.gateCount).length);
  }

  render(): string {
    return renderPage(
      [...this.radars].map(([radar, { newest, samples, parts: joined, dwells }]): ReportRadar => {
        const { timeUs, settings } = newest.dwell;
        const { temperature_c, wet_bulb_c } = columnOf(tableOfProfile(newest), surfaceOf(newest));
        const parts = joined.finish([...coversOf(samples).values()]);
        const first = formatTime(1000 * parts[0].from_ms);
        return {
          radar: {
            radar,
            state: 'live',
            first_time: first,
            earliest: first,
            time: formatTime(timeUs),
            latest: formatTime(1000 * Math.max(parts[parts.length - 1].to_ms, Math.floor(timeUs / 1000) + 1)),
            age_s: 0,
            ground_phase: phaseInBand(newest, GROUND_BAND),
            ground_rain_rate_mmh: published(rainRateInBand(newest, GROUND_BAND)),
            melting_layer_m: published(newest.weather.meltingLayer?.centreM),
            ...presentWeatherOf(surfaceOf(newest)),
            temperature_c,
            wet_bulb_c,
            open_alerts: 0,
            ...siteOf(settings),
          },
          columns: parts,
          tallies: fewEnough(talliesOf(samples)),
          dwells: dwells.items,
        };
      }),
    );
  }
}

function spectraOf(profile: DwellProfile): ReportRadar['dwells'][number] {
  const spectrogram = spectrogramOf(profile);
  return { spectrogram, gates: spectrogram.gate.map((gate) => gateViewOf(profile, gate)) };
}
