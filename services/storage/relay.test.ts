import { expect, onTestFinished, test } from 'vitest';
import { MemoryTransport } from '../../shared/pipeline/embedded/transport.js';
import { noControl } from '../../shared/pipeline/controls/controls.js';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import { recordingContext } from '../../test/support/context.js';
import { scratchFolder } from '../../test/support/processes.js';
import { Chores } from './chores.js';
import { Relay } from './relay.js';

test('the topic follows the database across restarts, also back to an older backup, with no repeats', async () => {
  const folder = scratchFolder(onTestFinished);
  /** One run of a server. Gives what alerting then knows, and how many messages it took. */
  const run = async (...controls) => {
    const { context: bare } = recordingContext();
    const context = { ...bare, transport: new MemoryTransport(bare.logger, folder) };
    const latest = new ControlsAndReports();
    await latest.follow('alerting', context);
    await context.transport.start();
    const rows = controls.map((control) => ({ ...control, isPurging: false, isGone: false }));
    const chores = new Chores(context.logger);
    await new Relay(context, { transaction: async () => rows }).start(chores);
    await chores.stop();
    await context.transport.close();
    const { values } = await context.metrics.produced.get();
    return [latest.controlOf('a'), values.at(0)?.value ?? 0];
  };
  const ordered = { ...noControl('a'), retiredUs: 5, silences: [{ rule: null, untilUs: 4e15, reason: 'é' }] };
  expect(await run(ordered)).toEqual([ordered, 1]);
  expect(await run(ordered)).toEqual([ordered, 0]);
  expect(await run()).toEqual([noControl('a'), 1]);
  expect(await run()).toEqual([noControl('a'), 0]);
});
