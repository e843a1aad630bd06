import type { Reading } from '../../../shared/inputs/radar/reading.js';
import type { Logger } from '../../../shared/system/logger.js';
import type { PulseBlock } from '../../../shared/pipeline/messages/messages.generated.js';
import type { EdgeMetrics } from '../../../shared/pipeline/runtime/metrics.js';
import type { StreamPlace } from '../analyser.js';

export interface SourceContext {
  /** Once it is aborted, a source gives what it still holds and ends. */
  signal: AbortSignal;
  logger: Logger;
  metrics: EdgeMetrics;
  /** Where a source may keep its progress; null for a trial that must leave no trace. */
  stateFolder: string | null;
  /** Takes what has gone wrong, for the edge's reports. */
  onFault?: (text: string) => void;
  /** Hears of each block of a digitizer's frames as it comes, which may be a turn of the antenna before it is given. */
  onArrival?: (block: PulseBlock) => void;
  /** Where the pulses begin that it has given and that wait in an open dwell, if any do. */
  openFrom?: () => StreamPlace | null;
}

/** Gives the selected gates of each reading. The next is asked for only once the last is safe in the spool, or in a dwell. */
export type Source = (context: SourceContext) => AsyncIterable<Reading>;
