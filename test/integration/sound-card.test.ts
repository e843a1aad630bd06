import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test, vi } from 'vitest';
import { parse } from 'yaml';
import { readEdgeConfig } from '../../services/edge/config.js';
import { createSource } from '../../services/edge/sources/index.js';
import { soundCardBytes } from '../../services/edge/sources/sound-card.js';
import { edgeContext } from '../support/context.js';
import { examplesIn, page } from '../support/docs.js';
import { writeConfig } from '../support/edge.js';
import { scratchFolder } from '../support/processes.js';
import { valuesOf } from '../support/recordings.js';

const [LEFT, RIGHT] = [1000, -3000];

/** In place of all that ALSA knows. Card 1 has only stereo, and plays a file. Card 2 gives silence as fast as it is read. */
const alsaOf = (sound) => `
pcm.card1 {
  type file; file /dev/null; infile "${sound}"
  slave.pcm {
    type multi; slaves.a { pcm { type null }; channels 2 }
    bindings { 0 { slave a; channel 0 }; 1 { slave a; channel 1 } }
  }
}
pcm.card2 { type null }
pcm.hw { @args [ CARD ]; @args.CARD.type string; type empty; slave.pcm { @func concat; strings [ card $CARD ] } }
pcm.plughw { @args [ CARD ]; @args.CARD.type string; type plug; slave.pcm { @func concat; strings [ card $CARD ] } }
`;

describe.runIf(inject('arecord'))("the guide's edge, with the real arecord on a virtual card", () => {
  const folder = scratchFolder(afterAll);
  const guide = parse(examplesIn(page('guide-module'), 'yaml').find((text) => text.includes('source:')));
  const configOf = (changes) => readEdgeConfig(writeConfig(folder, { ...guide, ...changes }));

  beforeAll(() => {
    writeFileSync(
      join(folder, 'sound'),
      Int16Array.from({ length: 2 ** 20 }, (_, at) => (at % 2 ? RIGHT : LEFT)),
    );
    writeFileSync(join(folder, 'alsa.conf'), alsaOf(join(folder, 'sound')));
    vi.stubEnv('ALSA_CONFIG_PATH', join(folder, 'alsa.conf'));
    vi.stubEnv('LC_ALL', 'C.UTF-8').stubEnv('LANGUAGE', 'de');
    return () => vi.unstubAllEnvs();
  });

  /** The first block, or else the first fault. */
  async function firstOf(changes) {
    const stopping = new AbortController();
    const onFault = (text) => text.includes('failed') && stopping.abort(text);
    const source = createSource(await configOf(changes));
    for await (const block of source(edgeContext({ signal: stopping.signal, onFault }))) return block;
    return stopping.signal.reason;
  }

  test.each([
    ['both channels mixed', {}, [(LEFT + RIGHT) / 2]],
    ['the chosen channel', { channel: 2 }, [RIGHT]],
    ['I and Q', { detector: 'homodyne_iq' }, [LEFT, RIGHT]],
  ])('a card that has only stereo gives %s', async (_, changes, values) => {
    const block = await firstOf(changes);
    expect(block.settings).toMatchObject({ prfHz: 48_000, gateCount: 1 });
    expect([...new Set(valuesOf([block]).slice(0, 48_000))]).toEqual(values);
  });

  test("it speaks English, in which an overrun is known, whatever the user's language", async () => {
    const run = ['arecord', '-D', 'hw:1', '-f', 'S16_LE', '-t', 'wav'];
    expect(await firstOf({ source: { type: 'command', run } })).toMatch(/Channels count non available/);
  });

  test('it goes on beyond 2 GiB', async () => {
    const config = await configOf({ source: { ...guide.source, device: 'hw:2' } });
    let bytes = 0;
    for await (const chunk of soundCardBytes(config.source, config).open({ says() {}, fails() {} }))
      if ((bytes += chunk.length) > 2 ** 31 + 2 ** 20) break;
    expect(bytes).toBeGreaterThan(2 ** 31 + 2 ** 20);
  });
});
