import { renderPage } from '../services/console/page.js';
import { byPeriod, PERIOD_US, type Tally } from '../shared/amounts/amounts.js';
import { sampleOf, type SurfaceSample, talliesOf } from '../shared/amounts/surface-samples.js';
import {
  columnOf,
  gateViewOf,
  plottedGates,
  presentWeatherOf,
  siteOf,
  spectrogramOf,
} from '../shared/console-views/profile-views.js';
import type { ColumnView, ReportRadar } from '../shared/console-views/views.js';
import { GROUND_BAND, phaseInBand, rainRateInBand, surfaceOf } from '../shared/gate-values/band.js';
import { published } from '../shared/gate-values/gate-fields.js';
import { tableOfProfile } from '../shared/gate-values/gate-rows.js';
import type { DwellProfile } from '../shared/messaging/messages.generated.js';
import { formatTime } from '../shared/time.js';

/** For each radar. They keep a report to a few megabytes, however long the recording. */
const MAX = { columns: 1500, gateViews: 4000, tallies: 20_000 };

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

/** Gathers profiles for one page with the console's plots. */
export class Report {
  private readonly radars = new Map<
    string,
    {
      newest: DwellProfile;
      samples: SurfaceSample[];
      columns: Thinned<ColumnView>;
      dwells: Thinned<ReportRadar['dwells'][number]>;
    }
  >();

  add(profile: DwellProfile): void {
    const { radar, timeUs, settings } = profile.dwell;
    const part = this.radars.get(radar) ?? {
      newest: profile,
      samples: [],
      columns: new Thinned<ColumnView>(),
      dwells: new Thinned<ReportRadar['dwells'][number]>(),
    };
    this.radars.set(radar, part);
    if (timeUs > part.newest.dwell.timeUs) part.newest = profile;
    const gates = plottedGates(settings.gateCount);
    part.samples.push(sampleOf(profile));
    part.columns.add(() => columnOf(tableOfProfile(profile), surfaceOf(profile)), MAX.columns);
    part.dwells.add(
      () => ({ spectrogram: spectrogramOf(profile), gates: gates.map((gate) => gateViewOf(profile, gate)) }),
      MAX.gateViews / gates.length,
    );
  }

  render(): string {
    return renderPage(
      [...this.radars].map(([radar, { newest, samples, columns, dwells }]): ReportRadar => {
        const { timeUs, settings } = newest.dwell;
        const { temperature_c, wet_bulb_c } = columnOf(tableOfProfile(newest), surfaceOf(newest));
        const inOrder = columns.items.toSorted((a, b) => Date.parse(a.time) - Date.parse(b.time));
        return {
          radar: {
            radar,
            state: 'live',
            first_time: inOrder[0].time,
            time: formatTime(timeUs),
            age_s: 0,
            ground_phase: phaseInBand(newest, GROUND_BAND),
            ground_rain_rate_mmh: published(rainRateInBand(newest, GROUND_BAND)),
            melting_layer_m: published(newest.weather.meltingLayer?.centreM),
            ...presentWeatherOf(surfaceOf(newest)),
            temperature_c,
            wet_bulb_c,
            open_alerts: 0,
            ...siteOf(settings),
            earliest: inOrder[0].time,
          },
          columns: inOrder,
          tallies: fewEnough(talliesOf(samples)),
          dwells: dwells.items,
        };
      }),
    );
  }
}
