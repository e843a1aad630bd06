import { expect, inject, onTestFinished, test } from 'vitest';
import { windProfiles, windRows } from '../../index.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { createDatabase } from '../support/database.js';
import { eventually, gorelik, launch, parseLines, scratchFolder, uniqueName } from '../support/processes.js';
import { collect, profilesOf } from '../support/radar.js';

const scene = SCENES['stepped-beams'];
const { dwellPulses } = scene.settings;
/** Three cycles of six beams, and the beam that ends the third. */
const blocks = [
  ...simulate(
    { ...scene, settings: { ...scene.settings, gateCount: 5 } },
    { pulses: 19 * dwellPulses, method: 'spectral', radar: 'a' },
  ),
];

async function givesTheLibrarysWinds(transport, storage) {
  const expected = (await collect(windProfiles(await profilesOf(blocks)))).flatMap(windRows);
  expect(expected).toHaveLength(3 * 5);
  const serve = async (part, dwells) => {
    const server = launch('serve', ...transport, ...storage);
    onTestFinished(() => server.stop('SIGKILL'));
    await server.ready();
    for (const block of part) await postToIngest(await server.ingestUrl(), toParcel(block));
    await eventually(async () => {
      const { stdout } = await gorelik('export', '--radar', 'a', '--winds', ...storage);
      expect(parseLines(stdout)).toEqual(expected.slice(0, 5 * Math.floor(dwells / 6)));
    });
    await server.stop('SIGKILL');
  };
  const isEarly = ({ firstPulse }) => firstPulse < 9 * dwellPulses;
  await serve(blocks.filter(isEarly), 9);
  await serve(
    blocks.filter((block) => !isEarly(block)),
    19,
  );
}

test("serve stores the library's winds, though it is killed amid a cycle", () =>
  givesTheLibrarysWinds([], ['--data-dir', scratchFolder(onTestFinished)]));

test.runIf(inject('kafka') && inject('postgres'))('and so it does on Kafka and PostgreSQL', async () => {
  const database = await createDatabase(inject('postgres'));
  onTestFinished(database.drop);
  const kafka = ['--brokers', inject('kafka'), '--topic-prefix', uniqueName(), '--partitions', '1'];
  await givesTheLibrarysWinds(
    [...kafka, '--session-timeout-s', '6', '--data-dir', scratchFolder(onTestFinished)],
    ['--database-url', database.url],
  );
});
