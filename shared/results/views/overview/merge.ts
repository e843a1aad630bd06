import { mergeCells } from './cells.js';
import { dangerOfKind } from './measures.js';
import type { Cover, Part } from './part.js';

// Parts are only ever joined, and never picked from, so no event and no outage can fall between them.
// The console's page runs this too.

/** Each of a minute or more is a multiple of a step that storage keeps. */
const STEPS_S = [1, 2, 5, 10, 20, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10_800, 21_600, 43_200];
const DAY_S = 86_400;

/** The shortest step that cuts a period into about `count` parts or fewer. */
export function stepMsFor(spanMs: number, count: number): number {
  const leastS = spanMs / count / 1000;
  return 1000 * (STEPS_S.find((stepS) => stepS >= leastS) ?? DAY_S * Math.ceil(leastS / DAY_S));
}

/** By the start of the step in which each begins, and in order. */
export function byStep<Item extends Cover>(items: Item[], stepMs: number): Map<number, Item[]> {
  const groups = new Map<number, Item[]>();
  for (const item of items.toSorted((a, b) => a.from_ms - b.from_ms)) {
    const startMs = item.from_ms - (item.from_ms % stepMs);
    const group = groups.get(startMs) ?? [];
    groups.set(startMs, group);
    group.push(item);
  }
  return groups;
}

export const joinParts = (parts: Part[], stepMs: number): Part[] =>
  [...byStep(parts, stepMs).values()].map(mergeParts);

/** What a plot of the period shows. A dwell that lasts longer than a step is a part by itself. */
export function partsOfPeriod(parts: Part[], fromMs: number, toMs: number, count: number): Part[] {
  const within = parts.filter(
    ({ from_ms, to_ms }) => from_ms < toMs && (to_ms > fromMs || from_ms >= fromMs),
  );
  return joinParts(within, stepMsFor(toMs - fromMs, count));
}

export const sumOf = <Item>(items: Item[], valueOf: (item: Item) => number): number =>
  items.reduce((total, item) => total + valueOf(item), 0);

const tidy = (value: number): number => Number(value.toPrecision(9));

/** In order of time. */
export function mergeCovers(covers: Cover[]): Cover {
  const [{ from_ms }] = covers;
  return {
    from_ms,
    to_ms: covers.reduce((end, { to_ms }) => Math.max(end, to_ms), from_ms),
    dwells: sumOf(covers, ({ dwells }) => dwells),
    measured_s: tidy(sumOf(covers, ({ measured_s }) => measured_s)),
    surface: mergeSurfaces(
      covers.flatMap(({ surface, from_ms: ownMs }) =>
        surface ? { ...surface, witness_ms: surface.witness_ms + ownMs - from_ms } : [],
      ),
    ),
  };
}

export function mergeSurfaces(surfaces: NonNullable<Cover['surface']>[]): Cover['surface'] {
  if (surfaces.length === 0) return null;
  const witness = surfaces.reduce((best, each) => {
    const lead = dangerOfKind(each.kind) - dangerOfKind(best.kind);
    return (lead || (each.witness_mmh ?? -1) - (best.witness_mmh ?? -1)) > 0 ? each : best;
  });
  const seconds: Record<string, number> = {};
  for (const surface of surfaces)
    for (const [kind, own] of Object.entries(surface.seconds))
      seconds[kind] = tidy((seconds[kind] ?? 0) + own);
  const peakMmh = surfaces.reduce((peak, { peak_mmh }) => Math.max(peak, peak_mmh ?? -1), -1);
  return {
    ...witness,
    seconds,
    rated_s: tidy(sumOf(surfaces, ({ rated_s }) => rated_s)),
    amount_mm: tidy(sumOf(surfaces, ({ amount_mm }) => amount_mm)),
    peak_mmh: peakMmh < 0 ? null : peakMmh,
  };
}

/** In order of time. */
export function mergeParts(parts: Part[]): Part {
  if (parts.length === 1) return parts[0];
  return {
    ...mergeCovers(parts),
    cells: mergeCells(parts),
    melting_layer_m: mergeSpreads(parts.flatMap((part) => part.melting_layer_m ?? [])),
    temperature_c: mergeSpreads(parts.flatMap((part) => part.temperature_c ?? [])),
    wet_bulb_c: mergeSpreads(parts.flatMap((part) => part.wet_bulb_c ?? [])),
    spectrum: mergeSpectra(parts.flatMap((part) => part.spectrum ?? [])),
    is_of_means: parts.some((part) => part.is_of_means),
  };
}

function mergeSpreads(spreads: NonNullable<Part['temperature_c']>[]): Part['temperature_c'] {
  if (spreads.length === 0) return null;
  const count = sumOf(spreads, (spread) => spread.count);
  return {
    count,
    mean: Math.round((100 * sumOf(spreads, (spread) => spread.count * spread.mean)) / count) / 100,
    least: spreads.reduce((least, spread) => Math.min(least, spread.least), Infinity),
    most: spreads.reduce((most, spread) => Math.max(most, spread.most), -Infinity),
  };
}

/** In the bins of the last. */
function mergeSpectra(spectra: NonNullable<Part['spectrum']>[]): Part['spectrum'] {
  const last = spectra.at(-1);
  if (!last) return null;
  const peaks = [...last.power_db];
  for (const { step_mps, power_db } of spectra)
    power_db.forEach((db, own) => {
      const bin = Math.min(peaks.length - 1, Math.floor(((own + 0.5) * step_mps) / last.step_mps));
      peaks[bin] = Math.max(peaks[bin], db);
    });
  return { ...last, power_db: peaks };
}
