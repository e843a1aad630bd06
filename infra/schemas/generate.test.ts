import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../shared/system/package-root.js';
import { generatedFiles } from './generate.js';

test.each([...generatedFiles()])('%s is what `npm run schemas` writes', (path, text) => {
  expect(readFileSync(packagePath(path), 'utf8')).toBe(text);
});

test('every type and field is documented', () => {
  expect(generatedFiles().get('shared/pipeline/messages/messages.generated.ts')).not.toContain(
    '/** undefined */',
  );
});
