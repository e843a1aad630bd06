import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../shared/system/package-root.js';
import { deploymentFiles } from './generate.js';

test.each([...deploymentFiles()])('%s is what `npm run deployment` writes', (path, text) => {
  expect(readFileSync(packagePath(path), 'utf8')).toBe(text);
});
