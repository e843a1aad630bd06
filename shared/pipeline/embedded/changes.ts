/** Wakes all who wait for something to change. They share one promise, since a message brings a dozen changes. */
export class Changes {
  private promise: Promise<void> | undefined;
  private resolve: (() => void) | undefined;

  next(): Promise<void> {
    return (this.promise ??= new Promise((resolve) => (this.resolve = resolve)));
  }

  announce(): void {
    this.resolve?.();
    this.promise = this.resolve = undefined;
  }
}
