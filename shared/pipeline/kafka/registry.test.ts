import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { decodeMessage } from '../../../library/messages.js';
import { startMockRegistry } from '../../../test/support/registry.js';
import { packagePath } from '../../system/package-root.js';
import { createLogger } from '../../system/logger.js';
import { FINGERPRINTS } from '../messages/messages.generated.js';
import { RegistryClient } from './registry-client.js';
import { RegistryReader } from './registry-reader.js';
import { RegistryWriter } from './registry-writer.js';
import { TOPICS } from '../messages/topics.js';

const logger = createLogger('silent');
const released = (topic) => readFileSync(packagePath('test', 'formats', '1', `${topic}.avro`));
const profile = TOPICS.profiles.decode(released('profiles'));
const record = { topic: 'profiles', key: 'frozen', value: TOPICS.profiles.encode(profile) };
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 5 });

async function connect(options, access = {}) {
  const registry = await startMockRegistry(options);
  const client = new RegistryClient({ url: registry.url, ...access });
  const writer = new RegistryWriter(client, 'net', logger, { whileWaiting: 10, whileWriting: 10 });
  onTestFinished(() => (writer.stop(), registry.close()));
  return { registry, writer, reader: new RegistryReader(client, logger) };
}

describe('writing', () => {
  test("a record is a zero, the id of its topic's subject, and the same body", async () => {
    const { registry, writer } = await connect({ firstId: 70_000 });
    await writer.start();
    expect(Object.keys(registry.subjects)).toEqual(
      Object.values(TOPICS).map(({ name }) => `net.${name}-value`),
    );
    const [schema] = registry.subjects['net.profiles-value'];
    const published = packagePath('schemas', 'published', `DwellProfile.${FINGERPRINTS.DwellProfile}.avsc`);
    expect(schema).toBe(readFileSync(published, 'utf8'));
    const id = 70_000 + registry.schemas.indexOf(schema);
    expect(await writer.frame(record)).toEqual({
      ...record,
      value: Buffer.concat([
        Buffer.from(id.toString(16).padStart(10, '0'), 'hex'),
        record.value.subarray(10),
      ]),
      headers: { 'gorelik.schema': `${id}:${FINGERPRINTS.DwellProfile}` },
    });
  });

  test("an earlier release's message gets today's schema, and an unreadable one goes as it is", async () => {
    const { registry, writer } = await connect();
    expect(await writer.frame({ ...record, value: released('profiles') })).toEqual(
      await writer.frame(record),
    );
    expect(registry.schemas).toHaveLength(1);
    const junk = { ...record, value: Buffer.from('junk') };
    expect(await writer.frame(junk)).toEqual(junk);
  });

  test('messages wait for a registry that is down at the start, and not for one that goes down later', async () => {
    const { registry, writer } = await connect();
    registry.isDown = true;
    await writer.start();
    expect(writer.obstacle.message).toContain(`cannot reach the schema registry at ${registry.url}`);
    await expect(writer.frame(record)).rejects.toMatchObject({ code: 'unavailable' });
    registry.isDown = false;
    await until(() => expect(writer.obstacle).toBeUndefined());
    const framed = await writer.frame(record);
    registry.interfere = () => [503, 'Service Unavailable'];
    registry.requests = [];
    await until(() => expect(registry.requests.length).toBeGreaterThan(1));
    expect([writer.obstacle, await writer.frame(record)]).toEqual([undefined, framed]);
  });

  test('the ids of a registry that has lost its data are given up', async () => {
    const { registry, writer } = await connect();
    await writer.start();
    const id = (await writer.frame(record)).value.readInt32BE(1);
    const interfere = (path) => (path.endsWith('/versions') ? [500, {}] : undefined);
    Object.assign(registry, { schemas: [], subjects: {}, firstId: 101, interfere });
    await until(() => expect(writer.obstacle).toBeDefined());
    await expect(writer.frame(record)).rejects.toThrow('is out of order');
    registry.interfere = () => undefined;
    await until(() => expect(writer.obstacle).toBeUndefined());
    expect((await writer.frame(record)).value.readInt32BE(1)).toBe(id + 100);
  });

  test.each([
    [
      409,
      { message: 'incompatible' },
      'refused the schema of net.pulses-value: it answered 409, incompatible',
    ],
    [403, {}, 'refused the schema of net.pulses-value: it answered 403'],
    [401, {}, 'needs --schema-registry-user'],
    [404, 'Not Found', 'is not the address of a schema registry'],
    [301, '', 'is not the address of a schema registry'],
    [200, '<html>', 'is not the address of a schema registry'],
    [200, { id: 2 ** 31 }, 'is not the address of a schema registry'],
  ])('a start ends on the answer %i %j', async (status, body, reason) => {
    const { registry, writer } = await connect();
    registry.interfere = (path) => (path.endsWith('/versions') ? [status, body] : undefined);
    await expect(writer.start()).rejects.toThrow(reason);
  });

  test('schemas that someone else has registered need no right to write', async () => {
    const [owner, guest] = [await connect(), await connect()];
    await owner.writer.start();
    const { schemas, subjects } = owner.registry;
    const interfere = (path) => (path.endsWith('/versions') ? [403, {}] : undefined);
    Object.assign(guest.registry, { schemas, subjects, interfere });
    await guest.writer.start();
    expect(await guest.writer.frame(record)).toEqual(await owner.writer.frame(record));
  });
});

