// The entry of spectra.wasm: from a digitizer's counts to moments and Welch spectra.

export * from './detector';
export * from './long-transform';
export * from './series';
export * from './welch';

/** The caller lays its arrays out from here on. */
export const FREE = __heap_base;
