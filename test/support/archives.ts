import { execFileSync } from 'node:child_process';
import { crc32, deflateRawSync } from 'node:zlib';

export const xzOf = (content, ...flags) =>
  execFileSync('xz', ['-0', ...flags], { input: content, maxBuffer: 1e8 });

/** `files` maps names to contents. `statedBytes` is a lie about each one's size. */
export function zipOf(files, { isStored = false, flags = 0, statedBytes = null } = {}) {
  const fields = (...pairs) =>
    Buffer.concat(
      pairs.map(([value, bytes]) => {
        const field = Buffer.alloc(bytes);
        field.writeUIntLE(value, 0, bytes);
        return field;
      }),
    );
  const [locals, directory] = [[], []];
  let offset = 0;
  for (const [path, text] of Object.entries(files)) {
    const [name, content] = [Buffer.from(path), Buffer.from(text)];
    const packed = isStored ? content : deflateRawSync(content);
    const shared = Buffer.concat([
      fields([20, 2], [flags | 0x800, 2], [isStored ? 0 : 8, 2], [0, 4], [crc32(content), 4]),
      fields([packed.length, 4], [statedBytes ?? content.length, 4], [name.length, 2], [0, 2]),
    ]);
    locals.push(Buffer.concat([Buffer.from('PK\x03\x04'), shared, name, packed]));
    directory.push(Buffer.from('PK\x01\x02\x14\0'), shared, fields([0, 6], [0, 4], [offset, 4]), name);
    offset += locals.at(-1).length;
  }
  const listing = Buffer.concat(directory);
  const end = fields(
    [0, 4],
    [locals.length, 2],
    [locals.length, 2],
    [listing.length, 4],
    [offset, 4],
    [0, 2],
  );
  return Buffer.concat([...locals, listing, Buffer.from('PK\x05\x06'), end]);
}
