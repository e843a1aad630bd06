import fc from 'fast-check';
import { expect } from 'vitest';
import { talliesOf } from '../../shared/results/amounts/surface-samples.js';
import { START_US } from './radar.js';

const BY_DANGER = ['none', 'drizzle', 'rain', 'snow', 'freezing_rain', 'hail'];
const START_MS = START_US / 1000;

const run = fc.record({
  afterS: fc.oneof(fc.nat(900), fc.nat(200_000)),
  paceS: fc.constantFrom(4, 10, 60),
  weather: fc.array(
    fc.tuple(
      fc.constantFrom(...BY_DANGER, 'none', 'none', 'rain', 'rain'),
      fc.integer({ min: 1, max: 9000 }),
    ),
    { minLength: 1, maxLength: 30, size: 'max' },
  ),
});

/** Runs of an instrument's records, with outages of seconds or of days between them. */
export const weatherArbitrary = fc.array(run, { minLength: 1, maxLength: 5 }).map((runs) => {
  let timeUs = START_US;
  return runs.flatMap(({ afterS, paceS, weather }) => {
    timeUs += 1e6 * afterS;
    return weather.map(([kind, hundredths]) => ({
      timeUs: (timeUs += 1e6 * paceS),
      kind,
      rateMmh: kind === 'none' ? 0 : hundredths / 100,
    }));
  });
});

/** From ten minutes to a year. */
export const periodArbitrary = fc
  .tuple(
    fc.nat(600),
    fc.constantFrom(600, 3600, 21_600, 86_400, 604_800, 31_536_000),
    fc.integer({ min: 50, max: 400 }),
  )
  .map(([laterS, spanS, count]) => ({
    fromMs: START_MS + 1000 * laterS,
    toMs: START_MS + 1000 * (laterS + spanS),
    count,
  }));

/** Holds parts against the dwells themselves, whose weather is at the radar and in the cells of `row`. */
export function expectNothingHidden(parts, dwells, { fromMs, toMs, count }, row) {
  const samples = dwells.map((dwell) => ({
    ...dwell,
    lengthUs: 0,
    precipitation: dwell.kind,
    weatherCode: 0,
  }));
  const tallies = talliesOf(samples);
  const holds = (part, { timeUs }) =>
    part.from_ms <= timeUs / 1000 && timeUs / 1000 < Math.max(part.to_ms, part.from_ms + 1);
  const sum = (values) => values.reduce((a, b) => a + b, 0);
  expect(parts.length).toBeLessThanOrEqual(count + 2);
  for (const [index, part] of parts.entries()) {
    const next = parts.at(index + 1)?.from_ms ?? Infinity;
    expect(part.to_ms).toBeLessThanOrEqual(next);
    // A lone record stands for no time, and can be a part's last.
    const own = dwells.filter(
      (dwell) =>
        holds(part, dwell) ||
        (dwell.timeUs === 1000 * part.to_ms &&
          part.to_ms < next &&
          !tallies.some(({ fromUs }) => fromUs === dwell.timeUs)),
    );
    const times = tallies.filter(({ fromUs }) => holds(part, { timeUs: fromUs }));
    const kind = BY_DANGER.findLast((each) => own.some((dwell) => dwell.kind === each));
    const peakMmh = Math.max(...own.map(({ rateMmh }) => rateMmh));
    const { surface, cells } = part;
    const witness = own.find(({ timeUs }) => timeUs === 1000 * (part.from_ms + cells.witness_ms[row]));
    expect({
      dwells: part.dwells,
      measuredS: part.measured_s,
      amountMm: surface.amount_mm,
      kinds: [surface.kind, cells.kind[row], witness?.kind],
      peaks: [surface.peak_mmh, cells.values.precipitation_rate_mmh.peak[row]],
    }).toEqual({
      dwells: own.length,
      measuredS: sum(times.map(({ seconds }) => seconds)),
      amountMm: expect.closeTo(sum(times.map(({ amountMm }) => amountMm)), 5),
      kinds: [kind, kind, kind],
      peaks: [peakMmh, expect.closeTo(peakMmh, 3)],
    });
  }
  const shown = dwells.filter(({ timeUs }) => timeUs >= 1000 * fromMs && timeUs < 1000 * toMs);
  const isIn = ({ timeUs }) =>
    parts.some((part) => 1000 * part.from_ms <= timeUs && timeUs <= 1000 * part.to_ms);
  expect(shown.filter((dwell) => !isIn(dwell))).toEqual([]);
}

/** A record whose gate 0 has the weather that it has at the radar. */
export function withLowestGate(record) {
  const { weather } = record;
  const { precipitation: kind, rateMmh } = weather.surface;
  const phase = { none: 'none', snow: 'snow' }[kind] ?? 'rain';
  return {
    ...record,
    weather: {
      ...weather,
      phase: weather.phase.with(0, phase),
      precipitation: weather.precipitation.with(0, kind),
      precipitationRateMmh: weather.precipitationRateMmh.with(0, rateMmh ?? NaN),
    },
  };
}
