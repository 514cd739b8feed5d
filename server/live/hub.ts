import { DoppioError } from '../../shared/errors.ts';
import { unref } from '../../shared/util/timers.ts';
import type { Hello } from '../../shared/wire/messages.ts';
import type { Dial } from '../cluster/relay.ts';
import { type Caller, sessionOf } from '../host/caller.ts';
import type { Host } from '../host/host.ts';
import { overLimit } from '../host/limits.ts';
import type { ServedDocument } from '../host/served-document.ts';
import { isSameUser } from '../host/users.ts';
import { type Arrival, Connection } from './connection.ts';
import { Conversation, type SeatedCaller } from './conversation.ts';
import { CloseCode, type PipeListener } from './pipe.ts';
import { Views } from './views.ts';

/** A long-lived response that is not a conversation, such as an event stream. */
export interface Stream {
  readonly user: unknown;
  /** It carries connections, which are counted by themselves. */
  readonly isChannel: boolean;
  end(): void;
}

/** The live side of a host: its connections, and the conversations that they carry. */
export class Hub {
  readonly host: Host;
  readonly views: Views;
  readonly streams = new Set<Stream>();
  /** Set by a transport that can open WebSockets to other nodes. */
  dial: Dial | undefined;
  private readonly connections = new Set<Connection>();
  private readonly conversations = new Map<string, Conversation>();
  /** Conversations without a connection, oldest first, with the time at which each is given up. */
  private readonly waiting = new Map<Conversation, number>();
  /** Conversations that `disconnect` ended. Their clients may not have heard. */
  private readonly revoked = new Set<string>();
  private expiry: ReturnType<typeof setTimeout> | undefined;

  constructor(host: Host) {
    this.host = host;
    this.views = new Views(host);
    host.documents.stopListeners.add((document, reason) => this.documentStopped(document, reason));
  }

  get isIdle(): boolean {
    return [...this.conversations.values()].every(({ scheduler }) => scheduler.isIdle);
  }

  /** Throws if there is no room for another connection or stream. */
  checkRoom(): void {
    const { limits } = this.host;
    let count = this.connections.size;
    this.host.checkOpen();
    if (count + this.streams.size < limits.connections) return;
    for (const stream of this.streams) if (!stream.isChannel) count++;
    if (count >= limits.connections || this.streams.size > limits.connections)
      throw overLimit(limits, 'connections', 'The server has too many live connections');
  }

  accept(arrival: Arrival): PipeListener {
    const connection = new Connection(this, arrival);
    try {
      this.checkRoom();
      this.connections.add(connection);
    } catch (error) {
      connection.refuse(error as DoppioError);
    }
    return connection;
  }

  /** Carries on the conversation that the client names, if all of it is still here, and else begins a new one. */
  converse(connection: Connection, document: ServedDocument, arriving: Caller, hello: Hello): Conversation {
    const { sessions } = this.host;
    const { user } = arriving.access;
    const { resume } = hello;
    this.host.checkOpen();
    if (resume && this.revoked.has(resume.conversation)) throw ended();
    const earlier = resume && this.conversations.get(resume.conversation);
    const isResumed =
      resume &&
      earlier?.document === document &&
      isSameUser(earlier.caller.access.user, user) &&
      earlier.canResume(resume);
    const caller = isResumed
      ? earlier.caller
      : { ...arriving, session: undefined, seat: sessions.seatFor(hello.client, user) };
    // A stream that was opened with an observing session stays an observer.
    const wanted = arriving.session?.facts.type === 'OBSERVING' ? 'OBSERVING' : hello.session;
    if (wanted && !sessionOf(caller)) sessions.create(wanted, caller);

    const conversation = isResumed ? earlier : this.begin(document, caller);
    if (earlier && !isResumed) this.end(earlier, 'The caller could not resume.');
    (conversation.line as Connection | undefined)?.close(CloseCode.normal, 'The client has connected again.');
    this.waiting.delete(conversation);
    conversation.attach(connection, isResumed ? resume : undefined);
    return conversation;
  }

  disconnected(connection: Connection, conversation: Conversation | undefined): void {
    this.connections.delete(connection);
    if (!conversation || !this.conversations.has(conversation.id)) return;
    conversation.detach();
    this.waiting.set(conversation, performance.now() + this.host.limits.resumeMs);
    this.expire();
  }

  end(conversation: Conversation, reason: string): void {
    if (!this.conversations.delete(conversation.id)) return;
    const connection = conversation.line as Connection | undefined;
    this.waiting.delete(conversation);
    conversation.detach();
    this.views.unsubscribe(conversation.view, conversation.feed);
    this.host.sessions.vacate(conversation.caller.seat);
    conversation.scheduler.abortAll(new DoppioError('CANCELLED', reason));
    connection?.close(CloseCode.normal, reason);
    if (this.waiting.size === 0) this.expire();
  }

  /** Ends the live connections and sessions of the users that `matches` picks. Their clients do not reconnect. */
  disconnect(matches: (user: unknown) => boolean): void {
    const error = ended();
    this.host.disconnections++;
    for (const conversation of [...this.conversations.values()]) {
      if (!matches(conversation.caller.access.user)) continue;
      this.revoked.add(conversation.id);
      if (this.revoked.size > this.host.limits.connections)
        this.revoked.delete(this.revoked.values().next().value as string);
      conversation.line?.refuse(error);
      this.end(conversation, error.message);
    }
    for (const connection of [...this.connections])
      if (connection.relay && matches(connection.relay.user)) connection.refuse(error);
    for (const stream of [...this.streams]) if (matches(stream.user)) stream.end();
    const { sessions } = this.host;
    for (const session of sessions.valid) if (matches(session.facts.user)) sessions.end(session);
  }

  reauthorize(): void {
    for (const { caller } of this.conversations.values()) caller.access.forgetDecisions();
    this.views.reauthorize();
  }

  /** Asks the calls that are running to stop. A write that has started goes on. */
  beginClosing(): void {
    for (const { scheduler } of this.conversations.values()) scheduler.abortCalls(this.host.closed.reason);
  }

  close(): void {
    for (const conversation of this.conversations.values()) conversation.feed.flush();
    for (const connection of [...this.connections])
      connection.close(CloseCode.goingAway, 'The server is shutting down.');
    for (const conversation of [...this.conversations.values()]) this.end(conversation, 'The server is shutting down.');
    for (const stream of [...this.streams]) stream.end();
  }

  private documentStopped(document: ServedDocument, reason: DoppioError): void {
    for (const conversation of [...this.conversations.values()]) {
      if (conversation.document !== document) continue;
      conversation.feed.flush();
      conversation.line?.refuse(reason);
      this.end(conversation, reason.message);
    }
  }

  private begin(document: ServedDocument, caller: SeatedCaller): Conversation {
    this.host.sessions.occupy(caller.seat);
    const view = this.views.of(document, caller.access);
    const conversation = new Conversation(this.host, view, caller);
    view.subscribers.add(conversation.feed);
    this.conversations.set(conversation.id, conversation);
    return conversation;
  }

  private expire(): void {
    clearTimeout(this.expiry);
    for (const [conversation, until] of this.waiting) {
      const remaining = until - performance.now();
      if (remaining > 0 && this.waiting.size <= this.host.limits.connections) {
        this.expiry = unref(setTimeout(() => this.expire(), Math.min(remaining + 1, 2 ** 30)));
        return;
      }
      this.end(conversation, 'The caller was cut off, and did not come back.');
    }
  }
}

function ended(): DoppioError {
  return new DoppioError('UNAUTHENTICATED', 'The server has ended this connection. Connect again.');
}
