import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadStage } from '../../library/stage-code.js';
import { TOPICS } from './messages/topics.js';
import { packagePath } from '../system/package-root.js';
import { ALL_SERVICES, STAGES } from './stages.js';

test('each folder of services/ has its line, and its own port', () => {
  expect(['edge', ...ALL_SERVICES.map(({ name }) => name)].sort()).toEqual(
    readdirSync(packagePath('services')),
  );
  const owners = { 9710: 'serve', 9720: 'edge' };
  for (const { name, metricsPort } of ALL_SERVICES)
    expect((owners[metricsPort] ??= name), `the owner of port ${metricsPort}`).toBe(name);
});

test('the released ports have not moved', () => {
  const released = 'ingest spectra signal-classifier velocity phase-classifier alerting storage console';
  expect(
    released.split(' ').map((name) => ALL_SERVICES.find((each) => each.name === name).metricsPort),
  ).toEqual([9711, 9712, 9713, 9714, 9715, 9716, 9717, 9718]);
});

test.each(STAGES)(
  '$name reads what is written above it, writes a new topic, and has its code',
  async (stage) => {
    const written = ['pulses', ...STAGES.slice(0, STAGES.indexOf(stage)).map(({ writes }) => writes)];
    expect(written).toContain(stage.reads);
    expect(written).not.toContain(stage.writes);
    expect(Object.values(TOPICS).filter(({ name }) => name === stage.writes)).toMatchObject([
      { schema: stage.schema },
    ]);
    await expect(loadStage(stage)).resolves.toBeDefined();
  },
);
