import { MAX_VALUES } from './fft';

/** Where the caller puts a plain list of numbers, and reads one back. There is room for some vectors after it. */
export const VALUES = memory.data(i32(4 * MAX_VALUES + 128), 64);
