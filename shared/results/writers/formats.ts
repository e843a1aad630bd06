export const FORMAT_NAMES = ['table', 'jsonl', 'csv', 'netcdf', 'cfradial'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export interface OutputOptions {
  format?: FormatName;
  output?: string;
}

const BY_ENDING: [RegExp, FormatName][] = [
  [/\.csv$/i, 'csv'],
  [/\.txt$/i, 'table'],
  [/\.nc4?$/i, 'netcdf'],
];

export function chooseFormat({ format, output }: OutputOptions): FormatName {
  if (format) return format;
  if (output === undefined) return process.stdout.isTTY ? 'table' : 'jsonl';
  return BY_ENDING.find(([ending]) => ending.test(output))?.[1] ?? 'jsonl';
}
