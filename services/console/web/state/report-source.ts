import { amountBetween, amountRows } from '../../../../shared/results/amounts/amounts.js';
import { partsOfPeriod } from '../../../../shared/results/views/overview/merge.js';
import type { ReportRadar } from '../../../../shared/results/views/views.js';
import { nearest } from '../nearest.js';
import type { Source } from './source.js';

export function reportSource(radars: ReportRadar[]): Source {
  const contentOf = (name: string): Omit<ReportRadar, 'radar'> =>
    radars.find(({ radar }) => radar.radar === name) ?? { columns: [], tallies: [], dwells: [] };
  const timeOf = ({ spectrogram }: ReportRadar['dwells'][number]): number => Date.parse(spectrogram.time);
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
    gate(radar, timeMs, gate) {
      const dwell = contentOf(radar).dwells.findLast((each) => timeOf(each) === timeMs);
      const view = dwell?.gates.find(({ row }) => row.gate === gate);
      return Promise.resolve(
        dwell && view ? { row: view.row, spectra: { view, spectrogram: dwell.spectrogram } } : null,
      );
    },
    nearestKept(radar, timeMs, gate) {
      const dwell = nearest(contentOf(radar).dwells, (each) => timeOf(each) - timeMs);
      return dwell
        ? { timeMs: timeOf(dwell), gate: nearest(dwell.spectrogram.gate, (kept) => kept - gate) ?? 0 }
        : null;
    },
  };
}
