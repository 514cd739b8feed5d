import { type TrackedEnvelope, tracked } from '@trpc/server';
import { DoppioError } from '../../shared/errors.ts';
import type { Dictionary } from '../../shared/util/records.ts';
import { Feed } from '../live/feed.ts';
import type { Hub, Stream } from '../live/hub.ts';
import { toTrpcError } from './errors.ts';
import { FrameQueue } from './frame-queue.ts';
import { type Trail, TrailLost, type Trails } from './trail.ts';
import { UpdateWriter, type ViewMessage } from './updates.ts';
import type { Visit } from './visit.ts';

type Tracked = TrackedEnvelope<Dictionary>;

/** One client's `watch`. It is no generator, since one that waits for a change cannot be stopped until that comes. */
export class Subscription implements AsyncIterableIterator<Tracked>, Stream {
  readonly user: unknown;
  readonly isChannel = false;
  private readonly hub: Hub;
  private readonly trails: Trails;
  private readonly trail: Trail;
  private readonly feed: Feed;
  private readonly writer: UpdateWriter;
  private readonly onEnd: () => void;
  private readonly queue = new FrameQueue();
  /** The rest of the frame being read, last first. */
  private messages: ViewMessage[] = [];
  private isEnded = false;
  private failure: DoppioError | undefined;

  constructor(hub: Hub, trails: Trails, visit: Visit, lastEventId: unknown, onEnd: () => void) {
    const { host, caller, signal } = visit;
    signal.throwIfAborted();
    hub.checkRoom();
    this.user = caller.access.user;
    this.hub = hub;
    this.onEnd = onEnd;
    this.trails = trails;
    this.trail = trails.join(visit);
    this.writer = new UpdateWriter(host.registry, (address) => this.trail.identify(address));
    this.feed = new Feed(this.trail.view, {
      bufferedBytes: host.limits.bufferedBytes,
      takeReplies: () => [],
      failed: (error) => this.finish(host.explain(error)),
    });
    hub.streams.add(this);
    this.trail.view.subscribers.add(this.feed);
    this.feed.attach(this.queue, [], this.trail.revisionOf(lastEventId));
    // tRPC's client connects again after UNAVAILABLE, and so finds the server that takes this one's place.
    signal.addEventListener('abort', () =>
      this.finish(signal.reason.code === 'UNAVAILABLE' ? signal.reason : undefined),
    );
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Tracked>> {
    while (!this.isEnded) {
      const update = this.takeUpdate();
      if (update) return { done: false, value: update };
      if (!this.isEnded) await this.queue.arrival();
    }
    if (this.failure) throw toTrpcError(this.failure);
    return { done: true, value: undefined };
  }

  async return(): Promise<IteratorResult<Tracked>> {
    this.finish();
    return { done: true, value: undefined };
  }

  /** The server has disconnected the user. */
  end(): void {
    this.finish(new DoppioError('UNAUTHENTICATED', 'The server has ended this subscription. Subscribe again.'));
  }

  private takeUpdate(): Tracked | undefined {
    if (this.messages.length === 0) this.messages = JSON.parse(this.queue.take() ?? '[]').reverse();
    const message = this.messages.pop();
    try {
      return message && tracked(this.trail.idOf(message.revision), this.writer.write(message));
    } catch (error) {
      if (error instanceof TrailLost) this.startOver();
      else this.finish(this.hub.host.explain(error));
      return undefined;
    }
  }

  private startOver(): void {
    this.messages = [];
    this.queue.close();
    this.feed.attach(this.queue, []);
  }

  private finish(failure?: DoppioError): void {
    if (this.isEnded) return;
    this.isEnded = true;
    this.failure = failure;
    this.feed.detach();
    this.queue.close();
    this.hub.streams.delete(this);
    this.hub.views.unsubscribe(this.trail.view, this.feed);
    this.trails.leave(this.trail);
    this.onEnd();
  }
}
