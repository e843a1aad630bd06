import { spawnSync } from 'node:child_process';
import { chmod, chown, mkdir, readFile, stat, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { GorelikError } from '../../shared/system/errors.js';
import { packagePath } from '../../shared/system/package-root.js';
import { writeWhole } from '../../shared/system/write-whole.js';
import { secretsText, type Unit, UNIT_MARK, unitText } from './unit.js';

const [READ, WRITE, ENTER] = [0o4, 0o2, 0o1];

export interface Account {
  name: string;
  uid: number;
  gid: number;
}

export const secretsPathOf = ({ name }: Unit, folder: string): string => resolve(folder, `${name}.env`);

export function accountOf(name: string): Account {
  const idOf = (flag: string): number => {
    const { status, stdout } = spawnSync('id', [flag, '--', name], { encoding: 'utf8' });
    if (status === 0 && /^\w[\w.@-]*$/.test(name)) return Number(stdout);
    throw new GorelikError(
      'bad_argument',
      `there is no user ${JSON.stringify(name)}; useradd --system makes one`,
    );
  };
  return { name, uid: idOf('-u'), gid: idOf('-g') };
}

/** Writes the unit and its secrets, and makes the folders that it writes to. Gives the files. Nothing is started. */
export async function installUnit(unit: Unit, account: Account, folder: string): Promise<string[]> {
  const [unitPath, secretsPath] = [resolve(folder, `${unit.name}.service`), secretsPathOf(unit, folder)];
  const text = unitText(unit, account.name, secretsPath);
  if ((await textIfThere(unitPath))?.startsWith(UNIT_MARK) === false)
    throw new GorelikError(
      'bad_argument',
      `${unitPath} was not written by gorelik; remove it, or give another --name`,
    );
  // sudo drops variables, and a console that has lost its password would let everyone in.
  const lost = (await textIfThere(secretsPath))
    ?.match(/^GORELIK_\w+(?==)/gm)
    ?.find((name) => !(name in unit.secrets || `${name}_FILE` in unit.environment));
  if (lost)
    throw new GorelikError('bad_argument', `${secretsPath} holds ${lost}; set it again, or remove that file`);

  await mkdir(folder, { recursive: true });
  const files = [{ path: unitPath, text, mode: 0o644 }];
  if (Object.keys(unit.secrets).length > 0)
    files.unshift({ path: secretsPath, text: secretsText(unit), mode: 0o600 });
  for (const path of unit.writes) await makeOwnFolder(path, account);
  for (const { path, text, mode } of files)
    await writeWhole(path, async (partial) => {
      await writeFile(partial, text, { mode });
      await chmod(partial, mode);
    });
  return files.map(({ path }) => path);
}

/** What would keep the unit from starting, as far as the files show it now. */
export async function obstaclesTo(unit: Unit, account: Account): Promise<string[]> {
  const { name, uid } = account;
  const obstacles = uid === 0 ? ['the unit runs as root; --user names someone with fewer rights'] : [];
  for (const path of unit.writes) {
    if (!(await stat(path).catch(() => null)))
      obstacles.push(`make the folder ${path} for ${name} before the unit starts`);
    else if (await isDenied(account, path, WRITE))
      obstacles.push(`${path} belongs to another user than ${name}; chown -R gives it over`);
  }
  for (const file of new Set([process.execPath, packagePath('bin'), ...unit.reads])) {
    let shut = (await isDenied(account, file, READ)) ? file : null;
    for (let path = dirname(file); path !== dirname(path); path = dirname(path))
      if (await isDenied(account, path, ENTER)) shut = path;
    if (shut) obstacles.push(`${name} may not read ${shut}, which the unit needs`);
  }
  return [...new Set(obstacles)];
}

/** Only where that is sure: a file's group may be one of the user's. */
async function isDenied({ uid, gid }: Account, path: string, right: number): Promise<boolean> {
  const found = await stat(path).catch(() => null);
  if (!found || found.uid === uid) return false;
  const ofGroup = found.mode >> 3;
  return !((found.gid === gid ? ofGroup : ofGroup | found.mode) & right);
}

async function makeOwnFolder(path: string, account: Account): Promise<void> {
  if (await stat(path).catch(() => null)) return;
  await makeOwnFolder(dirname(path), account);
  await mkdir(path);
  if (process.getuid?.() === 0) await chown(path, account.uid, account.gid);
}

async function textIfThere(path: string): Promise<string | undefined> {
  try {
    return await readFile(path, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
