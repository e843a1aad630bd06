import { fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { specimens, tryDamage } from './damage.js';

// npm run fuzz -- [RUNS [FIRST_SEED [NAME]]]. A second process does the work, so that even a busy loop is caught.

const CAPS = { caseMs: 5000, heapMb: 256, residentMb: 512 };
const [runs = 5000, firstSeed = 1] = process.argv.slice(2, 4).map(Number);
const wanted = process.argv[4] ?? '';

if (process.send) {
  for (const [name, specimen] of Object.entries(specimens())) {
    if (!name.includes(wanted)) continue;
    let [readCount, slowestMs] = [0, 0];
    for (let seed = firstSeed; seed < firstSeed + runs; seed++) {
      await new Promise((resolve) => process.send(`${name}, seed ${seed}`, resolve));
      const startMs = performance.now();
      readCount += Number(await tryDamage(specimen, seed, join(tmpdir(), 'specimen')));
      slowestMs = Math.max(slowestMs, performance.now() - startMs);
      if (process.resourceUsage().maxRSS > 1024 * CAPS.residentMb) throw new Error('too much memory');
    }
    const peakMb = Math.round(process.resourceUsage().maxRSS / 1024);
    console.log(
      `${name}: ${readCount} read, ${runs - readCount} refused; slowest ${Math.round(slowestMs)} ms, peak ${peakMb} MB`,
    );
  }
} else {
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-fuzz-'));
  const child = fork(fileURLToPath(import.meta.url), [String(runs), String(firstSeed), wanted], {
    execArgv: [...process.execArgv, `--max-old-space-size=${CAPS.heapMb}`],
    env: { ...process.env, TMPDIR: folder },
  });
  let [current, watchdog] = ['the start', undefined];
  child.on('message', (name) => {
    current = String(name);
    clearTimeout(watchdog);
    watchdog = setTimeout(() => child.kill('SIGKILL'), CAPS.caseMs);
  });
  child.on('exit', (code, signal) => {
    clearTimeout(watchdog);
    rmSync(folder, { recursive: true, force: true });
    if (code !== 0) console.error(`failed at ${current}${signal ? `, ended by ${signal}` : ''}`);
    process.exitCode = code === 0 ? 0 : 1;
  });
}
