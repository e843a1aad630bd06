import type { Parcel } from '../../shared/inputs/ingest-protocol/body.js';
import type { PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';

export interface StreamPlace {
  stream: string;
  pulse: number;
}

export interface Analysis {
  /** The dwells that have closed. */
  parcels: Parcel[];
  /** Every pulse before this place is in a closed dwell. Null where no dwell is open. */
  openFrom: StreamPlace | null;
  /** Pulses that could not be measured. */
  failure?: { pulses: number; cause: string };
}

/**
 * The paper's analyser: the spectra stage, beside the radar. Whoever runs the edge supplies it, since no service
 * imports another. It answers in order, and must leave the caller's thread free to read a digitizer.
 */
export interface Analyser {
  /** Null closes the open dwell at the last pulse that has come. */
  take(block: PulseBlock | null): Promise<Analysis>;
  close(): Promise<void>;
}
