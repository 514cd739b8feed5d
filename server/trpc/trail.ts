import type { ClassInfo } from '../../shared/model/class-info.ts';
import type { State } from '../../shared/model/state.ts';
import { ignore } from '../../shared/util/maybe.ts';
import { unref } from '../../shared/util/timers.ts';
import { newUuid } from '../../shared/util/uuid.ts';
import { ROOT } from '../../shared/wire/messages.ts';
import type { Follower } from '../host/served-document.ts';
import type { Hub } from '../live/hub.ts';
import type { Subscriber, View } from '../live/view.ts';
import type { Identity } from './updates.ts';
import type { Visit } from './visit.ts';

const MOST_DEPARTED = 10_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A message names an object whose class is no longer known, so only a snapshot can bring its client up to date. */
export class TrailLost extends Error {}

/** A view, with what it takes to resume from a tracked id and to read its older messages. */
export class Trail implements Follower, Subscriber {
  readonly view: View;
  readonly changed = ignore;
  readonly deliver = ignore;
  readonly invalidate = ignore;
  subscriptions = 0;
  /** A revision means nothing to another view, let alone to another process. */
  private readonly epoch = newUuid();
  /** The classes of removed objects, oldest first. `null` if one uuid has stood for several classes. */
  private readonly departed = new Map<string, ClassInfo | null>();

  constructor(view: View) {
    this.view = view;
  }

  idOf(revision: number): string {
    return `${this.epoch}:${revision}`;
  }

  /** Nothing, unless the id is one of this trail's. */
  revisionOf(id: unknown): number | undefined {
    const [, epoch, revision] = (typeof id === 'string' && /^(.+):(\d+)$/.exec(id)) || [];
    return epoch === this.epoch && Number(revision) <= this.view.document.revision ? Number(revision) : undefined;
  }

  identify(address: string): Identity {
    const { root, tree } = this.view.document;
    if (address === ROOT) return root;
    const [present, former] = [tree.index.get(address)?.info, this.departed.get(address)];
    const info = present ?? former;
    if (!info || (former !== undefined && former !== info)) throw new TrailLost();
    return { uuid: address, info };
  }

  left({ uuid, info }: State): void {
    const former = this.departed.get(uuid);
    this.departed.delete(uuid);
    this.departed.set(uuid, former === undefined || former === info ? info : null);
    if (this.departed.size > MOST_DEPARTED) this.departed.delete(this.departed.keys().next().value as string);
  }
}

/** The trails of one router. Each outlasts its last subscription by `limits.resumeMs`. */
export class Trails {
  private readonly hub: Hub;
  private readonly byView = new Map<View, Trail>();
  /** Those without a subscription, oldest first. */
  private readonly waiting = new Map<Trail, ReturnType<typeof setTimeout>>();

  constructor(hub: Hub) {
    this.hub = hub;
  }

  join({ document, caller }: Visit): Trail {
    const view = this.hub.views.of(document, caller.access);
    const trail = this.byView.get(view) ?? new Trail(view);
    this.byView.set(view, trail);
    view.subscribers.add(trail);
    document.followers.add(trail);
    this.stopWaiting(trail);
    trail.subscriptions++;
    return trail;
  }

  leave(trail: Trail): void {
    if (--trail.subscriptions > 0) return;
    const { resumeMs, connections } = this.hub.host.limits;
    this.waiting.set(trail, unref(setTimeout(() => this.drop(trail), Math.min(resumeMs, LONGEST_TIMER_MS))));
    if (this.waiting.size > connections) this.drop(this.waiting.keys().next().value as Trail);
  }

  close(): void {
    for (const trail of this.byView.values()) this.drop(trail);
  }

  private drop(trail: Trail): void {
    this.stopWaiting(trail);
    this.byView.delete(trail.view);
    trail.view.document.followers.delete(trail);
    this.hub.views.unsubscribe(trail.view, trail);
  }

  private stopWaiting(trail: Trail): void {
    clearTimeout(this.waiting.get(trail));
    this.waiting.delete(trail);
  }
}
