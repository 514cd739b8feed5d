import { type DoppioError, invalid } from '../../shared/errors.ts';
import type { MaybePromise } from '../../shared/util/maybe.ts';
import { unref } from '../../shared/util/timers.ts';
import { errorToWire } from '../../shared/wire/errors.ts';
import type { Auth, ClientMessage, Hello, ServerMessage } from '../../shared/wire/messages.ts';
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
  identify(auth: Auth | undefined): MaybePromise<Caller>;
}

/** One pipe, from its hello until it closes. */
export class Connection implements Line, PipeListener {
  readonly pipe: Pipe;
  private readonly hub: Hub;
  private readonly arrival: Arrival;
  private readonly helloTimer: ReturnType<typeof setTimeout>;
  private conversation: Conversation | undefined;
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
    const { limits } = this.hub.host;
    try {
      if (frame.length > limits.frameBytes) throw overLimit(limits, 'frameBytes', 'The frame has too many bytes');
      for (const message of readFrame(frame, limits.depth)) if (!this.isClosed) this.handle(message);
    } catch (error) {
      this.refuse(this.hub.host.explain(error));
    }
  }

  closed(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    clearTimeout(this.helloTimer);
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
    const caller = await this.arrival.identify(hello.auth);
    const document = await this.hub.host.documents.get(this.arrival.documentId, caller.access);
    if (!this.isClosed) this.conversation = this.hub.converse(this, document, caller, hello);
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
