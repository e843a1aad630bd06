import { writeFileSync } from 'node:fs';
import { packagePath } from '../../shared/system/package-root.js';
import { deploymentFiles } from './generate.js';

for (const [path, text] of deploymentFiles()) writeFileSync(packagePath(path), text);
