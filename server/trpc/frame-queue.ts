import { ignore } from '../../shared/util/maybe.ts';
import { Queue } from '../../shared/util/queue.ts';
import type { Pipe } from '../live/pipe.ts';

/** A pipe that its reader pulls from. What has not been taken counts as buffered, so a feed skips a slow reader. */
export class FrameQueue implements Pipe {
  readonly frameBytes = 0;
  readonly setPaused = ignore;
  buffered = 0;
  private frames = new Queue<string>();
  private onDrained: (() => void) | undefined;
  private readonly readers: (() => void)[] = [];

  send(frame: string): void {
    this.frames.push(frame);
    this.buffered += frame.length;
    this.wake();
  }

  whenDrained(callback: () => void): void {
    this.onDrained = callback;
  }

  take(): string | undefined {
    const frame = this.frames.shift();
    this.buffered -= frame?.length ?? 0;
    if (this.buffered === 0) {
      this.onDrained?.();
      this.onDrained = undefined;
    }
    return frame;
  }

  /** Resolves at the next frame, or when the pipe closes. */
  arrival(): Promise<void> {
    return new Promise((resolve) => this.readers.push(resolve));
  }

  close(): void {
    this.frames = new Queue();
    this.buffered = 0;
    this.wake();
  }

  private wake(): void {
    for (const resolve of this.readers.splice(0)) resolve();
  }
}
