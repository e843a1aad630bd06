import { writeFileSync } from 'node:fs';
import { packagePath } from '../../shared/system/package-root.js';
import { DASHBOARDS } from './dashboards.js';

for (const [name, dashboard] of Object.entries(DASHBOARDS))
  writeFileSync(
    packagePath('infra', 'grafana', 'dashboards', `${name}.json`),
    `${JSON.stringify(dashboard, null, 2)}\n`,
  );
