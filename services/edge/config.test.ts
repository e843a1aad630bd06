import { afterAll, expect, test } from 'vitest';
import { RADAR, writeConfig } from '../../test/support/edge.js';
import { scratchFolder } from '../../test/support/processes.js';
import { readEdgeConfig } from './config.js';
import { createSource } from './sources/index.js';

const folder = scratchFolder(afterAll);
const frames = { sample_format: 'u16le', gates: 8 };
const load = (change, save) =>
  readEdgeConfig(
    writeConfig(folder, { ...RADAR, radar: 'Zürich', source: { type: 'stdin' }, frames, ...change }, save),
  );

test.each([
  ['a byte-order mark', (text) => `\uFEFF${text}`],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
])('a file with %s reads the same', async (_, save) => {
  const clean = await load({});
  expect(clean).toMatchObject({ description: { radar: 'Zürich', prfHz: 2000 }, spool: { max_mb: 1000 } });
  expect(await load({}, save)).toEqual(clean);
});

test.each([
  [{ prf: 1 }, 'unknown key "prf" (did you mean prf_hz?)'],
  [{ Elevation_Deg: 1 }, '(did you mean elevation_deg?)'],
  [{ spool: { max_bm: 1 } }, 'unknown key "max_bm" (did you mean max_mb?) in spool'],
  [{ source: { type: 'tcp', hots: 'a', port: 1 } }, '(did you mean host?) in source'],
  [
    { source: { type: 'serial' } },
    'source.type must name one of stdin, fifo, tcp, command, sound_card, folder, simulator',
  ],
  [{ prf_hz: 5 }, 'prf_hz must be a number from 10 to 1000000 Hz, not 5'],
  [{ wavelength_m: '0,032' }, 'wavelength_m must be a number from 0.001 to 10 m, not "0,032"'],
  [{ detector: undefined }, 'detector is missing'],
  [{ detector: 'log' }, 'db_per_count must be given'],
  [{ frames: undefined }, 'frames is missing'],
  [
    { frames: { ...frames, sync: { hex: 1234 } } },
    'frames.sync.hex must be 1 to 16 bytes as hexadecimal in quotes',
  ],
  [{ frames: { ...frames, gates: 9000 } }, 'select.count must be a whole number from 1 to 4096'],
  [{ select: { first: 6, count: 3 } }, 'select reaches gate 8, and the source has gates 0 to 7'],
  [{ ingest: 'localhost:8710' }, 'ingest must be a URL'],
])('%j is refused', async (change, message) => {
  await expect(load(change).then(createSource)).rejects.toThrow(message);
});

test.each([
  [(text) => `${text}prf_hz: 3\n`, /line \d+ is not valid YAML: Map keys must be unique/],
  [(text) => Buffer.from(text, 'latin1'), /line 1 is not UTF-8 text/],
  [() => '', /must hold keys with their values/],
])('a broken file names the place: %#', async (save, message) => {
  await expect(load({}, save)).rejects.toThrow(message);
});
