import type { DoppioError } from '../../shared/errors.ts';

/** An ordered channel of frames to one document. */
export interface Pipe {
  /** May be called before the pipe is open. */
  send(frame: string): void;
  /** Closes once what was sent has left. The listener hears no more. */
  close(): Promise<void>;
  /** Closes at once. The listener hears no more. */
  abort(): void;
}

export interface PipeListener {
  received(frame: string): void;
  /** Part of a long frame has arrived. */
  receiving(): void;
  closed(reason: DoppioError): void;
}

export interface Transport {
  readonly name: 'websocket' | 'http';
  open(documentId: string, listener: PipeListener): Pipe;
}
