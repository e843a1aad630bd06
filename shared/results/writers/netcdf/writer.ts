import type { Dataset, File } from 'h5wasm/node';
import type { DwellTable } from '../../gates/gate-rows.js';
import { byGate } from '../../../pipeline/messages/columns.js';
import type { RadarSettings } from '../../../pipeline/messages/messages.generated.js';
import { rangeOfGateM } from '../../../science/physics/geometry.js';
import { DESCRIPTION_KEYS } from '../../../inputs/radar/description.js';
import { RECORDS_STREAM } from '../../../inputs/radar/reading.js';
import { formatTime } from '../../../system/time.js';
import { GENERATOR } from '../../../system/version.js';
import { addSite, BARE_DIMENSION, describe, type Values } from './file.js';
import type { Ray } from './sweeps.js';
import { type Variable, VARIABLES } from './variables.js';

const CHUNK = { gates: 4096, bins: 64 };
const RANGE_AXIS = ['gateCount', 'firstGateM', 'gateSpacingM'] as const;
const ANGLES = ['azimuthDeg', 'elevationDeg'] as const;
const SECTORS_DIMENSION = 'dwell';
const MAX_LISTED_CHANGES = 1000;

type PlainSetting = string | number | boolean | null;

/** What one convention for netCDF adds to the axes of time and range. */
export interface Layout {
  variablesOf(first: DwellTable): Variable[];
  /** Writes what comes before the variables, and gives attributes that each of them is to have. */
  begin(file: File, first: DwellTable): Variable['attributes'];
  /** The name of the dimension along which the dwells lie, if it is not `time`. */
  dimensionOf?(first: DwellTable): string;
  /** Adds what the convention needs among the dwells, which are in order. */
  completed?(tables: AsyncIterable<DwellTable>): AsyncGenerator<DwellTable, void>;
  /** Why this convention cannot hold a dwell after the last, or null if it can. */
  misfitOf?(table: DwellTable, last: DwellTable): string | null;
  /** Writes what comes after them, and gives global attributes. */
  finish(file: File, written: { first: DwellTable; last: DwellTable; rays: Ray[] }): Record<string, string>;
}

export const CF: Layout = {
  variablesOf: () => VARIABLES,
  // A coordinate of its own dimension must rise, and the sectors of a scan share one time.
  dimensionOf: ({ settings }) => (settings.sectorDeg ? SECTORS_DIMENSION : 'time'),
  begin(file, { settings }) {
    const site = addSite(file, settings);
    return settings.sectorDeg ? { coordinates: `time azimuth_deg ${site.coordinates ?? ''}`.trim() } : site;
  },
  finish: () => ({ Conventions: 'CF-1.10' }),
};

/** For sorting: by time, and the sectors of a scan by azimuth. */
export function orderOf(a: DwellTable, b: DwellTable): number {
  const sectorOf = ({ settings }: DwellTable): number =>
    settings.sectorDeg ? (settings.azimuthDeg ?? 0) : 0;
  return a.timeUs - b.timeUs || sectorOf(a) - sectorOf(b);
}

/** Writes one radar's dwells into one file, a chunk at a time. */
export class NetcdfWriter {
  private readonly datasets = new Map<string, Dataset>();
  private readonly sizes = new Map<string, number>();
  private readonly dwellsInChunk: number;
  private readonly changes: object[] = [];
  private readonly pending: (Values | Float32Array[])[][] = [];
  private readonly variables: Variable[];
  private readonly rays: Ray[] = [];
  last: DwellTable;

  constructor(
    private readonly file: File,
    private readonly first: DwellTable,
    private readonly layout: Layout,
  ) {
    this.variables = layout.variablesOf(first);
    const { settings } = first;
    this.last = first;
    this.dwellsInChunk = Math.ceil(CHUNK.gates / settings.gateCount);
    this.sizes.set('time', 0).set('range', settings.gateCount);
    const range = file.create_dataset({
      name: 'range',
      data: Float32Array.from(byGate(settings, (gate) => rangeOfGateM(settings, gate))),
    });
    describe(range, { long_name: 'range to the centre of the gate', units: 'm' });
    range.make_scale('range');
    const located = layout.begin(file, first);
    const along = layout.dimensionOf?.(first) ?? 'time';
    if (along !== 'time') this.create(along, ['time'], new Float32Array()).make_scale(BARE_DIMENSION);
    const sample = byGate(settings, first.rowOf);
    for (const variable of this.variables) {
      const { name, dimensions, attributes } = variable;
      const values = variable.valuesOf(first, sample);
      const bins = dimensions.at(2);
      if (bins) this.create(bins, [bins], new Float32Array(1)).make_scale(BARE_DIMENSION);
      const dataset = this.create(
        name,
        dimensions,
        Array.isArray(values) ? new Float32Array() : values.slice(0, 0),
      );
      const isCoordinate = name === 'time' || (along !== 'time' && name === 'azimuth_deg');
      describe(dataset, isCoordinate ? attributes : { ...attributes, ...located });
      if (name === along) dataset.make_scale(name);
      else
        for (const [axis, dimension] of dimensions.entries())
          dataset.attach_scale(axis, `/${dimension === 'time' ? along : dimension}`);
    }
    this.add(first);
  }

