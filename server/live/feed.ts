import { settle } from '../../shared/changes/journal.ts';
import type { Pipe } from './pipe.ts';
import type { Subscriber, View } from './view.ts';

export interface FeedOwner {
  /** The most bytes that may wait in the pipe. */
  readonly bufferedBytes: number;
  /** Messages that must follow the changes made so far. They are asked for only when they can be sent. */
  takeReplies(): string[];
  failed(error: unknown): void;
}

/** Sends a view to one pipe, a frame per tick. A client that falls behind is skipped, and later gets a snapshot. */
export class Feed implements Subscriber {
  private readonly view: View;
  private readonly owner: FeedOwner;
  private pipe: Pipe | undefined;
  private outbox: string[] = [];
  private needsSnapshot = false;
  isBehind = false;
  private isScheduled = false;
  /** The size of the last snapshot, for as long as that may be what fills the pipe. */
  private allowance = 0;

  constructor(view: View, owner: FeedOwner) {
    this.view = view;
    this.owner = owner;
  }

  /** Starts on a new pipe with `greeting`, then what the client missed since `revision`, or else a snapshot. */
  attach(pipe: Pipe, greeting: string[], revision?: number): void {
    this.detach();
    settle();
    const missed = revision === undefined ? undefined : this.view.history.since(revision);
    this.pipe = pipe;
    this.outbox = [...greeting, ...(missed ?? [])];
    this.needsSnapshot = !missed;
    this.schedule();
  }

  detach(): void {
    this.pipe = undefined;
    this.outbox = [];
    this.isBehind = false;
  }

  deliver(message: string, isEvent: boolean): void {
    if (!this.pipe || this.needsSnapshot) return;
    if (isEvent) this.addReplies();
    this.outbox.push(message);
    this.schedule();
  }

  /** For messages that are worthless once late, such as progress. */
  offer(message: string): void {
    if (!this.pipe || this.isBehind) return;
    this.outbox.push(message);
    this.schedule();
  }

  invalidate(): void {
    this.needsSnapshot = true;
    this.schedule();
  }

  stopped(reason: unknown): void {
    this.owner.failed(reason);
  }

  schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    queueMicrotask(() => this.flush());
  }

  flush(): void {
    const { pipe } = this;
    try {
      if (pipe && !this.isBehind) this.send(pipe);
    } catch (error) {
      this.owner.failed(error);
    } finally {
      this.isScheduled = false;
    }
  }

  private send(pipe: Pipe): void {
    settle();
    if (pipe.buffered === 0) this.allowance = 0;
    if (this.needsSnapshot) {
      const snapshot = this.view.snapshot();
      this.outbox.push(snapshot);
      this.needsSnapshot = false;
      // UTF-8 takes up to three bytes for each.
      this.allowance = 3 * snapshot.length;
    }
    this.addReplies();
    if (this.outbox.length === 0) return;
    const isFull = pipe.buffered > this.owner.bufferedBytes + this.allowance;
    pipe.send(`[${this.outbox.join(',')}]`);
    this.outbox = [];
    if (isFull) this.fallBehind(pipe);
  }

  private fallBehind(pipe: Pipe): void {
    this.isBehind = this.needsSnapshot = true;
    pipe.whenDrained(() => {
      if (this.pipe !== pipe) return;
      this.isBehind = false;
      this.schedule();
    });
  }

  private addReplies(): void {
    for (const reply of this.owner.takeReplies()) this.outbox.push(reply);
  }
}
