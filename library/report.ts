import { renderPage } from '../services/console/page.js';
import { windStage } from '../services/wind/index.js';
import { talliesOf } from '../shared/results/amounts/surface-samples.js';
import { weatherEvents } from '../shared/results/observations/events.js';
import { minutesOf } from '../shared/results/observations/minutes.js';
import { observationRow } from '../shared/results/observations/rows.js';
import { type Sighting, sightingOf } from '../shared/results/observations/sightings.js';
import { Cycles } from '../shared/results/scans/cycles.js';
import { ScanGatherer } from '../shared/results/scans/scans.js';
import { typicalSector } from '../shared/results/scans/site-weather.js';
import { mergeParts } from '../shared/results/views/overview/merge.js';
import {
  cellsOf,
  coverOf,
  coversOf,
  type DwellColumns,
  partOfDwell,
} from '../shared/results/views/overview/of-dwells.js';
import type { Cells, Part } from '../shared/results/views/overview/part.js';
import {
  columnOf,
  gateViewOf,
  plottedGates,
  presentWeatherOf,
  siteOf,
  spectrogramOf,
} from '../shared/results/views/profile-views.js';
import { cellsOfScan, type ScanView, scanViewOf } from '../shared/results/views/scan-view.js';
import type { ReportRadar } from '../shared/results/views/views.js';
import { windsView } from '../shared/results/views/winds.js';
import { GROUND_BAND, phaseInBand, rainRateInBand, surfaceOf } from '../shared/results/gates/band.js';
import { published } from '../shared/results/gates/gate-fields.js';
import { SCALAR_COLUMNS, tableOfProfile } from '../shared/results/gates/gate-rows.js';
import type { DwellProfile, WindProfile } from '../shared/pipeline/messages/messages.generated.js';
import { formatTime } from '../shared/system/time.js';
import { fewEnough, Joined, MAX, Thinned } from './report-limits.js';
import { StageRun } from './run-stage.js';

type KeptDwell = ReportRadar['dwells'][number];

/** What a report holds of one radar. */
class RadarReport {
  private readonly gatherer = new ScanGatherer<DwellProfile>();
  private readonly cycles = new Cycles<Part>();
  private readonly samples: Sighting[] = [];
  private readonly parts = new Joined();
  private readonly scans = new Thinned<ScanView>();
  /** Those of a scan are kept or left out together. */
  private readonly dwells = new Thinned<KeptDwell[]>();
  private newest: DwellProfile | undefined;
  readonly winds: WindProfile[] = [];

  add(profile: DwellProfile): void {
    for (const { items } of this.gatherer.add(profile.dwell, profile)) this.addResult(items);
  }

  /** One dwell, or the sectors of a scan. */
  private addResult(profiles: DwellProfile[]): void {
    const { profile } = typicalSector(profiles.map((each) => ({ ...surfaceOf(each), profile: each })));
    const { timeUs, settings, sector } = profile.dwell;
    if (timeUs > (this.newest?.dwell.timeUs ?? -Infinity)) this.newest = profile;
    const sample = { ...sightingOf(profile), sector: undefined };
    this.samples.push(sample);
    const part = partOfDwell(coverOf(sample, 0), settings, columnsByName(profile), profile);
    if (sector) part.cells = this.addScan(profiles);
    else {
      const gates = plottedGates(settings.gateCount);
      this.dwells.add(() => [spectraOf(profile, gates)], MAX.gateViews / gates.length);
    }
    for (const group of this.cycles.add(timeUs, settings, part)) this.parts.add(mergeParts(group));
  }

  private addScan(profiles: DwellProfile[]): Cells {
    const { timeUs, settings } = profiles[0].dwell;
    const sectors = profiles.map((profile) => ({
      azimuthDeg: Number(published(profile.dwell.settings.azimuthDeg)),
      cells: cellsOf(settings, columnsByName(profile)),
    }));
    const cellCount = sectors.length * sectors[0].cells.samples.length;
    this.scans.add(() => scanViewOf(timeUs, Number(settings.sectorDeg), sectors), MAX.cells / cellCount);
    // The gates that a click on the map chooses.
    const every = Math.ceil(cellCount / MAX.gateViews);
    const gatesOf = ({ samples, witness_gate, beam }: Cells): number[] =>
      [...samples.keys()]
        .filter((row) => row % every === 0)
        .map((row) => Math.max(row * beam.gates_per_row, witness_gate[row]));
    this.dwells.add(
      () => profiles.map((profile, index) => spectraOf(profile, gatesOf(sectors[index].cells))),
      MAX.gateViews / cellCount,
    );
    return cellsOfScan(sectors);
  }

  /** Null if not even one scan was finished. */
  finish(): ReportRadar | null {
    const { newest, samples } = this;
    if (!newest) return null;
    for (const group of this.cycles.finish()) this.parts.add(mergeParts(group));
    const { radar, timeUs, settings } = newest.dwell;
    const { temperature_c, wet_bulb_c } = columnOf(tableOfProfile(newest), surfaceOf(newest));
    const parts = this.parts.finish([...coversOf(samples).values()]);
    const mostLayers = this.winds.reduce((most, { layers }) => Math.max(most, layers.length), 1);
    const observations = minutesOf(samples).map((minute) => observationRow(radar, minute));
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
        observation: observations.findLast(({ time }) => 1000 * Date.parse(time) <= timeUs) ?? null,
        open_alerts: 0,
        ...siteOf(settings),
      },
      columns: parts,
      tallies: fewEnough(talliesOf(samples)),
      events: weatherEvents(observations),
      dwells: this.dwells.items.flat(),
      scans: this.scans.items,
      winds: windsView(
        this.winds,
        1000 * parts[0].from_ms,
        timeUs + 1,
        Math.min(MAX.parts, MAX.windLayers / mostLayers),
      ),
    };
  }
}

/** Gathers profiles for one page with the console's plots. */
export class Report {
  private readonly radars = new Map<string, RadarReport>();
  private readonly wind = new StageRun(windStage());

  async add(profile: DwellProfile): Promise<void> {
    const own = this.radars.get(profile.dwell.radar) ?? new RadarReport();
    this.radars.set(profile.dwell.radar, own);
    own.add(profile);
    own.winds.push(...(await this.wind.take(profile)));
  }

  async render(): Promise<string> {
    for await (const wind of this.wind.finish()) this.radars.get(wind.radar)?.winds.push(wind);
    return renderPage([...this.radars.values()].flatMap((own) => own.finish() ?? []));
  }
}

function columnsByName(profile: DwellProfile): DwellColumns {
  const columns = tableOfProfile(profile).columns();
  return Object.fromEntries(SCALAR_COLUMNS.map((name, index) => [name, columns[index]]));
}

function spectraOf(profile: DwellProfile, gates: number[]): KeptDwell {
  return { spectrogram: spectrogramOf(profile), gates: gates.map((gate) => gateViewOf(profile, gate)) };
}
