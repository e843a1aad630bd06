import { disdrometer } from './recorded/disdrometer.js';
import { mrrPro } from './recorded/mrr-pro.js';
import { mrr2 } from './recorded/mrr2.js';
import { passersBy } from './recorded/passers-by.js';
import { replay } from './recorded/replay.js';
import { sea } from './recorded/sea.js';
import { drops, gates, noise, targets } from './simulated/gates.js';
import { gauge } from './simulated/gauge.js';
import { cwModule } from './simulated/module.js';
import { receivers } from './simulated/receivers.js';
import { scans } from './simulated/scans.js';
import { winds } from './simulated/winds.js';

// Each part prints its own tables. It is given `seed`, and `find` for its recordings.

export const SIMULATED = { gates, noise, drops, targets, receivers, scans, winds, module: cwModule, gauge };

export const RECORDED = { replay, disdrometer, mrr2, 'mrr-pro': mrrPro, sea, 'passers-by': passersBy };
