import type { DoppioError } from '../../shared/errors.ts';
import { writeJson } from '../../shared/json/text.ts';
import { mapObjects } from '../../shared/methods/parameters.ts';
import { stateOf } from '../../shared/model/state.ts';
import { Queue } from '../../shared/util/queue.ts';
import { newUuid } from '../../shared/util/uuid.ts';
import { encodeOpen } from '../../shared/values/open.ts';
import { Problem } from '../../shared/values/problem.ts';
import { addressOf } from '../../shared/wire/edits.ts';
import { errorToWire } from '../../shared/wire/errors.ts';
import type { ClientMessage, Hello, Reply, ServerMessage, Welcome } from '../../shared/wire/messages.ts';
import type { Caller } from '../host/caller.ts';
import type { Host } from '../host/host.ts';
import { checkVisible } from '../host/objects-in-calls.ts';
import type { ServedDocument } from '../host/served-document.ts';
import type { Seat } from '../host/sessions.ts';
import { Feed, type FeedOwner } from './feed.ts';
import { History } from './history.ts';
import type { Pipe } from './pipe.ts';
import { Scheduler, type SchedulerOwner } from './scheduler.ts';
import type { Task } from './task.ts';
import type { View } from './view.ts';

/** Our client keeps within this many unanswered writes, so it is never paused and its urgent calls are always read. */
const WINDOW = 1024;
/** How many replies may wait for a client that has stopped reading. */
const MOST_UNSENT = 10_000;

/** The connection that a conversation is on at the moment. */
export interface Line {
  readonly pipe: Pipe;
  /** Ends the connection, and tells the client why. */
  refuse(error: DoppioError): void;
}

export type SeatedCaller = Caller & { readonly seat: Seat };

/** One client's dealings with one document. It outlasts a broken connection, so that no command runs twice. */
export class Conversation implements SchedulerOwner, FeedOwner {
  /** Known only to its client. */
  readonly id = newUuid();
  readonly host: Host;
  readonly document: ServedDocument;
  readonly view: View;
  readonly feed: Feed;
  readonly scheduler: Scheduler = new Scheduler(this);
  readonly caller: SeatedCaller;
  line: Line | undefined;
  private unanswered: Task[] = [];
  private resends: string[] = [];
  /** Replies that may not have arrived, numbered as they were sent, and the commands they answer. */
  private readonly replies = new History(0);
  private readonly answered = new Queue<number>();
  private repliesSent = 0;
  private isPaused = false;

  constructor(host: Host, view: View, caller: SeatedCaller) {
    this.host = host;
    this.document = view.document;
    this.view = view;
    this.caller = caller;
    this.feed = new Feed(view, this);
  }

  get bufferedBytes(): number {
    return this.host.limits.bufferedBytes;
  }

  canResume({ received }: NonNullable<Hello['resume']>): boolean {
    return received <= this.repliesSent && this.replies.since(received) !== undefined;
  }

  attach(line: Line, resume: Hello['resume']): void {
    const welcome: Welcome = {
      op: 'welcome',
      conversation: this.id,
      lastId: this.scheduler.lastId,
      clock: performance.now(),
      frameBytes: line.pipe.frameBytes,
      depth: this.host.limits.depth,
      window: WINDOW,
    };
    this.host.sessions.countConnection(this.caller.seat, 1);
    this.line = line;
    this.isPaused = false;
    this.resends = (resume && this.replies.since(resume.received)) ?? [];
    this.feed.attach(line.pipe, [JSON.stringify(welcome)], resume?.revision);
  }

  detach(): void {
    if (this.line) this.host.sessions.countConnection(this.caller.seat, -1);
    this.line = undefined;
    this.feed.detach();
  }

  handle(message: Exclude<ClientMessage, { op: 'hello' | 'bye' }>): void {
    switch (message.op) {
      case 'ack':
        this.replies.forgetUpTo(message.received);
        this.forgetAnswered(this.repliesSent - message.received);
        break;
      case 'cancel':
        this.scheduler.cancel(message.id);
        break;
      case 'ping':
        this.offer({ op: 'pong', clock: performance.now() });
        break;
      case 'resync':
        this.feed.invalidate();
        break;
      default:
        this.scheduler.accept(message);
        this.regulate();
    }
  }

  finished(task: Task): void {
    this.unanswered.push(task);
    this.feed.schedule();
  }

  progressed(task: Task, report: unknown[]): void {
    try {
      this.offer({ op: 'progress', id: task.command.id, report: encodeOpen(report) });
    } catch (error) {
      throw error instanceof Problem ? error.toError('progress') : error;
    }
  }

  takeReplies(): string[] {
    const messages = this.resends;
    this.resends = [];
    for (const task of this.unanswered) {
      const message = this.replyTo(task);
      this.replies.add(++this.repliesSent, message);
      this.answered.push(task.command.id);
      messages.push(message);
    }
    this.unanswered = [];
    this.forgetAnswered(this.replies.size);
    this.regulate();
    return messages;
  }

  failed(error: unknown): void {
    this.line?.refuse(this.host.explain(error));
  }

  private offer(message: ServerMessage): void {
    this.feed.offer(JSON.stringify(message));
  }

  private forgetAnswered(keep: number): void {
    while (this.answered.size > Math.max(keep, 0)) this.scheduler.forget(this.answered.shift() as number);
  }

  /** Stops reading from a client that sends faster than its commands are applied, or than it takes their replies. */
  private regulate(): void {
    const isSwamped =
      this.scheduler.backlog > 2 * WINDOW || (this.feed.isBehind && this.unanswered.length > MOST_UNSENT);
    if (isSwamped === this.isPaused) return;
    this.isPaused = isSwamped;
    this.line?.pipe.setPaused(isSwamped);
  }

  /** Written when it is sent, so that the objects it names by address are ones the client has by then. */
  private replyTo({ command, method, result, error }: Task): string {
    const reply: Reply = { op: 'reply', id: command.id };
    try {
      if (error) throw error;
      const returns = command.op === 'call' && !command.quiet ? method?.returns : undefined;
      if (returns?.kind === 'value') {
        reply.value = returns.type.toJson(result);
      } else if (returns) {
        checkVisible(this.view.access, result, returns.label);
        reply.value = mapObjects(returns, result, (object) => {
          const state = stateOf(object);
          return this.view.known.has(state) ? addressOf(state) : this.view.write(state);
        });
        reply.lineage = this.view.takeLineage();
      }
    } catch (thrown) {
      reply.error = errorToWire(this.host.explain(thrown));
    }
    // The commonest replies are written directly, in a fraction of the time.
    const { id, value } = reply;
    if (reply.error || reply.lineage) return writeJson(reply);
    if (value === undefined) return `{"op":"reply","id":${id}}`;
    return typeof value === 'number' ? `{"op":"reply","id":${id},"value":${value}}` : writeJson(reply);
  }
}
