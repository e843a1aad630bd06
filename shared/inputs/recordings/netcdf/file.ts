/** The number types of netCDF: signed, unsigned or float, and their bytes. */
export type StoredType = 'i1' | 'u1' | 'i2' | 'u2' | 'i4' | 'u4' | 'i8' | 'u8' | 'f4' | 'f8' | 'text';

export interface HasAttributes {
  /** Empty where there is none. */
  attribute(name: string): (string | number)[];
}

/** A variable as it is stored, before the conventions give its numbers their meaning. */
export interface StoredVariable extends HasAttributes {
  name: string;
  type: StoredType;
  shape: number[];
  /** A name is empty where the file gives none. */
  dimensions: string[];
  /** Every value, or those at one index of one axis, with the last axis running fastest. */
  read(at?: { axis: number; index: number }): Float64Array;
}

/** What the classic format and netCDF-4 have in common. */
export interface NetcdfFile extends HasAttributes {
  variable(name: string): StoredVariable | null;
  close(): void;
}

export function textOf(owner: HasAttributes, name: string): string {
  return owner.attribute(name).join().replaceAll('\0', '').trim();
}

export function sizeOf(shape: number[]): number {
  return shape.reduce((product, length) => product * length, 1);
}
