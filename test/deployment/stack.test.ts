import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, inject, test, vi } from 'vitest';
import { DASHBOARDS } from '../../infra/grafana/dashboards.js';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';
import { SERVICES } from '../../shared/pipeline/stages.js';
import { createDatabase } from '../support/database.js';
import { withoutMacros } from '../support/grafana.js';
import { eventually, scratchFolder, start } from '../support/processes.js';
import { startReceiver } from '../support/receiver.js';
import { readCompose, startStack } from './stack.js';

const QUERIES = Object.values(DASHBOARDS).flatMap(({ title, panels, templating }) => [
  ...panels.map((panel) => ({ name: `${title}: ${panel.title}`, ...panel.targets[0] })),
  ...templating.list.map(({ name, query }) => ({ name: `${title}: ${name}`, rawSql: query })),
]);

test.each(Object.entries(DASHBOARDS))('%s.json is what `npm run dashboards` writes', (name, dashboard) => {
  expect(
    JSON.parse(readFileSync(packagePath('infra', 'grafana', 'dashboards', `${name}.json`), 'utf8')),
  ).toEqual(dashboard);
});

test('every heatmap asks Grafana to fill its gaps, since a cell takes the width of the first', () => {
  const heatmaps = DASHBOARDS.radar.panels.filter(({ type }) => type === 'heatmap');
  expect(heatmaps).not.toEqual([]);
  for (const { targets } of heatmaps)
    expect(targets[0].rawSql).toMatch(/\$__timeGroup\(time, [^,)]+, NULL\)/);
});

describe.runIf(inject('monitoring'))('the deployment files', () => {
  test("Prometheus's configuration is valid, and its rules pass their cases", async () => {
    const cwd = packagePath('infra', 'prometheus');
    expect(await runTool('promtool', ['check', 'config', 'prometheus.yml'], { cwd })).toContain('SUCCESS');
    expect(await runTool('promtool', ['test', 'rules', 'rules.test.yml'], { cwd })).toContain('SUCCESS');
  });

  test("MQTT's profile needs no setting but the broker", async () => {
    const { command, environment } = (await readCompose()).services['mqtt-publisher'];
    // This checks the settings as a start does, and connects to nothing.
    const check = start(['systemd', ...command], { ...environment, GORELIK_MQTT_URL: 'mqtt://127.0.0.1' });
    expect(await check.exited, check.log.join()).toBe(0);
  });

  test('every image is pinned, every port is on loopback, and all that lasts has a health check', async () => {
    for (const { image, ports = [], restart, healthcheck } of Object.values((await readCompose()).services)) {
      expect(image).toMatch(/:v?\d+\.\d+/);
      for (const port of ports) expect(JSON.stringify(port)).toContain('127.0.0.1');
      expect(restart === 'no' || healthcheck.test.length > 0).toBe(true);
    }
  });
});

describe.runIf(inject('monitoring') && inject('java') && inject('postgres'))(
  'the compose stack, without Docker',
  () => {
    const folder = scratchFolder(afterAll);
    const endings = [];
    let database, receiver, stack;
    beforeAll(async () => {
      [database, receiver] = await Promise.all([createDatabase(inject('postgres')), startReceiver()]);
      endings.push(database.drop, receiver.close);
      stack = await startStack({
        folder,
        databaseUrl: database.url,
        receiverUrl: receiver.url,
        onEnd: (ending) => endings.push(ending),
      });
    });
    afterAll(async () => {
      for (const ending of endings.reverse()) await ending();
    });
    const ask = async (expr) =>
      (
        await (
          await fetch(`${stack.prometheusUrl}/api/v1/query?${new URLSearchParams({ query: expr })}`)
        ).json()
      ).data.result;

    test('Prometheus scrapes every service and three edges', async () => {
      const ended = Object.values(stack.running).map(async ({ exited, log }) => {
        throw new Error(`a service has ended with ${await exited}:\n${log.join('\n')}`);
      });
      await Promise.race([
        ...ended,
        eventually(async () => expect(await ask('up == 1')).toHaveLength(SERVICES.length + 3)),
      ]);
    });

    test('Alertmanager passes on a phase alert and its resolution', async () => {
      const statuses = () =>
        receiver.posts
          .flatMap(({ body }) => body.alerts)
          .filter(({ labels }) => labels.alertname === 'rain-to-snow');
      await vi.waitFor(
        () =>
          expect(
            statuses()
              .map(({ status }) => status)
              .slice(0, 2),
          ).toEqual(['firing', 'resolved']),
        { timeout: 170_000, interval: 500 },
      );
      expect(statuses()[0]).toMatchObject({
        labels: { radar: 'simulated-pass' },
        annotations: { summary: expect.stringContaining('rain below 500 m has turned to') },
      });
    });

    // It has no rain gauge. The simulated month runs those queries.
    const answered = QUERIES.filter(({ rawSql }) => !rawSql?.includes('gauge_events'));
    test.each(answered)('$name returns data', async ({ name, expr, rawSql, format }) => {
      const radar = name.startsWith(DASHBOARDS.wind.title) ? 'simulated-airfield' : 'simulated-valley';
      await eventually(async () => {
        const values = expr
          ? (await ask(expr.replaceAll('$__rate_interval', '1m'))).map(({ value }) => Number(value[1]))
          : (
              await database.query(
                withoutMacros(rawSql, radar, Date.now() - 3_600_000, Date.now() + 3_600_000),
              )
            ).map((row) => (format === 'time_series' ? Number(Object.values(row).at(-1) ?? NaN) : 0));
        expect(values.filter(Number.isFinite)).not.toEqual([]);
      });
    });

    test('the metrics follow the naming rules, and no rule of health is about to fire', async () => {
      for (const name of ['storage', 'radar-pass']) {
        const ours = (await (await stack.running[name].probe('/metrics')).text())
          .split('\n')
          .filter((line) => /^(# \w+ )?gorelik_/.test(line));
        expect(
          await runTool('sh', ['-c', 'printf "%s\\n" "$0" | promtool check metrics 2>&1', ours.join('\n')]),
        ).toBe('');
      }
      expect(await ask('ALERTS{alertname!="GorelikFallingBehind"}')).toEqual([]);
    });
  },
);
