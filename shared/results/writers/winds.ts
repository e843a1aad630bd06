import type { RadarSettings, WindLayer } from '../../pipeline/messages/messages.generated.js';
import { formatTime } from '../../system/time.js';
import { WIND_COLUMNS, type WindRow, windRows, type Winds } from '../winds/wind-rows.js';
import type { FlatForm } from './flat.js';

const TITLES = ['height m', '   wind m/s', '    from °', '  fall m/s', 'shear 1/s'];

/** `siteOf` is asked once the winds have been read. */
export const windsForm = (siteOf: () => RadarSettings | undefined): FlatForm<Winds, WindRow> => ({
  name: 'winds',
  columns: WIND_COLUMNS,
  rowsOf: windRows,
  tableOf: ({ radar, timeUs, layers }, before) => [
    ...(radar === before?.radar ? [] : [`radar ${radar}\n`, line('time', TITLES, 'notes')]),
    ...layers.map((layer, index) =>
      line(
        index === 0 ? `${formatTime(timeUs).slice(0, 19)}Z` : '',
        cellsOf(layer),
        layer.isUnfolded ? 'unfolded' : '',
      ),
    ),
  ],
  writeNetcdf: async (path, winds) =>
    (await import('./netcdf/winds.js')).writeWindsNetcdf(path, winds, siteOf),
});

function line(time: string, cells: string[], notes: string): string {
  const padded = cells.map((cell, index) => cell.padStart(TITLES[index].length));
  return `${[time.padEnd(20), ...padded, notes].join('  ').trimEnd()}\n`;
}

function cellsOf(layer: WindLayer): string[] {
  const { axisDeg, fromDeg } = layer;
  const bothEnds = axisDeg === null ? '-' : `${axisDeg.toFixed(0)} or ${(axisDeg + 180).toFixed(0)}`;
  return [
    layer.heightM.toFixed(0),
    `${layer.speedMps.toFixed(1)} ± ${Math.max(0.1, layer.speedSdMps).toFixed(1)}`,
    fromDeg?.toFixed(0) ?? bothEnds,
    layer.fallSpeedMps?.toFixed(2) ?? '-',
    layer.shearPerS?.toFixed(3) ?? '-',
  ];
}
