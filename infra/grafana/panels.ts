import type * as Grafana from '@grafana/schema';
import type * as Heatmap from '@grafana/schema/dist/esm/raw/composable/heatmap/panelcfg/x/HeatmapPanelCfg_types.gen';
import type * as Timeline from '@grafana/schema/dist/esm/raw/composable/statetimeline/panelcfg/x/StateTimelinePanelCfg_types.gen';

// The few kinds of Grafana panel that the dashboards use. The compiler holds them to Grafana's own schema.

/** One of Grafana's types as a file has it: an enum is its value, and what is left out takes its default. */
type AsJson<Type> = Type extends string
  ? `${Type}`
  : Type extends number
    ? number
    : Type extends (infer Item)[]
      ? AsJson<Item>[]
      : Type extends object
        ? { [Key in keyof Type]?: AsJson<Type[Key]> }
        : Type;

type GraphStyle = AsJson<Grafana.GraphFieldConfig>;
type Override = Grafana.FieldConfigSource['overrides'][number];
/** The schema leaves an override's properties open, so those that are used are tied to their fields here. */
export type Property =
  | { [Key in keyof GraphStyle]-?: { id: `custom.${Key}`; value: GraphStyle[Key] } }[keyof GraphStyle]
  | { id: 'min' | 'max'; value: number };
export type Variable = AsJson<Grafana.VariableModel>;

export const POSTGRES = { type: 'grafana-postgresql-datasource', uid: 'postgres' };

export function radarVariable(query = 'SELECT radar FROM radars ORDER BY radar'): Variable {
  return { name: 'radar', type: 'query', datasource: POSTGRES, refresh: 1, query };
}
export const OF_RADAR = 'radar = ${radar:sqlstring} AND $__timeFilter(time)';

const PROMETHEUS = { type: 'prometheus', uid: 'prometheus' };

export type Panel = AsJson<Grafana.Panel> & { title: string; type: string };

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
export function onRightAxis(names: string, unit: string, ...properties: Property[]): Override {
  return {
    matcher: { id: 'byRegexp', options: `/^(${names})$/` },
    properties: [{ id: 'unit', value: unit }, { id: 'custom.axisPlacement', value: 'right' }, ...properties],
  };
}

/** Bars, unlike a line, draw nothing across an outage. */
export const STACKED_BARS: GraphStyle = {
  drawStyle: 'bars',
  barAlignment: 1,
  fillOpacity: 80,
  stacking: { mode: 'normal' },
};

export function sqlChart(
  title: string,
  unit: string,
  query: string,
  custom: GraphStyle = {},
  overrides: Override[] = [],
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
    } satisfies AsJson<Heatmap.Options>,
  };
}

/** `query` gives time, a row's name as `metric`, and as value the place of a state in `colours`, from 1. */
export function timeline(title: string, colours: [state: string, colour: string][], query: string): Panel {
  const states = colours.map(([text, color], index) => [index + 1, { text, color, index }] as const);
  return {
    title,
    type: 'state-timeline',
    ...sql(query, 'time_series'),
    maxDataPoints: 400,
    interval: '1m',
    options: {
      mergeValues: true,
      showValue: 'auto',
      legend: { showLegend: true },
    } satisfies AsJson<Timeline.Options>,
    fieldConfig: {
      defaults: {
        color: { mode: 'palette-classic' },
        mappings: [{ type: 'value', options: Object.fromEntries(states) }],
        custom: { fillOpacity: 90, lineWidth: 0 } satisfies AsJson<Timeline.FieldConfig>,
      },
      overrides: [],
    },
  };
}

/** Two panels to a row. */
export function dashboard(
  name: string,
  title: string,
  from: string,
  panels: Panel[],
  variables: Variable[] = [],
): AsJson<Grafana.Dashboard> {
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
