/** After an outage a sender may need as long again to come back, but its waits are never longer than this. */
const RECONNECT_MS = 5000;
/** A longer step between two notes means that this process was frozen, or that its clock was set. */
const LONGEST_STEP_MS = 5000;
const REMEMBERED_SPANS = 10_000;

/** The times at which a radar that sent would have been heard. Only those count as its silence. */
export class ListeningTimes {
  private readonly spans: { fromMs: number; toMs: number }[] = [];
  /** A start is the end of an outage too. */
  private reconnectMs = RECONNECT_MS;

  constructor(private notedMs = Date.now()) {}

  /** Says whether blocks could be taken from the last note until `atMs`. */
  note(wasOpen: boolean, atMs = Date.now()): void {
    const stepMs = Math.max(0, atMs - this.notedMs);
    this.notedMs = atMs;
    if (!wasOpen || stepMs > LONGEST_STEP_MS) {
      this.reconnectMs = Math.min(RECONNECT_MS, this.reconnectMs + stepMs);
      return;
    }
    const fromMs = atMs - Math.max(0, stepMs - this.reconnectMs);
    this.reconnectMs = Math.max(0, this.reconnectMs - stepMs);
    const last = this.spans.at(-1);
    if (last?.toMs === fromMs) last.toMs = atMs;
    else if (fromMs < atMs && this.spans.push({ fromMs, toMs: atMs }) > REMEMBERED_SPANS) this.spans.shift();
  }

  listenedMs(fromMs: number, toMs: number): number {
    return this.spans.reduce(
      (total, span) => total + Math.max(0, Math.min(toMs, span.toMs) - Math.max(fromMs, span.fromMs)),
      0,
    );
  }
}
