import { GorelikError } from '../../shared/system/errors.js';
import { packagePath } from '../../shared/system/package-root.js';

/** A program for systemd to keep running. All its paths are absolute. */
export interface Unit {
  /** Without `.service`. */
  name: string;
  description: string;
  nodeOptions?: string[];
  /** What follows `gorelik`. */
  words: string[];
  environment: Record<string, string>;
  /** Variables that must show neither in the unit nor in the process list. */
  secrets: Record<string, string>;
  /** What it reads, which the sandbox must not hide. */
  reads: string[];
  writes: string[];
  /** `any` is for a program of the user's, which may need a serial port, USB or a bus. */
  devices: 'none' | 'sound' | 'any';
  groups: string[];
  hasLowPort: boolean;
}

export const UNIT_MARK =
  '# Written by `gorelik systemd`, which replaces it. Change it with `systemctl edit`.';

/** Two things that are usual here are left out: MemoryDenyWriteExecute, which stops V8, and PrivateUsers, which voids groups. */
const SANDBOX = [
  'NoNewPrivileges=yes',
  'UMask=0077',
  'ProtectSystem=strict',
  // Node, gorelik and the settings are often in a home.
  'ProtectHome=read-only',
  'ProtectProc=invisible',
  'ProtectHostname=yes',
  'ProtectKernelTunables=yes',
  'ProtectKernelModules=yes',
  'ProtectKernelLogs=yes',
  'ProtectControlGroups=yes',
  'RestrictNamespaces=yes',
  'RestrictRealtime=yes',
  'RestrictSUIDSGID=yes',
  'LockPersonality=yes',
  // Netlink lists the computer's addresses, and tells libusb of devices.
  'RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK',
  // V8 guards compiled code with protection keys.
  'SystemCallFilter=@system-service @pkey',
  'SystemCallFilter=~@privileged',
  'SystemCallErrorNumber=EPERM',
];

const DEVICES: Record<Unit['devices'], string[]> = {
  none: ['PrivateDevices=yes', 'ProtectClock=yes', 'SystemCallArchitectures=native'],
  sound: [
    'DevicePolicy=closed',
    'DeviceAllow=char-alsa rw',
    'ProtectClock=yes',
    'SystemCallArchitectures=native',
  ],
  // A list of devices, which ProtectClock would start, shuts out those whose driver is loaded later. The groups decide.
  any: [],
};

const TEMPORARY = ['/tmp', '/var/tmp'];

/** Only specifiers have a meaning in a setting that is one value. */
const literal = (text: string): string => text.replaceAll('%', '%%');
/** One of a list of words. */
const word = (text: string): string =>
  /^[\w@+=:,./-]+$/.test(text) ? text : `"${literal(text).replace(/["\\]/g, '\\$&')}"`;
const list = (key: string, values: string[]): string[] =>
  [...new Set(values)].map((value) => `${key}=${word(value)}`);

/** `secretsPath` is where the unit's secrets are to be, if it has any. */
export function unitText(unit: Unit, user: string, secretsPath: string, node = process.execPath): string {
  const { environment, writes, devices } = unit;
  const script = packagePath('bin', 'gorelik.js');
  const program = [node, ...(unit.nodeOptions ?? []), script];
  const used = [node, script, ...unit.reads, ...writes];
  const isInTemporary = used.some((path) => TEMPORARY.some((folder) => `${path}/`.startsWith(`${folder}/`)));
  const capability = unit.hasLowPort ? 'CAP_NET_BIND_SERVICE' : '';
  // systemd takes no program with these in its path.
  const command = [...(/["'\\]/.test(node) ? ['/usr/bin/env'] : []), ...program, ...unit.words];
  // The name char-alsa is known only once the driver is there.
  const awaited = [
    'network-online.target time-sync.target',
    ...(devices === 'sound' ? ['modprobe@snd.service'] : []),
  ];
  const lines = [
    UNIT_MARK,
    '[Unit]',
    `Description=${literal(unit.description)}`,
    `Wants=${awaited.join(' ')}`,
    `After=${awaited.join(' ')}`,
    ...list('RequiresMountsFor', writes),
    'StartLimitIntervalSec=0',
    '',
    '[Service]',
    'Type=exec',
    `User=${user}`,
    ...list('SupplementaryGroups', unit.groups),
    // The colon leaves a dollar sign as it is.
    `ExecStart=:${command.map(word).join(' ')}`,
    ...list(
      'Environment',
      Object.entries(environment).map((pair) => pair.join('=')),
    ),
    ...(Object.keys(unit.secrets).length > 0
      ? [`EnvironmentFile=${literal(secretsPath).replace(/[\\*?[]/g, '\\$&')}`]
      : []),
    `SyslogIdentifier=${unit.name}`,
    'Restart=always',
    'RestartSec=5',
    // gorelik ends its own programs, after it has read what they gave.
    'KillMode=mixed',
    // A server gives its work 17 s to finish.
    'TimeoutStopSec=30',
    '',
    ...list('ReadWritePaths', isInTemporary ? [...writes, ...TEMPORARY] : writes),
    ...(isInTemporary ? [] : ['PrivateTmp=yes']),
    ...DEVICES[devices],
    `CapabilityBoundingSet=${capability}`,
    ...(capability ? [`AmbientCapabilities=${capability}`] : []),
    ...SANDBOX,
    '',
    '[Install]',
    'WantedBy=multi-user.target',
  ];
  const broken = lines.find((line) => /\p{Cc}/u.test(line));
  if (broken !== undefined)
    throw new GorelikError(
      'bad_argument',
      `a unit cannot hold a control character, as ${JSON.stringify(broken)} does`,
    );
  return `${lines.join('\n')}\n`;
}

/** In the form of systemd's EnvironmentFile, which is also a shell's. */
export function secretsText({ secrets }: Unit): string {
  return Object.entries(secrets)
    .map(([name, value]) => `${name}="${value.replace(/["\\`$]/g, '\\$&')}"\n`)
    .join('');
}
