import { defineBackup, defineRestore } from './commands/backup.js';
import { defineCalibrate } from './commands/calibrate.js';
import { defineCheck } from './commands/check.js';
import { defineCopyDatabase } from './commands/copy-database.js';
import { defineDeadLetters } from './commands/dead-letters.js';
import { defineEdge } from './commands/edge.js';
import { defineExport } from './commands/export.js';
import { defineProcess } from './commands/process.js';
import { defineRadar } from './commands/radar.js';
import { defineReprocess } from './commands/reprocess.js';
import { defineSend } from './commands/send.js';
import { defineDemo, defineServe, defineService } from './commands/serve.js';
import { defineSimulate } from './commands/simulate.js';
import { defineSystemd } from './commands/systemd.js';
import { defineToken } from './commands/token.js';

/** In the order of the help. */
export const ALL_COMMANDS = [
  defineDemo,
  defineProcess,
  defineCheck,
  defineCalibrate,
  defineSimulate,
  defineSend,
  defineEdge,
  defineServe,
  defineService,
  defineSystemd,
  defineExport,
  defineBackup,
  defineRestore,
  defineCopyDatabase,
  defineRadar,
  defineToken,
  defineDeadLetters,
  defineReprocess,
];
