/** With frames still arriving, the pong may be queued behind them, so the link gets this many times as long. */
const BUSY_PATIENCE = 3;

/**
 * Pings, and notices when no answer comes. It counts its own beats instead of time, since a hidden tab or a busy
 * thread runs timers late, and that silence is ours and not the server's.
 */
export class Heartbeat {
  /** When the oldest unanswered ping was sent. */
  unansweredSince: number | undefined;
  private readonly timer: ReturnType<typeof setInterval>;
  private beatsWithoutPong = 0;
  private beatsWithoutFrame = 0;

  constructor(timeoutMs: number, ping: () => void, dead: () => void) {
    const intervalMs = Math.min(Math.max(timeoutMs / 4, 25), 2500);
    const patience = Math.max(2, Math.ceil(Math.min(Math.max(timeoutMs / 2, 1000), 30_000) / intervalMs));
    this.timer = setInterval(() => {
      if (this.beatsWithoutFrame++ >= patience || this.beatsWithoutPong++ >= patience * BUSY_PATIENCE) return dead();
      this.unansweredSince ??= performance.now();
      ping();
    }, intervalMs);
  }

  heardFrame(): void {
    this.beatsWithoutFrame = 0;
  }

  heardPong(): void {
    this.beatsWithoutFrame = this.beatsWithoutPong = 0;
    this.unansweredSince = undefined;
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
