import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { SCALAR_COLUMNS } from '../../shared/results/gates/gate-rows.js';
import { decodePulses } from '../../shared/inputs/ingest-protocol/body.js';
import { packagePath } from '../../shared/system/package-root.js';
import { DESCRIPTION_KEYS } from '../../shared/inputs/radar/description.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { formatTime } from '../../shared/system/time.js';
import { createDatabase } from '../support/database.js';
import { RADAR, writeConfig } from '../support/edge.js';
import { createLink } from '../support/link.js';
import { mrr2Record } from '../support/mrr.js';
import {
  eventually,
  gorelik,
  launch,
  parseLines,
  scratchFolder,
  start,
  uniqueName,
} from '../support/processes.js';

const FRAMES = {
  sample_format: 'u16le',
  gates: 4,
  header_bytes: 4,
  sync: { hex: 'A55A' },
  counter: { format: 'u16le', offset_bytes: 2 },
};

function framesOf(from, to) {
  const words = Array.from({ length: to - from }, (_, index) => [
    0x5aa5,
    from + index,
    ...[1, 2, 3, 4].map((gate) => 1000 + 900 * Math.sin(gate * (from + index) ** 2)),
  ]);
  return Buffer.from(Uint16Array.from(words.flat()).buffer);
}

describe.runIf(inject('kafka') && inject('postgres'))('an edge, Kafka and PostgreSQL', () => {
  let database, server, ingest, connections;
  beforeAll(async () => {
    database = await createDatabase(inject('postgres'));
    connections = [
      '--brokers',
      inject('kafka'),
      '--topic-prefix',
      uniqueName(),
      '--database-url',
      database.url,
    ];
    server = launch('serve', ...connections, '--partitions', '1');
    await server.ready();
    ingest = await server.ingestUrl();
  });
  afterAll(async () => {
    await server?.stop();
    await database?.drop();
  });

  function startEdge(config) {
    const edge = start(['edge', config]);
    edge.child.stdin.on('error', () => {});
    onTestFinished(() => edge.stop('SIGKILL'));
    return edge;
  }

  test('through a cut link and SIGKILL, every spooled pulse is in exactly one stored dwell', async () => {
    const folder = scratchFolder(onTestFinished);
    const link = await createLink(new URL(ingest).port);
    onTestFinished(link.close);
    const config = writeConfig(folder, {
      ...RADAR,
      dwell: 1024,
      ingest: `http://127.0.0.1:${link.port}`,
      source: { type: 'stdin' },
      frames: FRAMES,
    });
    const first = startEdge(config);
    // A frame waits for the next one.
    first.child.stdin.write(framesOf(0, 1501));
    await eventually(async () => expect(await first.metric('gorelik_edge_sent_pulses_total')).toBe(1500));

    link.losesAnswers = true;
    first.child.stdin.write(framesOf(1501, 2500));
    await eventually(async () =>
      expect(await first.metric('gorelik_edge_send_failures_total')).toBeGreaterThan(1),
    );
    link.cut();
    let fed = 2500;
    const feeding = setInterval(() => first.child.stdin.write(framesOf(fed, (fed += 40))), 5);
    await eventually(async () =>
      expect(await first.metric('gorelik_edge_spooled_pulses_total')).toBeGreaterThan(9000),
    );
    await first.stop('SIGKILL');
    clearInterval(feeding);

    const spool = join(folder, 'gorelik-spool');
    const waiting = readdirSync(spool)
      .filter((name) => name.endsWith('.pulses'))
      .map((name) => readFileSync(join(spool, name)));
    const last = decodePulses(waiting.at(-1).subarray(waiting.at(-1).indexOf('\n') + 1));
    const spooled = last.firstPulse + pulseCountOf(last);
    expect(waiting.length).toBeGreaterThan(1);

    const second = startEdge(config);
    second.child.stdin.end(framesOf(40_000, 42_000));
    await second.logged('cannot send; spooling');
    Object.assign(link, { losesAnswers: false }).restore();
    expect(await second.exited).toBe(0);

    const tiling = (pulses) =>
      Array.from({ length: Math.ceil(pulses / 1024) }, (_, dwell) => [
        1024 * dwell,
        ...Array(2).fill(Math.min(1024, pulses - 1024 * dwell)),
      ]);
    await eventually(async () => {
      const rows = await database.query(
        `SELECT first_pulse::integer, pulse_span, pulses_received FROM dwells WHERE radar = 'roof' ORDER BY stream <> $1, first_pulse`,
        [last.stream],
      );
      expect(rows.map(Object.values)).toEqual([...tiling(spooled), ...tiling(2000)]);
    });
    expect(readdirSync(spool)).toEqual(['set-aside']);
  });

  test('an MRR-2 file is stored as process prints it, once, from both edge and send', async () => {
    const folder = scratchFolder(onTestFinished);
    const file = join(folder, '0115.raw');
    writeFileSync(file, `${[0, 10, 20].flatMap((second) => mrr2Record(second)).join('\n')}\n`);
    const edge = startEdge(
      writeConfig(scratchFolder(onTestFinished), {
        radar: 'mrr',
        ingest,
        metrics_port: 0,
        source: { type: 'folder', path: folder },
      }),
    );
    await eventually(async () => expect(await edge.metric('gorelik_edge_sent_pulses_total')).toBe(3));
    expect(await edge.stop()).toBe(0);
    const before = await server.metric('gorelik_messages_consumed_total{service="storage"');
    expect((await gorelik('send', file, '--to', ingest, '--radar', 'mrr')).stdout).toContain(
      'sent 3 records',
    );
    await eventually(async () =>
      expect(await server.metric('gorelik_messages_consumed_total{service="storage"')).toBeGreaterThanOrEqual(
        before + 3,
      ),
    );

    const printed = parseLines((await gorelik('process', file)).stdout).map(
      ({ phase, velocity_mps, reflectivity_dbz }) => ({ phase, velocity_mps, reflectivity_dbz }),
    );
    expect(
      await database.query(
        `SELECT phase, velocity_mps, reflectivity_dbz FROM gates WHERE radar = 'mrr' ORDER BY time, gate`,
      ),
    ).toEqual(printed);
  });

  describe("a receiver's law gives what process gives", () => {
    const folder = scratchFolder(afterAll);
    const law = join(folder, 'law.json');
    const faults = ['knee', 'compression', 'slope', 'inversion'];
    const startUs = 1e6 * Math.floor(Date.now() / 1000 - 60);
    let blocks, recording, expected;
    const succeed = async (...args) => {
      const result = await gorelik(...args);
      expect(result).toMatchObject({ code: 0 });
      return result.stdout;
    };
    beforeAll(async () => {
      blocks = [
        ...simulate(SCENES.rain, { pulses: 24_000, method: 'spectral', radar: 'marine', startUs, faults }),
      ];
      recording = await writeSigmf(join(folder, 'marine'), blocks, '');
      await succeed('calibrate', recording, '--output', law);
      expected = parseLines(await succeed('process', recording, '--receiver', law));
      expect(expected.filter((row) => row.speed_mps !== null).length).toBeGreaterThan(10);
    });
    const COLUMNS = SCALAR_COLUMNS.filter((name) => !['radar', 'time'].includes(name));
    const storedRows = (radar) =>
      eventually(async () => {
        const rows = await database.query(
          `SELECT ${COLUMNS} FROM gates WHERE radar = $1 ORDER BY time, gate`,
          [radar],
        );
        expect(rows).toHaveLength(expected.length);
        return rows.map((row) => ({ ...row, flags: String(row.flags).match(/\w+/g) ?? [] }));
      });

    test('through send', async () => {
      await succeed('send', recording, '--to', ingest, '--radar', 'sent', '--receiver', law);
      expect(expected).toMatchObject(await storedRows('sent'));
    });

    test('through reprocess', async () => {
      await succeed('send', recording, '--to', ingest);
      expect((await storedRows('marine'))[0].speed_mps).toBeNull();
      const period = ['--from', formatTime(startUs), '--to', formatTime(startUs + 60e6)];
      await succeed('reprocess', ...connections, '--radar', 'marine', ...period, '--receiver', law);
      expect(expected).toMatchObject(await storedRows('marine'));
    });

    test.each(['pulses', 'spectra'])('through a live edge that sends %s', async (send) => {
      const { settings, sampleFormat } = blocks[0];
      const keys = Object.keys(SCENES.rain.settings)
        .filter((field) => field !== 'gateCount')
        .map((field) => [DESCRIPTION_KEYS[field].name, settings[field]]);
      const edge = startEdge(
        writeConfig(folder, {
          ...Object.fromEntries(keys),
          radar: send,
          send,
          receiver: 'law.json',
          ingest,
          metrics_port: 0,
          source: { type: 'stdin' },
          frames: { sample_format: sampleFormat, gates: settings.gateCount },
        }),
      );
      edge.child.stdin.end(Buffer.concat(blocks.map(({ samples }) => samples)));
      expect(await edge.exited, edge.log.join('\n')).toBe(0);
      const rows = await storedRows(send);
      // The track of the melting layer counts whole seconds, so it needs the edge's own clock.
      const [{ start }] = await database.query('SELECT min(time) AS start FROM dwells WHERE radar = $1', [
        send,
      ]);
      const flags = ['--receiver', law, '--start', start.toISOString()];
      expect(parseLines(await succeed('process', recording, ...flags))).toMatchObject(rows);
    });
  });

  test.runIf(inject('python'))("the ingest page's client sends a dwell", async () => {
    const [, client] = /```python\n([^]*?)```/.exec(readFileSync(packagePath('docs', 'ingest.md'), 'utf8'));
    expect(await runTool(inject('python'), ['-c', client, ingest])).toContain('16384');
    await eventually(async () =>
      expect(await database.query(`SELECT signal FROM dwells WHERE radar = 'example'`)).toEqual([
        { signal: Array(4).fill('noise') },
      ]),
    );
  });
});
