import { retrieveProfiles } from '../pipeline.js';
import { clamp, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { GorelikError } from '../../shared/system/errors.js';
import { GROUND_BAND, surfaceOf } from '../../shared/results/gates/band.js';
import {
  ICE_KINDS,
  isRateFromDrops,
  lackingDb,
  MOST_SHARE,
  rateSlopeOf,
  roughRateMmh,
  sdOfMatchDb,
  USUAL_STEP_MM,
} from '../../shared/results/gauge/match.js';
import { byGate } from '../../shared/pipeline/messages/columns.js';
import type { DwellProfile, DwellSpectra } from '../../shared/pipeline/messages/messages.generated.js';
import { heightOfGateM, rangeOfGateM } from '../../shared/science/physics/geometry.js';

export interface GaugeFinding {
  dbzAt1km: number;
  sdDb: number;
  /** The share of the gates' rates that came from drop sizes, and not from reflectivity alone. */
  fromDrops: number;
}

/** Only the lowest gates are compared with the gauge, and these few of them serve. */
const KEPT = { topM: 2 * GROUND_BAND.topM, sectorRangeM: 2500, gates: 48 };
const ROUNDS = 8;
const CONVERGED_DB = 0.02;

function refuse(why: string): never {
  throw new GorelikError('bad_recording', `the gauge cannot give dbz_at_1km: ${why}`);
}

/** The calibration under which the radar's rain at the ground adds up to the gauge's. */
export async function matchGauge(
  spectra: AsyncIterable<DwellSpectra> | Iterable<DwellSpectra>,
  gaugeMm: number,
): Promise<GaugeFinding> {
  const dwells: DwellSpectra[] = [];
  for await (const dwell of spectra) dwells.push(lowestGates(dwell));
  // A scan's sectors share its time, so the gauge is held against the mean of the ring round the site.
  const hours = dwells.map(
    ({ dwell }) => dwell.pulseSpan / dwell.settings.prfHz / 3600 / (dwell.sector?.count ?? 1),
  );
  const starts = dwells.map(({ dwell }) => dwell.timeUs / 3.6e9);
  const spanHours = Math.max(
    sum(hours),
    quantile(
      starts.map((start, at) => start + hours[at]),
      1,
    ) - quantile(starts, 0),
  );
  if (sum(hours) < (1 - MOST_SHARE.unknown) * spanHours)
    refuse('the recording has long gaps, in which the gauge went on counting. Use an unbroken one.');
  const under = async <Value>(dbzAt1km: number, read: (profile: DwellProfile) => Value): Promise<Value[]> => {
    const values = [];
    const calibrated = dwells.map(({ dwell, spectra }) => ({
      dwell: { ...dwell, settings: { ...dwell.settings, dbzAt1km } },
      spectra,
    }));
    for await (const profile of retrieveProfiles(calibrated)) values.push(read(profile));
    return values;
  };

  const roughMmh = await under(0, roughRateMmh);
  const roughMm = sum(roughMmh.map((rateMmh, at) => hours[at] * rateMmh || 0));
  if (!(roughMm > 0)) refuse(`no gate below ${GROUND_BAND.topM} m holds rain.`);
  let dbzAt1km = lackingDb({ radarMm: roughMm, gaugeMm, dropsShare: 0 });
  let before: { dbzAt1km: number; excessDb: number } | undefined;
  for (let round = 0; round < ROUNDS; round++) {
    const seen = await under(dbzAt1km, rainAtGround);
    const hoursOf = (weightOf: (each: (typeof seen)[number]) => number): number =>
      sum(seen.map((each, at) => hours[at] * weightOf(each)));
    const knownHours = hoursOf(({ rateMmh }) => Number(rateMmh !== null));
    if (hoursOf(({ isFrozen }) => Number(isFrozen)) > MOST_SHARE.ice * spanHours)
      refuse('snow or ice fell, which a gauge does not catch well. Use a recording of rain.');
    const radarMm = (hoursOf(({ rateMmh }) => rateMmh ?? 0) * spanHours) / knownHours;
    if (knownHours < (1 - MOST_SHARE.unknown) * spanHours || !(radarMm > 0))
      refuse(
        'the lowest gates give no rain rate for much of the time. Record rain with the beam pointing up, ' +
          `and check the total: ${gaugeMm} mm in this recording is ${(gaugeMm / spanHours).toFixed(1)} mm/h.`,
      );
    const excessDb = 10 * Math.log10(radarMm / gaugeMm);
    const fromDrops =
      hoursOf((each) => (each.rateMmh ?? 0) * each.fromDrops) / hoursOf((each) => each.rateMmh ?? 0);
    if (Math.abs(excessDb) < CONVERGED_DB || (round === ROUNDS - 1 && Math.abs(excessDb) < 0.5)) {
      const shares = { dropsShare: fromDrops, drizzleShare: 0, unknownShare: 1 - knownHours / spanHours };
      return {
        dbzAt1km,
        sdDb: sdOfMatchDb({ radarMm, gaugeMm, stepMm: USUAL_STEP_MM, ...shares }),
        fromDrops,
      };
    }
    const slope = before
      ? (excessDb - before.excessDb) / (dbzAt1km - before.dbzAt1km)
      : rateSlopeOf(fromDrops);
    before = { dbzAt1km, excessDb };
    dbzAt1km -= excessDb / clamp(slope, 0.4, 2);
  }
  return refuse(
    `under no calibration does the rain add up to ${gaugeMm} mm. Check the total and its period.`,
  );
}

function rainAtGround(profile: DwellProfile): {
  rateMmh: number | null;
  isFrozen: boolean;
  fromDrops: number;
} {
  const { precipitation, rateMmh } = surfaceOf(profile);
  return {
    rateMmh,
    isFrozen: ICE_KINDS.includes(precipitation),
    fromDrops: Number(isRateFromDrops(profile)),
  };
}

/** A copy that holds on to none of the dwell's memory, so that hours of them fit. */
function lowestGates({ dwell, spectra }: DwellSpectra): DwellSpectra {
  const { settings } = dwell;
  const low = byGate(settings, (gate) => gate).filter(
    (gate) =>
      gate === 0 ||
      (dwell.sector
        ? rangeOfGateM(settings, gate) <= KEPT.sectorRangeM
        : heightOfGateM(settings, gate) <= KEPT.topM),
  );
  const step = Math.ceil(low.length / KEPT.gates);
  const gates = low.filter((gate) => gate % step === 0);
  const columns = (Object.entries(spectra) as [string, unknown][]).map(([name, column]) => {
    if (Array.isArray(column)) return [name, gates.map((gate) => column[gate] as unknown)];
    if (!(column instanceof Float32Array)) return [name, column];
    const size = column.length / settings.gateCount;
    return [
      name,
      Float32Array.from(gates.flatMap((gate) => [...column.subarray(gate * size, (gate + 1) * size)])),
    ];
  });
  return {
    dwell: {
      ...dwell,
      settings: { ...settings, gateCount: gates.length, gateSpacingM: step * settings.gateSpacingM },
    },
    spectra: Object.fromEntries(columns) as DwellSpectra['spectra'],
  };
}
