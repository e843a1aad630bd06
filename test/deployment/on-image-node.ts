// `npm run test:image-node` runs the tests on the Node of infra/Dockerfile. `-- COMMAND...` runs that instead.
import { spawnSync } from 'node:child_process';
import { IMAGE_NODE_VERSION, imageNodeEnvironment } from '../support/conda-forge.js';

const given = process.argv.slice(2);
const [program, ...args] = given.length > 0 ? given : ['sh', '-c', 'npm test && npm run test:long'];
const env = await imageNodeEnvironment();
console.error(`On Node ${IMAGE_NODE_VERSION}`);
const { status, error } = spawnSync(program, args, { env, stdio: 'inherit' });
if (error) throw error;
process.exitCode = status ?? 1;
