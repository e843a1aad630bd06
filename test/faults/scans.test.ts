import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { freePorts } from '../../infra/free-ports.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { formatTime } from '../../shared/system/time.js';
import { createDatabase } from '../support/database.js';
import { writeConfig } from '../support/edge.js';
import {
  eventually,
  gorelik,
  launch,
  parseLines,
  scratchFolder,
  start,
  uniqueName,
} from '../support/processes.js';

const RADAR = 'quay';
const SCAN_S = 20;
const SECTOR_DEG = 12;

test.runIf(inject('kafka') && inject('postgres'))(
  "a rotating radar's sectors and winds reach the console through a kill, as process gives them",
  async () => {
    const folder = scratchFolder(onTestFinished);
    const [database, [port]] = await Promise.all([createDatabase(inject('postgres')), freePorts(1)]);
    onTestFinished(database.drop);
    const flags = [
      ...['--brokers', inject('kafka'), '--topic-prefix', uniqueName(), '--partitions', '1'],
      ...['--session-timeout-s', '6', '--silence-s', '900', '--database-url', database.url],
      ...['--data-dir', folder, '--port', String(port)],
    ];
    let server = launch('serve', ...flags);
    onTestFinished(() => server.stop('SIGKILL'));
    await server.ready();
    const edge = start([
      'edge',
      writeConfig(folder, {
        radar: RADAR,
        ingest: `http://127.0.0.1:${port}`,
        source: { type: 'simulator', scene: 'rotating', speed: 6 },
        rotation_dps: -144,
        dwell_s: SCAN_S,
        sector_deg: SECTOR_DEG,
        metrics_port: 0,
      }),
    ]);
    onTestFinished(() => edge.stop('SIGKILL'));

    const scanTimes = (atLeast) =>
      eventually(async () => {
        const rows = await database.query('SELECT DISTINCT time FROM winds ORDER BY time');
        expect(rows.length).toBeGreaterThanOrEqual(atLeast);
        return rows.map(({ time }) => 1000 * time.getTime());
      });
    // The next scan is open by now.
    const scans = (await scanTimes(1)).length + 2;
    await server.stop('SIGKILL');
    server = launch('serve', ...flags);
    const [startUs] = await scanTimes(scans);
    await edge.stop('SIGKILL');

    const { settings } = SCENES.rotating;
    const dwellPulses = SCAN_S * settings.prfHz;
    const scene = {
      ...SCENES.rotating,
      settings: { ...settings, rotationDps: -144, dwellPulses, sectorDeg: SECTOR_DEG },
    };
    const blocks = simulate(scene, { pulses: scans * dwellPulses, radar: RADAR, startUs });
    const file = await writeSigmf(join(folder, 'quay'), blocks, '');
    const windsFile = join(folder, 'winds.jsonl');
    const cells = parseLines((await gorelik('process', file, '--winds-output', windsFile)).stdout);
    const winds = parseLines(readFileSync(windsFile, 'utf8'));
    expect(cells).toHaveLength((scans * settings.gateCount * 360) / SECTOR_DEG);
    expect(winds.filter((row) => Math.abs(row.wind_speed_mps - 9) < 1).length).toBeGreaterThanOrEqual(scans);

    const { url } = await server.logged('the console is listening');
    const period = {
      radar: RADAR,
      from: formatTime(startUs),
      to: formatTime(startUs + (scans - 0.5) * SCAN_S * 1e6),
    };
    const get = async (route, query) =>
      (await fetch(`${url}/api/v1/${route}?${new URLSearchParams({ ...period, ...query })}`)).json();
    const served = await eventually(async () => {
      const rows = [];
      for (let page = {}; page.next !== null; rows.push(...page.rows))
        page = await get('rows', { limit: 20, ...(page.next && { after: page.next }) });
      expect(rows).toHaveLength(cells.length);
      return rows;
    });
    served.forEach((row, at) =>
      expect({ ...cells[at], flags: cells[at].flags.join(' ') }).toMatchObject(row),
    );
    expect((await get('winds')).winds).toEqual(winds);
  },
  600_000,
);
