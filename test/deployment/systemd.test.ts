import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, describe, expect, inject, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { serverUnit } from '../../library/systemd/programs.js';
import { unitText } from '../../library/systemd/unit.js';
import { RADAR, writeConfig } from '../support/edge.js';
import { BIN, gorelik, gorelikWith, scratchFolder } from '../support/processes.js';

describe.runIf(inject('systemd'))('units', () => {
  const scratch = scratchFolder(afterAll);
  const folder = join(scratch, `a b%h $HOME \${X} "q" 's' \\n ; é`);
  const units = join(scratch, 'units');
  mkdirSync(folder);
  const install = ['--install', '--unit-dir', units];
  const textOf = (name) => readFileSync(join(units, name), 'utf8');

  /** Has systemd verify a unit, and gives what it has understood. */
  async function understood(name) {
    const analyze = (level, ...words) =>
      promisify(execFile)('systemd-analyze', [...words, join(units, `${name}.service`)], {
        env: { ...process.env, SYSTEMD_LOG_LEVEL: level, LC_ALL: 'C.UTF-8' },
        maxBuffer: 2 ** 26,
      });
    // It passes a unit with a line that it ignores, and only says so.
    expect((await analyze('info', 'verify', '--man=no')).stderr).not.toContain(name);
    const { stdout } = await analyze('debug', 'verify', '--man=no');
    const setting = (key) =>
      [...stdout.matchAll(new RegExp(`^\\s*${key}: (.*)$`, 'gm'))].map(([, value]) => value).join(' ');
    // The command is shown as a shell would take it.
    const words = await runTool('sh', ['-c', `printf '%s\\n' ${setting('Command Line')}`]);
    const rating = (await analyze('info', 'security', '--offline=true')).stdout;
    return {
      setting,
      words: words.trimEnd().split('\n'),
      exposure: Number(/exposure level.*: ([\d.]+)/.exec(rating)[1]),
    };
  }

  test("a server's has its flags as they were given, and none of its secrets", async () => {
    const [alerts, data] = ['alerts.yaml', 'data'].map((name) => join(folder, name));
    writeFileSync(alerts, 'rules: []');
    const password = 'p"a$s`s\\';
    const flags = ['--alerts', alerts, '--data-dir', data, '--console-port', '80'];
    const secrets = {
      GORELIK_CONSOLE_PASSWORD: password,
      GORELIK_DATABASE_URL: 'postgres://me:hunter2@db/gorelik',
    };
    const variables = { ...secrets, GORELIK_CONSOLE_READ_ONLY: 'yes', GORELIK_TRUST_TOPICS: 'no' };
    expect(await gorelikWith(variables, 'systemd', 'serve', ...flags, ...install)).toMatchObject({ code: 0 });

    const { setting, words, exposure } = await understood('gorelik');
    expect(words).toEqual([
      ...[process.execPath, BIN, 'serve', '--console-port=80', '--console-read-only'],
      ...[`--alerts=${alerts}`, `--data-dir=${data}`],
    ]);
    expect(setting('ReadWritePaths')).toContain(data);
    expect(statSync(data).isDirectory()).toBe(true);
    expect([setting('AmbientCapabilities'), setting('MemoryDenyWriteExecute')]).toEqual([
      'cap_net_bind_service',
      'no',
    ]);
    expect(exposure).toBeLessThan(3);

    expect(textOf('gorelik.service')).not.toMatch(/hunter2|PASSWORD/);
    const kept = setting('EnvironmentFile');
    expect(statSync(kept).mode & 0o777).toBe(0o600);
    const script = '. "$0"; printf "%s\\n" "$GORELIK_CONSOLE_PASSWORD" "$GORELIK_DATABASE_URL"';
    expect(await runTool('sh', ['-c', script, kept])).toBe(`${Object.values(secrets).join('\n')}\n`);

    const printed = await gorelikWith(variables, 'systemd', 'serve', ...flags, '--unit-dir', units);
    expect(printed.stdout).toBe(textOf('gorelik.service'));
    expect(printed.stderr).not.toContain('hunter2');
    expect((await gorelik('systemd', 'serve', ...flags, ...install)).stderr).toContain(
      'holds GORELIK_CONSOLE_PASSWORD',
    );
  });

  test.each([
    ['card', { type: 'sound_card', device: 'hw:1' }, { DevicePolicy: 'closed', DeviceAllow: 'char-alsa rw' }],
    [
      'usb',
      { type: 'command', run: ['digitizer', '/dev/ttyUSB0'] },
      { DevicePolicy: 'auto', ProtectClock: 'no' },
    ],
  ])("an edge's leaves its %s within reach", async (radar, source, settings) => {
    const config = writeConfig(folder, { ...RADAR, radar, source });
    const tokenFile = join(folder, 'token');
    expect(
      await gorelikWith({ GORELIK_TOKEN_FILE: tokenFile }, 'systemd', 'edge', config, ...install),
    ).toMatchObject({ code: 0 });
    const { setting, words, exposure } = await understood(`gorelik-edge-${radar}`);
    expect(words.slice(2)).toEqual(['edge', config]);
    for (const [key, value] of Object.entries({ ...settings, PrivateDevices: 'no' }))
      expect(setting(key)).toContain(value);
    expect(setting('SupplementaryGroups')).toContain(radar === 'card' ? 'audio' : 'dialout');
    expect(setting('ReadWritePaths')).toContain(join(folder, 'gorelik-spool'));
    expect(textOf(`gorelik-edge-${radar}.service`)).toMatch(
      /^Environment="GORELIK_TOKEN_FILE=.*b%%h.*token"$/m,
    );
    expect(exposure).toBeLessThan(3);
  });

  test('Node itself may have any path', async () => {
    const node = join(folder, 'node');
    symlinkSync(process.execPath, node);
    mkdirSync(units, { recursive: true });
    writeFileSync(
      join(units, 'odd-node.service'),
      unitText(serverUnit('spectra', [], null), 'root', '/unused', node),
    );
    expect((await understood('odd-node')).words).toEqual(['/usr/bin/env', node, BIN, 'service', 'spectra']);
  });

  test('it warns of files that its user cannot use', async () => {
    const [alerts, data] = ['alerts.yaml', 'data'].map((name) => join(scratch, name));
    writeFileSync(alerts, 'rules: []');
    mkdirSync(data, { mode: 0o755 });
    const { stderr } = await gorelik(
      'systemd',
      'serve',
      '--alerts',
      alerts,
      '--data-dir',
      data,
      '--user',
      'daemon',
    );
    expect(stderr).toContain(`daemon may not read ${scratch},`);
    expect(stderr).toContain(`${data} belongs to another user than daemon`);
  });

  test('what could not work is refused', async () => {
    mkdirSync(units, { recursive: true });
    writeFileSync(join(units, 'theirs.service'), '[Service]');
    for (const [words, message] of [
      [['serve', '--data-dir', 'a\nExecStartPre=x'], 'control character'],
      [['serve', '--host', '0.0.0.0'], '--tokens'],
      [['serve', '--user', 'no such user'], 'there is no user'],
      [['serve', '--name', 'theirs', ...install], 'was not written by gorelik'],
      [['edge', writeConfig(folder, { ...RADAR, source: { type: 'stdin' } })], 'no standard input'],
    ])
      expect(await gorelik('systemd', ...words)).toMatchObject({
        stdout: '',
        stderr: expect.stringContaining(message),
      });
  });
});
