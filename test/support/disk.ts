import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Mounts a disk in a new temporary folder. It needs Linux and root. */
export function mountDisk(...source) {
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-disk-'));
  const { status, stderr } = spawnSync('mount', [...source, folder]);
  if (status !== 0) {
    rmdirSync(folder);
    throw new Error(`cannot mount ${source.join(' ')}: ${stderr}`);
  }
  return {
    folder,
    remove() {
      execFileSync('umount', ['--lazy', folder]);
      rmdirSync(folder);
    },
  };
}

/** A disk in memory, which a test can fill to its last byte. */
export function smallDisk() {
  const disk = mountDisk('-t', 'tmpfs', '-o', 'size=160m', 'tmpfs');
  const filler = join(disk.folder, 'filler');
  return {
    ...disk,
    fill() {
      const { bavail, bsize } = statfsSync(disk.folder);
      try {
        writeFileSync(filler, Buffer.alloc(bavail * bsize), { flag: 'a' });
      } catch (error) {
        if (error.code !== 'ENOSPC') throw error;
      }
    },
    makeRoom: () => rmSync(filler),
  };
}

export function canMount() {
  try {
    smallDisk().remove();
    return true;
  } catch {
    return false;
  }
}
