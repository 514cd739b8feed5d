/** Far more than two clocks drift apart. */
const DRIFT = 0.001;

/** The server's clock, as far as it is certain to have come. A deadline made from it errs on the early side. */
export class ServerClock {
  private offset: number;
  private sampledAt = performance.now();

  constructor(reading: number) {
    this.offset = reading - this.sampledAt;
  }

  /** A reading is old when it arrives, so the one that was quickest to come is the best. */
  sample(reading: number): void {
    const now = performance.now();
    this.offset = Math.max(reading - now, this.offset - DRIFT * (now - this.sampledAt));
    this.sampledAt = now;
  }

  toServerTime(localTime: number): number | undefined {
    return Number.isFinite(localTime) ? Math.floor(localTime + this.offset) : undefined;
  }
}
