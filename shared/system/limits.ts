const MEBIBYTE = 1024 * 1024;

/** What one radar may ask of the system. Each is several times what real radars bring. */
export const LIMITS = {
  gates: 4096,
  dwellPulses: 2 ** 20,
  /** Gates times pulses: a dwell is held in memory until it closes. */
  dwellSamples: 2 ** 26,
  /** Gates times window length: bounds the size of a result and the time that it takes. */
  windowSamples: 2 ** 20,
  /** Sectors times gates times window length: bounds the sums that an open scan keeps. */
  scanSamples: 2 ** 25,
  blockBytes: 8 * MEBIBYTE,
  messageBytes: 32 * MEBIBYTE,
  /** Of a gzip file. An MRR-2 writes 160 MiB a day. */
  decompressedBytes: 2048 * MEBIBYTE,
  /** Of SigMF metadata or a configuration, which are read whole. */
  metadataBytes: 64 * MEBIBYTE,
} as const;
