import { readFileSync } from 'node:fs';
import { packagePath } from './package-root.js';

/** package.json is the one place that states the release's version. */
export const { version: VERSION, description: DESCRIPTION } = JSON.parse(
  readFileSync(packagePath('package.json'), 'utf8'),
) as { version: string; description: string };

/** How a file names the program that made it. */
export const GENERATOR = `gorelik ${VERSION}`;
