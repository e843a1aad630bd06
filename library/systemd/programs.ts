import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { EdgeConfig } from '../../services/edge/config.js';
import { GorelikError } from '../../shared/system/errors.js';
import { plainName } from '../../shared/system/plain-name.js';
import type { Unit } from './unit.js';

/** A flag as the user gave it, on the command line or by its variable. A switch has no value. */
export interface GivenFlag {
  flag: string;
  variable: string;
  value?: string;
  isPath: boolean;
}

/** The groups to which distributions give sound cards, serial ports, USB devices and buses. */
const DEVICE_GROUPS = ['audio', 'dialout', 'uucp', 'plugdev', 'spi', 'i2c', 'gpio'];
const SECRET = { server: /^GORELIK_\w+_PASSWORD(_FILE)?$/, edge: /^GORELIK_(TOKEN|MQTT_PASSWORD)(_FILE)?$/ };

const isLowPort = (port: number): boolean => port > 0 && port < 1024;

/** `service` is null for `serve`, which alone keeps its data in `dataDir`, unless that holds a service's database. */
export function serverUnit(service: string | null, flags: GivenFlag[], dataDir: string | null): Unit {
  const { environment, secrets, reads } = inherited(SECRET.server);
  const words = service === null ? ['serve'] : ['service', service];
  for (const { flag, variable, value, isPath } of flags) {
    if (flag === '--data-dir') continue;
    if (value === undefined) words.push(flag);
    else if (isPath) {
      reads.push(resolve(value));
      words.push(`${flag}=${resolve(value)}`);
    } else if (flag === '--database-url') {
      const url = withAbsoluteFiles(value, reads);
      if (url.password || [...url.searchParams.keys()].some((key) => key.endsWith('password')))
        secrets[variable] = url.href;
      else words.push(`${flag}=${url.href}`);
    } else words.push(`${flag}=${value}`);
  }
  const writes = dataDir === null ? [] : [resolve(dataDir)];
  return {
    name: service === null ? 'gorelik' : `gorelik-${service}`,
    description: service === null ? 'gorelik server' : `gorelik service (${service})`,
    words: [...words, ...writes.map((folder) => `--data-dir=${folder}`)],
    environment,
    secrets,
    reads,
    writes,
    devices: 'none',
    groups: [],
    hasLowPort: flags.some(({ flag, value }) => flag.endsWith('-port') && isLowPort(Number(value))),
  };
}

export function edgeUnit(path: string, config: EdgeConfig, flags: GivenFlag[]): Unit {
  const { source, folder, radar } = config;
  if (source.type === 'stdin')
    throw new GorelikError(
      'bad_settings',
      `${path}: a unit has no standard input; use a source of type command or fifo`,
    );
  const { environment, secrets, reads } = inherited(SECRET.edge);
  const devices = source.type === 'command' ? 'any' : source.type === 'sound_card' ? 'sound' : 'none';
  if (source.type === 'command' && process.env.PATH) environment.PATH = process.env.PATH;
  const wanted = { none: [], sound: ['audio'], any: DEVICE_GROUPS }[devices];
  return {
    name: `gorelik-edge-${plainName(radar)}`,
    description: `gorelik edge (${radar})`,
    words: ['edge', resolve(path), ...flags.map(({ flag, value = '' }) => `${flag}=${value}`)],
    environment,
    secrets,
    reads: [...reads, resolve(path), ...pathsIn(config).map((each) => resolve(folder, each))],
    writes: [resolve(folder, config.spool.folder)],
    devices,
    // A unit that names a group which is missing does not start.
    groups: wanted.filter((group) => new RegExp(`^${group}:`, 'm').test(readFileSync('/etc/group', 'utf8'))),
    hasLowPort: isLowPort(config.metrics_port),
  };
}

/** What this command's own environment holds for the program. A secret's file is no secret. */
function inherited(secret: RegExp): Pick<Unit, 'environment' | 'secrets' | 'reads'> {
  const environment: Unit['environment'] = {};
  const secrets: Unit['secrets'] = {};
  for (const [name, value] of Object.entries(process.env)) {
    if (!value || !(secret.test(name) || name === 'NODE_EXTRA_CA_CERTS')) continue;
    if (/_(FILE|CERTS)$/.test(name)) environment[name] = resolve(value);
    else secrets[name] = value;
  }
  return { environment, secrets, reads: Object.values(environment) };
}

function withAbsoluteFiles(databaseUrl: string, reads: string[]): URL {
  const url = new URL(databaseUrl);
  for (const key of ['sslrootcert', 'sslcert', 'sslkey']) {
    const file = url.searchParams.get(key);
    if (!file) continue;
    url.searchParams.set(key, resolve(file));
    reads.push(resolve(file));
  }
  return url;
}

/** Every text of a configuration that could be a path, also within a command's argument. */
function pathsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value, ...(value.match(/(?<=[\s=:'"])\/[^\s'"]+/g) ?? [])];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(pathsIn) : [];
}
