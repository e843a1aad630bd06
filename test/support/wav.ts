const GUID_TAIL = Buffer.from('000000001000800000aa00389b71', 'hex');

function numbers(isBigEndian, ...fields) {
  return Buffer.concat(
    fields.map(([value, bytes]) => {
      const field = Buffer.alloc(8);
      field.writeBigInt64LE(BigInt(value));
      return isBigEndian ? field.subarray(0, bytes).reverse() : field.subarray(0, bytes);
    }),
  );
}

export function chunkOf(id, content, { size = content.length, isBigEndian = false, isPadded = true } = {}) {
  const padding = Buffer.alloc(isPadded ? content.length % 2 : 0);
  return Buffer.concat([Buffer.from(id), numbers(isBigEndian, [size, 4]), Buffer.from(content), padding]);
}

/** `samples` are as they are stored, channel after channel. `statedBytes` is what the header says of them. */
export function wavOf(
  samples,
  {
    channels = 1,
    rateHz = 2000,
    bits = 16,
    bytes = bits / 8,
    tag = 1,
    isExtensible = false,
    magic = 'RIFF',
    before = [],
    after = [],
    statedBytes = samples.length * bytes,
  } = {},
) {
  const isBigEndian = magic === 'RIFX';
  const data = Buffer.alloc(samples.length * bytes);
  const order = isBigEndian ? 'BE' : 'LE';
  samples.forEach((value, index) => {
    const at = index * bytes;
    if (tag === 3) data[`write${bytes === 4 ? 'Float' : 'Double'}${order}`](value, at);
    else if (bytes === 1) data[at] = value;
    else if (bytes === 8) data[`writeBigInt64${order}`](BigInt(value), at);
    else data[`writeInt${order}`](value, at, bytes);
  });
  const format = Buffer.concat([
    numbers(isBigEndian, [isExtensible ? 0xfffe : tag, 2], [channels, 2], [rateHz, 4]),
    numbers(isBigEndian, [rateHz * channels * bytes, 4], [channels * bytes, 2], [bits, 2]),
    ...(isExtensible ? [numbers(false, [22, 2], [bits, 2], [0, 4], [tag, 2]), GUID_TAIL] : []),
  ]);
  const isLong = magic === 'RF64';
  const body = Buffer.concat([
    Buffer.from('WAVE'),
    ...(isLong ? [chunkOf('ds64', numbers(false, [0, 8], [statedBytes, 8], [0, 8], [0, 4]))] : []),
    ...before,
    chunkOf('fmt ', format, { isBigEndian }),
    chunkOf('data', data, { size: isLong ? 2 ** 32 - 1 : statedBytes, isBigEndian }),
    ...after,
  ]);
  return chunkOf(magic, body, { isBigEndian, isPadded: false });
}