  /** Why the file cannot take a dwell next, or null if it can. */
  misfitOf(table: DwellTable): string | null {
    const { radar, timeUs, settings } = table;
    if (radar !== this.last.radar) return 'another radar begins (--radar gives them one name)';
    if (RANGE_AXIS.some((key) => settings[key] !== this.last.settings[key])) return 'the gates change';
    if (!settings.sectorDeg !== !this.last.settings.sectorDeg) return 'the antenna starts or stops turning';
    if (table.stream === this.last.stream && timeUs === this.last.timeUs && orderOf(table, this.last) > 0)
      return null;
    if (timeUs <= this.last.timeUs) return 'time does not advance';
    return this.layout.misfitOf?.(table, this.last) ?? null;
  }

  add(table: DwellTable): void {
    const { timeUs, settings } = table;
    const { azimuthDeg, elevationDeg, sectorDeg = null } = settings;
    this.rays.push({ timeUs, azimuthDeg, elevationDeg, sectorDeg });
    // The angles are variables, and would crowd out every other change.
    const changed = namedSettings(settings, { ...this.last.settings, azimuthDeg, elevationDeg });
    if (Object.keys(changed).length > 0 && this.changes.length < MAX_LISTED_CHANGES)
      this.changes.push({ time: formatTime(timeUs), ...changed });
    this.last = table;
    const rows = byGate(settings, table.rowOf);
    if (
      this.pending.push(this.variables.map((variable) => variable.valuesOf(table, rows))) ===
      this.dwellsInChunk
    )
      this.flush();
  }

  finish(): void {
    this.flush();
    // An instrument does not say how many pulses it took.
    const unknown = this.first.stream === RECORDS_STREAM ? DESCRIPTION_KEYS.dwellPulses.name : null;
    const moved = ANGLES.filter((angle) => this.rays.some((ray) => ray[angle] !== this.rays[0][angle]));
    const unstated = [unknown, ...moved.map((angle) => DESCRIPTION_KEYS[angle].name)];
    const stated = Object.entries(namedSettings(this.first.settings)).filter(
      ([name, value]) => value !== null && !unstated.includes(name),
    );
    describe(this.file, {
      ...this.layout.finish(this.file, {
        first: this.first,
        last: this.last,
        rays: this.rays,
      }),
      title: 'Velocity distributions and precipitation phase',
      source: GENERATOR,
      radar: this.first.radar,
      ...Object.fromEntries(
        stated.map(([name, value]) => [name, typeof value === 'number' ? value : String(value)]),
      ),
      settings_changes: JSON.stringify(this.changes),
    });
  }

  private create(name: string, dimensions: string[], data: Values): Dataset {
    const { gateCount } = this.first.settings;
    const byDimension = <Value>(time: Value, range: Value, bins: Value): Value[] =>
      dimensions.map((each) => (each === 'time' ? time : each === 'range' ? range : bins));
    const dataset = this.file.create_dataset({
      name,
      data,
      shape: byDimension(0, gateCount, 1),
      maxshape: byDimension(null, gateCount, null),
      chunks: byDimension(this.dwellsInChunk, gateCount, CHUNK.bins),
      compression: 'gzip',
      track_order: true,
    });
    this.datasets.set(name, dataset);
    return dataset;
  }

  private flush(): void {
    const dwells = this.pending.splice(0);
    if (dwells.length === 0) return;
    const from = this.sizes.get('time') ?? 0;
    this.sizes.set('time', from + dwells.length);
    this.datasets.get(SECTORS_DIMENSION)?.resize([from + dwells.length]);
    this.variables.forEach(({ name, dimensions }, index) => {
      const pieces = dwells.flatMap((values): Values[] => [values[index]].flat());
      const length = pieces.reduce((longest, piece) => Math.max(longest, piece.length), 1);
      const bins = dimensions.at(2);
      if (bins) {
        this.sizes.set(bins, Math.max(length, this.sizes.get(bins) ?? 1));
        this.datasets.get(bins)?.resize([this.sizes.get(bins) ?? 1]);
      }
      // A shorter distribution is padded with zeros, which is what its further bins hold.
      const Packed = pieces[0].constructor as Float32ArrayConstructor;
      const packed = new Packed(pieces.length * length);
      pieces.forEach((piece, at) => {
        packed.set(piece as Float32Array, at * length);
      });
      const dataset = this.datasets.get(name);
      dataset?.resize(dimensions.map((dimension) => this.sizes.get(dimension) ?? 0));
      dataset?.write_slice(
        ([[from, from + dwells.length], [], [0, length]] as ([] | [number, number])[]).slice(
          0,
          dimensions.length,
        ),
        packed,
      );
    });
  }
}

/** By the names that users know, and only those that differ from `before`. */
function namedSettings(settings: RadarSettings, before?: RadarSettings): Record<string, PlainSetting> {
  const plain = (value: PlainSetting | object | undefined): PlainSetting =>
    typeof value === 'object' && value !== null ? JSON.stringify(value) : (value ?? null);
  const fields = (Object.keys(settings) as (keyof RadarSettings)[]).filter(
    (field) => !before || plain(settings[field]) !== plain(before[field]),
  );
  return Object.fromEntries(fields.map((field) => [DESCRIPTION_KEYS[field].name, plain(settings[field])]));
}
