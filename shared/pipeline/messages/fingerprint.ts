import avro from 'avsc';

const CRC_64_AVRO = 0xc15d213aa4d7a795n;

/**
 * The CRC-64-AVRO fingerprint of a schema's Parsing Canonical Form, as the 8 little-endian bytes of
 * the single-object header in hex. avsc gives the canonical form but not this checksum.
 */
export function fingerprintOf(schema: avro.Schema): string {
  let crc = CRC_64_AVRO;
  for (const byte of Buffer.from(JSON.stringify(avro.Type.forSchema(schema).schema()))) {
    crc ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? CRC_64_AVRO : 0n);
  }
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(crc);
  return bytes.toString('hex');
}

/** The same for a schema as a registry gives it. Null if that is no Avro, or needs other schemas. */
export function fingerprintOfText(schema: string): string | null {
  try {
    return fingerprintOf(JSON.parse(schema) as avro.Schema);
  } catch {
    return null;
  }
}
