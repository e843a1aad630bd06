import { amountBetween, amountRows } from '../../../../shared/results/amounts/amounts.js';
import { partsOfPeriod } from '../../../../shared/results/views/overview/merge.js';
import type { ReportRadar } from '../../../../shared/results/views/views.js';
import { nearest } from '../nearest.js';
import type { Source } from './source.js';

export function reportSource(radars: ReportRadar[]): Source {
  const contentOf = (name: string): Omit<ReportRadar, 'radar'> =>
    radars.find(({ radar }) => radar.radar === name) ?? {
      columns: [],
      tallies: [],
      events: [],
      dwells: [],
      scans: [],
      winds: { step_s: null, winds: [] },
    };
  const timeOf = ({ spectrogram }: ReportRadar['dwells'][number]): number => Date.parse(spectrogram.time);
  const degreesOff = ({ spectrogram }: ReportRadar['dwells'][number], azimuthDeg?: number): number =>
    azimuthDeg === undefined ? 0 : Math.abs(Number(spectrogram.azimuth_deg) - azimuthDeg);
  return {
    isLive: false,
    radars: () => Promise.resolve(radars.map(({ radar }) => radar)),
    status: () => Promise.resolve({ may_change: false, radars: [], time: new Date().toISOString() }),
    recent: () => Promise.resolve([]),
    openAlerts: () => Promise.resolve([]),
    pastAlerts: () => Promise.resolve({ alerts: [], next: null }),
    overview: (radar, ...period) =>
      Promise.resolve({ parts: partsOfPeriod(contentOf(radar).columns, ...period), pending: [] }),
    amounts: (radar, fromMs, toMs, period) =>
      Promise.resolve([...amountRows(radar, contentOf(radar).tallies, period, [1000 * fromMs, 1000 * toMs])]),
    total: (radar, fromMs, toMs) =>
      Promise.resolve(amountBetween(contentOf(radar).tallies, 1000 * fromMs, 1000 * toMs)),
    events(radar, fromMs, toMs) {
      const touched = contentOf(radar).events.filter(
        ({ time, end_time }) => Date.parse(time) < toMs && Date.parse(end_time) > fromMs,
      );
      return Promise.resolve({ events: touched.reverse(), next: null });
    },
    winds(radar, fromMs, toMs) {
      const { step_s, winds } = contentOf(radar).winds;
      return Promise.resolve({
        step_s,
        winds: winds.filter(({ time }) => Date.parse(time) >= fromMs && Date.parse(time) < toMs),
      });
    },
    scan(radar, timeMs) {
      const { scans } = contentOf(radar);
      const at = scans.findLastIndex(({ time }) => Date.parse(time) <= timeMs);
      if (at < 0) return Promise.resolve(null);
      return Promise.resolve({
        ...scans[at],
        before: at > 0 ? scans[at - 1].time : null,
        after: scans.at(at + 1)?.time ?? null,
      });
    },
    gate(radar, { timeMs, gate, azimuthDeg }) {
      const dwell = contentOf(radar).dwells.findLast(
        (each) => timeOf(each) === timeMs && degreesOff(each, azimuthDeg) < 0.01,
      );
      const view = dwell?.gates.find(({ row }) => row.gate === gate);
      return Promise.resolve(
        dwell && view ? { row: view.row, spectra: { view, spectrogram: dwell.spectrogram } } : null,
      );
    },
    nearestKept(radar, { timeMs, gate, azimuthDeg }) {
      const dwell = nearest(
        contentOf(radar).dwells,
        (each) => Math.abs(timeOf(each) - timeMs) + degreesOff(each, azimuthDeg) / 360,
      );
      if (!dwell) return null;
      return {
        timeMs: timeOf(dwell),
        gate:
          nearest(
            dwell.gates.map(({ row }) => Number(row.gate)),
            (kept) => kept - gate,
          ) ?? 0,
        azimuthDeg: azimuthDeg && (dwell.spectrogram.azimuth_deg ?? undefined),
      };
    },
  };
}
