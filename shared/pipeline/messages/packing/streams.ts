export class ByteWriter {
  bytes = Buffer.allocUnsafeSlow(256);
  length = 0;

  get written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  /** After this, `count` bytes may be put straight into `bytes`. */
  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }

  put(byte: number): void {
    this.reserve(1);
    this.bytes[this.length++] = byte;
  }

  putAll(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }
}

export class ByteReader {
  position = 0;

  constructor(readonly bytes: Buffer) {}

  get(): number {
    return this.bytes[this.skip(1)];
  }

  getAll(count: number): Buffer {
    return this.bytes.subarray(this.skip(count), this.position);
  }

  /** Gives the position before. */
  skip(count: number): number {
    if (!(count >= 0 && this.position + count <= this.bytes.length))
      throw new Error(`it is cut short at byte ${this.position}`);
    return (this.position += count) - count;
  }
}

/** Copies one of Avro's whole numbers, and gives its value. */
export function copyLong(from: ByteReader, to: ByteWriter): number {
  const first = from.get();
  to.put(first);
  // Most are counts, branches and symbols, of one byte.
  if (first < 128) return (first >> 1) ^ -(first & 1);
  let value = first & 127;
  for (let scale = 128; scale < 2 ** 70; scale *= 128) {
    const byte = from.get();
    to.put(byte);
    value += (byte & 127) * scale;
    if (byte < 128) return value % 2 ? -(value + 1) / 2 : value / 2;
  }
  throw new Error(`a number at byte ${from.position} has no end`);
}

/** The lowest bit comes first. */
export class BitWriter {
  private readonly out = new ByteWriter();
  private pending = 0;
  private pendingBits = 0;

  /** The lowest `count` bits, up to 32. */
  put(bits: number, count: number): void {
    if (count > 16) {
      this.put(bits, 16);
      this.put(bits >>> 16, count - 16);
      return;
    }
    this.pending |= (bits & ((1 << count) - 1)) << this.pendingBits;
    for (this.pendingBits += count; this.pendingBits >= 8; this.pendingBits -= 8) {
      this.out.put(this.pending & 255);
      this.pending >>>= 8;
    }
  }

  finish(): Buffer {
    this.put(0, 7);
    return this.out.written;
  }
}

export class BitReader {
  private pending = 0;
  private pendingBits = 0;

  constructor(private readonly from: ByteReader) {}

  get(count: number): number {
    if (count > 16) return this.get(16) | (this.get(count - 16) << 16);
    for (; this.pendingBits < count; this.pendingBits += 8)
      this.pending |= this.from.get() << this.pendingBits;
    const bits = this.pending & ((1 << count) - 1);
    this.pending >>>= count;
    this.pendingBits -= count;
    return bits;
  }
}