describe('reading', () => {
  const alone = new RegistryReader(null, logger);
  const read = async (reader, each) => TOPICS.profiles.decode((await reader.unframe('profiles', each)).value);
  const withId = (id, value) => Buffer.concat([Buffer.from([0, 0, 0, 0, id]), value.subarray(5)]);

  test("gorelik's own records are read with no registry, and with one whose ids differ", async () => {
    const framed = await (await connect()).writer.frame(record);
    const other = await connect();
    await other.writer.start();
    expect(other.registry.schemas[0]).toContain('"name": "PulseBlock"');
    for (const reader of [alone, other.reader])
      for (const each of [framed, record]) expect(await read(reader, each)).toEqual(profile);
  });

  test("another producer's record waits for the flag and for the registry", async () => {
    const { registry, writer, reader } = await connect();
    const foreign = { offset: 7, value: (await writer.frame(record)).value };
    await expect(read(alone, foreign)).rejects.toMatchObject({
      code: 'unavailable',
      message: expect.stringMatching(/offset 7 of profiles .* id 1, so it needs --schema-registry/),
    });
    for (const status of [503, 429, 401, 403, 404, 200]) {
      registry.interfere = () => [status, {}];
      await expect(read(reader, foreign)).rejects.toMatchObject({ code: 'unavailable' });
    }
    registry.interfere = () => undefined;
    expect(await read(reader, foreign)).toEqual(profile);
    registry.isDown = true;
    expect(await read(reader, foreign)).toEqual(profile);
  });

  test('a body that would fit is refused if its id is unknown, or names another schema', async () => {
    const { registry, writer, reader } = await connect();
    const { value, headers } = await writer.frame(record);
    // The same types in the same order, so the same bytes.
    registry.schemas.push(
      registry.schemas[0].replace('"name": "speedMps"', '"name": "speedKnots"'),
      'message P {}',
    );
    for (const id of [2, 3, 4])
      await expect(read(reader, { value: withId(id, value), headers })).rejects.toMatchObject({
        code: 'unknown_schema',
      });
  });

  test('junk that begins with a zero holds nothing up', async () => {
    for (const reader of [alone, (await connect()).reader])
      for (const value of [
        Buffer.alloc(1),
        Buffer.alloc(5),
        Buffer.alloc(900),
        Buffer.from('00ffffffff01', 'hex'),
      ])
        await expect(read(reader, { value })).rejects.toMatchObject({ code: 'bad_message' });
  });

  test("a broadcast's record waits too, but not beyond a stop", async () => {
    const { registry, writer, reader } = await connect();
    const { value } = await writer.frame(record);
    const stopping = new AbortController();
    const unframe = (bytes) => reader.unframeInTheEnd('profiles', { value: bytes }, stopping.signal);
    const failures = [[503, {}]];
    registry.interfere = () => failures.pop();
    expect((await unframe(value)).value).toEqual(record.value);
    registry.isDown = true;
    const waiting = unframe(withId(9, value));
    stopping.abort();
    expect(await waiting).toBeNull();
  });

  test("the library takes the headers or the writer's schema, and guesses neither", async () => {
    const { registry, writer } = await connect();
    const { value, headers } = await writer.frame(record);
    const decode = (options, bytes = value) => decodeMessage('DwellProfile', bytes, options);
    expect(decode({ headers: { 'gorelik.schema': Buffer.from(headers['gorelik.schema']) } })).toEqual(
      profile,
    );
    expect(decode({ headers: {}, writerSchema: registry.schemas[0] })).toEqual(profile);
    expect(decode({ headers: {} }, record.value)).toEqual(profile);
    expect(() => decode()).toThrow(/id 1 is not known: give the option headers or writerSchema/);
    expect(() => decode({ headers }, withId(2, value))).toThrow('id 2 is not known');
    expect(() => decode({ writerSchema: '"int"' })).toThrow('no DwellProfile schema has the fingerprint');
    expect(() => decode({ writerSchema: '{' })).toThrow('writerSchema must be the text of an Avro schema');
  });
});
