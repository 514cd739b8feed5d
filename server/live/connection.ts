import { type DoppioError, invalid } from '../../shared/errors.ts';
import type { MaybePromise } from '../../shared/util/maybe.ts';
import { unref } from '../../shared/util/timers.ts';
import { errorToWire } from '../../shared/wire/errors.ts';
import type { Auth, ClientMessage, Hello, ServerMessage } from '../../shared/wire/messages.ts';
import { Elsewhere } from '../cluster/elsewhere.ts';
import { Relay } from '../cluster/relay.ts';
import type { Caller } from '../host/caller.ts';
import { overLimit } from '../host/limits.ts';
import type { Conversation, Line } from './conversation.ts';
import { readFrame } from './frames.ts';
import type { Hub } from './hub.ts';
import { CloseCode, type Pipe, type PipeListener } from './pipe.ts';

const HELLO_TIMEOUT_MS = 10_000;

export interface Arrival {
  pipe: Pipe;
  documentId: string;
  /** Another node has passed it on already. */
  isRelayed: boolean;
  /** What the owner of a document needs to identify the client too. */
  headers(): Headers;
  identify(auth: Auth | undefined): MaybePromise<Caller>;
}

/** One pipe, from its hello until it closes. */
export class Connection implements Line, PipeListener {
  readonly pipe: Pipe;
  private readonly hub: Hub;
  private readonly arrival: Arrival;
  private readonly helloTimer: ReturnType<typeof setTimeout>;
  private conversation: Conversation | undefined;
  relay: Relay | undefined;
  /** Frames that wait for the cluster's sessions. */
  private gated: Promise<void> | undefined;
  private hasGreeted = false;
  private isClosed = false;

  constructor(hub: Hub, arrival: Arrival) {
    this.hub = hub;
    this.arrival = arrival;
    this.pipe = arrival.pipe;
    this.helloTimer = unref(setTimeout(() => this.close(CloseCode.policy, 'No hello was received.'), HELLO_TIMEOUT_MS));
  }

  received(frame: string): void {
    if (this.isClosed) return;
    const { limits, sessions } = this.hub.host;
    try {
      if (frame.length > limits.frameBytes) throw overLimit(limits, 'frameBytes', 'The frame has too many bytes');
      if (this.relay) {
        this.relay.send(frame);
        return;
      }
      const messages = readFrame(frame, limits.depth);
      const isCommanding = (): boolean => messages.some(({ op }) => op === 'write' || op === 'call');
      if (this.gated || (this.conversation && sessions.mustAskCluster(this.conversation.caller) && isCommanding()))
        this.gate(messages);
      else this.handleAll(messages);
    } catch (error) {
      this.refuse(this.hub.host.explain(error));
    }
  }

  closed(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    clearTimeout(this.helloTimer);
    this.relay?.close();
    this.hub.disconnected(this, this.conversation?.line === this ? this.conversation : undefined);
  }

  refuse(error: DoppioError): void {
    if (this.isClosed) return;
    this.pipe.send(JSON.stringify([{ op: 'refused', error: errorToWire(error) } satisfies ServerMessage]));
    this.close(closeCodeFor(error), error.message);
  }

  close(code: number, reason: string): void {
    if (this.isClosed) return;
    this.closed();
    this.pipe.close(code, reason);
  }

  /** Handles commands that may take control once the other nodes' sessions are known, and keeps later frames behind them. */
  private gate(messages: ClientMessage[]): void {
    const { host } = this.hub;
    const gated: Promise<void> = (this.gated ?? Promise.resolve())
      .then(() => host.sessions.inTurn(() => this.handleAll(messages)))
      .catch((error: unknown) => this.refuse(host.explain(error)))
      .finally(() => {
        if (this.gated !== gated) return;
        this.gated = undefined;
        this.pipe.setPaused(false);
      });
    this.gated = gated;
    this.pipe.setPaused(true);
  }

  private handleAll(messages: ClientMessage[]): void {
    for (const message of messages) if (!this.isClosed) this.handle(message);
  }

  private handle(message: ClientMessage): void {
    if (message.op === 'hello') {
      if (this.hasGreeted) throw invalid('A connection has only one hello.');
      this.hasGreeted = true;
      this.greet(message).catch((error: unknown) => this.refuse(this.hub.host.explain(error)));
    } else if (message.op === 'bye') {
      this.conversation?.feed.flush();
      if (this.conversation) this.hub.end(this.conversation, 'The caller closed its client.');
      this.close(CloseCode.normal, '');
    } else if (this.conversation) {
      this.conversation.handle(message);
    } else {
      throw invalid('Send a hello, and wait for the welcome.');
    }
  }

  private async greet(hello: Hello): Promise<void> {
    clearTimeout(this.helloTimer);
    const { hub, arrival } = this;
    const { host } = hub;
    const caller = await arrival.identify(hello.auth);
    const { disconnections } = host;
    try {
      const document = await host.documents.get(arrival.documentId, caller.access);
      if (disconnections !== host.disconnections) return this.greet(hello);
      const converse = (): void => {
        if (!this.isClosed) this.conversation = hub.converse(this, document, caller, hello);
      };
      await (hello.session ? host.sessions.inTurn(converse) : converse());
    } catch (error) {
      if (!(error instanceof Elsewhere) || !hub.dial || arrival.isRelayed) throw error;
      if (!this.isClosed)
        this.relay = new Relay({ line: this, owner: error, user: caller.access.user, arrival, dial: hub.dial }, hello);
    }
  }
}

function closeCodeFor({ code, data }: DoppioError): number {
  if (code === 'INVALID') return CloseCode.invalidData;
  if (code === 'FAILED') return CloseCode.internalError;
  if (code === 'UNAVAILABLE') return CloseCode.tryAgainLater;
  if (code !== 'LIMIT') return CloseCode.policy;
  const { limit } = data as { limit?: string };
  return limit === 'depth' || limit === 'frameBytes' ? CloseCode.tooBig : CloseCode.tryAgainLater;
}
