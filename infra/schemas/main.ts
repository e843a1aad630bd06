import { writeFileSync } from 'node:fs';
import { packagePath } from '../../shared/system/package-root.js';
import { generatedFiles } from './generate.js';

for (const [path, text] of generatedFiles()) writeFileSync(packagePath(path), text);
