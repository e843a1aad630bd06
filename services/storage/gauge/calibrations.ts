import { isDeepStrictEqual } from 'node:util';
import type { Database } from '../../../shared/database/database.js';
import { microsecondsOf } from '../../../shared/database/read-dwells.js';
import { readCorrections } from '../../../shared/database/read-gauges.js';
import { correctionAt } from '../../../shared/inputs/radar/correction.js';
import type { ControlsAndReports } from '../../../shared/pipeline/controls/controls-and-reports.js';
import type {
  GainCorrection,
  GaugeCalibration,
} from '../../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../../shared/pipeline/messages/topics.js';
import type { ServiceContext } from '../../../shared/pipeline/runtime/service.js';
import { ceilTo } from '../../../shared/results/amounts/amounts.js';
import { formatTime } from '../../../shared/system/time.js';
import { SLOT_US } from './slots.js';

export interface GaugeOptions {
  /** The radars whose gauge may correct them, or `all` alone. */
  gaugeCorrection?: string[];
}

/** A smaller change is not worth a correction. */
const LEAST_CHANGE_DB = 0.15;
/** Time for every ingest to hear of a correction, so that no data that it applies to have come without it. */
const NOTICE_US = 300e6;
/** A radar whose newest data are this old is being sent recordings. */
const PAST_US = 86_400e6;
/** Far less than the topic is kept for. */
const REPEAT_MS = 86_400_000;

type Row = Omit<GaugeCalibration, 'corrections'> & {
  newestUs: number | null;
  isStated: boolean;
  isRetired: boolean;
  /** When the last correction began. It tells whether there is a new one. */
  lastFromUs: number | null;
};

const GAUGES = `
  SELECT radar, coalesce(${microsecondsOf('judged_to')}, 0) AS "timeUs", setup, needed_db AS "neededDb",
    needed_sd_db AS "neededSdDb", fault, ${microsecondsOf('radars.time')} AS "newestUs",
    settings->>'dbzAt1km' IS NOT NULL AS "isStated", retired_at IS NOT NULL AS "isRetired",
    (SELECT ${microsecondsOf('max(time)')} FROM gauge_corrections c WHERE c.radar = gauges.radar) AS "lastFromUs"
  FROM gauges LEFT JOIN radars USING (radar) LEFT JOIN radar_lifecycle USING (radar)`;

const nothingFor = (radar: string): GaugeCalibration => ({
  radar,
  timeUs: 0,
  setup: null,
  neededDb: null,
  neededSdDb: null,
  fault: null,
  corrections: [],
});

/**
 * Decides the corrections, and tells ingest and alerting what each gauge says. It writes what differs between
 * the database and the topic, which also mends a new cluster and a restored backup.
 */
export class Calibrations {
  private newestUs = new Map<string, number | null>();

  constructor(
    private readonly context: Pick<ServiceContext, 'transport' | 'metrics'>,
    private readonly database: Database,
    private readonly told: ControlsAndReports['calibrations'],
    private readonly options: GaugeOptions,
  ) {}

  async passOn(): Promise<void> {
    const { metrics } = this.context;
    const rows = await this.database.transaction((session) => session.query<Row>(GAUGES));
    const shown = [];
    for (const row of rows) {
      const { newestUs, isStated, isRetired, lastFromUs, ...findings } = row;
      const { radar, setup } = row;
      let corrections = this.told.get(radar)?.calibration.corrections ?? [];
      if ((corrections.at(-1)?.fromUs ?? null) !== lastFromUs) corrections = await this.read(radar);
      if (await this.decide(row, corrections)) corrections = await this.read(radar);
      await this.tell({ ...findings, corrections });
      const correctionDb = correctionAt(corrections, setup ?? NaN, newestUs ?? 0);
      if (!isRetired) shown.push({ ...findings, isStated, correctionDb });
    }
    this.newestUs = new Map(rows.map(({ radar, newestUs }) => [radar, newestUs]));
    for (const [radar, { calibration }] of this.told)
      if (!this.newestUs.has(radar) && !isSame(calibration, nothingFor(radar)))
        await this.tell(nothingFor(radar));
    metrics.showGauges(shown);
  }

  private read(radar: string): Promise<GainCorrection[]> {
    return this.database.transaction((session) => readCorrections(session, radar));
  }

  /** Says whether it has added a correction. */
  private async decide(
    { radar, setup, neededDb, newestUs, lastFromUs }: Row,
    corrections: GainCorrection[],
  ): Promise<boolean> {
    if (newestUs === null) return false;
    // While recordings come, there is no telling how far ingest has got with them.
    const isPast = newestUs < 1000 * Date.now() - PAST_US;
    if (isPast && newestUs !== this.newestUs.get(radar)) return false;
    const fromUs = ceilTo((isPast ? newestUs : 1000 * Date.now()) + NOTICE_US, SLOT_US);
    // What has been told may have been applied already, so a correction is never changed, only followed.
    const nextUs = isPast ? Math.max(fromUs, (lastFromUs ?? 0) + 1) : fromUs;
    if (corrections.some((each) => each.fromUs === nextUs)) return false;

    const inForceOf = (each: number): number | null => correctionAt(corrections, each, nextUs);
    const chosen = this.options.gaugeCorrection ?? [];
    const wanted: Omit<GainCorrection, 'fromUs'>[] = [];
    if (!chosen.includes(radar) && !isDeepStrictEqual(chosen, ['all'])) {
      for (const each of new Set(corrections.map((correction) => correction.setup)))
        if (inForceOf(each) !== null) wanted.push({ setup: each, correctionDb: null });
    } else if (
      setup !== null &&
      neededDb !== null &&
      Math.abs(neededDb - (inForceOf(setup) ?? Infinity)) >= LEAST_CHANGE_DB
    )
      wanted.push({ setup, correctionDb: neededDb });
    if (wanted.length === 0) return false;
    await this.database.transaction(async (session) => {
      for (const each of wanted)
        await session.query(
          'INSERT INTO gauge_corrections SELECT radar, $2, $3, $4 FROM gauges WHERE radar = $1 ON CONFLICT DO NOTHING',
          [radar, formatTime(nextUs), each.setup, each.correctionDb],
        );
    });
    return true;
  }

  private async tell(calibration: GaugeCalibration): Promise<void> {
    const { radar } = calibration;
    const told = this.told.get(radar);
    if (told && Date.now() - told.appendedMs < REPEAT_MS && isSame(told.calibration, calibration)) return;
    const topic = TOPICS.calibrations;
    await this.context.transport.publish([
      { topic: topic.name, key: radar, value: topic.encode(calibration) },
    ]);
    this.context.metrics.produced.inc({ service: 'storage', topic: topic.name });
  }
}

const isSame = (a: GaugeCalibration, b: GaugeCalibration): boolean =>
  TOPICS.calibrations.encode(a).equals(TOPICS.calibrations.encode(b));
