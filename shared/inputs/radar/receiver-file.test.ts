import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/processes.js';
import { settingsOf } from '../../../test/support/radar.js';
import { readReceiver, withReceiverFile } from './receiver-file.js';
import { resolveDescription } from './resolve.js';

const folder = scratchFolder(afterAll);
const rising = { counts: [0, 100], decibels: [0, 50] };
const recording = { ...settingsOf({ detector: 'log', dbzAt1km: -38 }), radar: 'roof' };
const dbzOf = (description) => resolveDescription(recording, description).settings.dbzAt1km;

function lawFile(keys) {
  const path = join(folder, 'law.json');
  writeFileSync(path, JSON.stringify({ format: 'gorelik-receiver-1', receiver: rising, ...keys }));
  return path;
}

const own = { hasOwnScale: true, formerDbzAt1km: -38 };
const older = { notes: { stated: 'no law, or one of the wrong polarity; 0 dB is the noise' } };

test.each([
  ['that keeps the scale', {}, {}, -38, null],
  ['that keeps the scale, beside a stated constant', {}, { dbzAt1km: 3, detector: 'log' }, 3, null],
  ['with its own scale', own, {}, null, '--gauge-mm'],
  ['with its own scale, from an older release', older, {}, null, '--gauge-mm'],
  ['with its own scale, beside the former constant', own, { dbzAt1km: -38 }, null, '--gauge-mm'],
  [
    "with its own scale, beside a detector's constant",
    older,
    { dbzAt1km: 3, detector: 'log' },
    null,
    '--gauge-mm',
  ],
  ['with its own scale, beside a new constant', own, { dbzAt1km: 3 }, 3, 'only if it was found under it'],
  ["with its own scale and a gauge's constant", { ...own, dbzAt1km: -8 }, { dbzAt1km: -38 }, -8, null],
])('the dbz_at_1km under a law %s', (_, keys, stated, dbzAt1km, warning) => {
  const warnings = [];
  const description = withReceiverFile({ ...stated, receiver: lawFile(keys) }, (text) => warnings.push(text));
  expect(dbzOf(description)).toBe(dbzAt1km);
  expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test("a program's description loses a constant that its law has replaced", () => {
  expect(dbzOf(readReceiver(lawFile({})))).toBe(-38);
  expect(dbzOf(readReceiver(lawFile(own)))).toBeNull();
  expect(dbzOf({ dbzAt1km: -38, ...readReceiver(lawFile(older)) })).toBeNull();
  expect(dbzOf({ receiver: { ...rising, counts: [100, 0] } })).toBeNull();
});
