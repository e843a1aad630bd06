// Installs and builds what `npm start`, `npm test` and `npm pack` need. Plain JavaScript, because it runs first.
import { execSync } from 'node:child_process';
import { lstatSync, statSync } from 'node:fs';

/** @param {string} path */
const changedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// Within an install, the packages may be in place before npm has written its record of them.
const isInstalled =
  process.env.npm_lifecycle_event === 'prepare'
    ? changedMs('node_modules/assemblyscript/package.json') > 0
    : changedMs('node_modules/.package-lock.json') >= changedMs('package-lock.json');
// Standard output is left to npm, which names the tarball there.
/** @param {string} command */
const run = (command) => execSync(command, { stdio: ['inherit', process.stderr, 'inherit'] });
if (!isInstalled) {
  // `npm ci` would empty the folder that the link leads to, which another checkout may be using.
  if (lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink())
    process.stderr.write(
      'node_modules is a link, so nothing is installed. Its packages may be out of date.\n',
    );
  else run('npm ci --include=dev --ignore-scripts --global=false');
}
run('npm run --silent build');
