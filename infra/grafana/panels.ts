// The few kinds of Grafana panel that the dashboards use.

export const POSTGRES = { type: 'grafana-postgresql-datasource', uid: 'postgres' };
const PROMETHEUS = { type: 'prometheus', uid: 'prometheus' };

export interface Panel {
  title: string;
  type: string;
  [option: string]: unknown;
}

const sql = (rawSql: string, format: 'table' | 'time_series') => ({
  datasource: POSTGRES,
  targets: [
    {
      refId: 'A',
      datasource: POSTGRES,
      editorMode: 'code',
      rawQuery: true,
      format,
      rawSql: rawSql.replace(/\s+/g, ' '),
    },
  ],
});

export function metricChart(title: string, unit: string, expr: string, legendFormat: string): Panel {
  return {
    title,
    type: 'timeseries',
    datasource: PROMETHEUS,
    targets: [{ refId: 'A', datasource: PROMETHEUS, expr, legendFormat }],
    fieldConfig: { defaults: { unit, min: 0 }, overrides: [] },
  };
}

/** Gives the series of these names an axis of their own, on the right. */
export function onRightAxis(
  names: string,
  unit: string,
  ...properties: { id: string; value: unknown }[]
): object {
  return {
    matcher: { id: 'byRegexp', options: `/^(${names})$/` },
    properties: [{ id: 'unit', value: unit }, { id: 'custom.axisPlacement', value: 'right' }, ...properties],
  };
}

/** Bars, unlike a line, draw nothing across an outage. */
export const STACKED_BARS = {
  drawStyle: 'bars',
  barAlignment: 1,
  fillOpacity: 80,
  stacking: { mode: 'normal' },
};

export function sqlChart(
  title: string,
  unit: string,
  query: string,
  custom = {},
  overrides: object[] = [],
): Panel {
  return {
    title,
    type: 'timeseries',
    ...sql(query, 'time_series'),
    maxDataPoints: 400,
    interval: '10s',
    fieldConfig: { defaults: { unit, custom }, overrides },
  };
}

export function table(title: string, query: string): Panel {
  return { title, type: 'table', ...sql(query, 'table') };
}

/**
 * `query` gives time, a height as `metric`, and a value. Each height becomes a row of cells.
 * Every cell takes the width of the first, so the query's `$__timeGroup` must fill its gaps with NULL.
 */
export function timeHeight(title: string, [min, max]: number[], query: string): Panel {
  return {
    title,
    type: 'heatmap',
    ...sql(query, 'time_series'),
    maxDataPoints: 300,
    interval: '10s',
    options: {
      calculate: false,
      cellGap: 0,
      color: { mode: 'scheme', scheme: 'Viridis', steps: 64, min, max },
      filterValues: { le: -1e9 },
      rowsFrame: { layout: 'unknown' },
      yAxis: { axisLabel: 'height above the radar, m' },
      legend: { show: true },
    },
  };
}

/** Two panels to a row. */
export function dashboard(
  name: string,
  title: string,
  from: string,
  panels: Panel[],
  variables: object[] = [],
): object {
  return {
    uid: `gorelik-${name}`,
    title,
    tags: ['gorelik'],
    schemaVersion: 39,
    timezone: 'utc',
    time: { from, to: 'now' },
    refresh: '1m',
    links: [{ type: 'dashboards', tags: ['gorelik'], includeVars: true }],
    templating: { list: variables },
    panels: panels.map((panel, index) => ({
      id: index + 1,
      gridPos: { x: 12 * (index % 2), y: 9 * (index >> 1), w: 12, h: 9 },
      ...panel,
    })),
  };
}
