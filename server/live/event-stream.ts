import { unref } from '../../shared/util/timers.ts';
import type { HttpReply, TextSink } from '../http/exchange.ts';
import type { Hub, Stream } from './hub.ts';

/** Proxies end a response that has been silent for long, and writing is how a dead client is noticed. */
const KEEP_ALIVE_MS = 15_000;

/** A response of server-sent events, counted among the hub's streams for as long as it is open. */
export function eventStream(hub: Hub, facts: Omit<Stream, 'end'>, start: (sink: TextSink) => void): HttpReply {
  hub.checkRoom();
  return {
    status: 200,
    headers: {
      'content-type': 'text/event-stream',
      'cache-control': 'no-store, no-transform',
      'x-accel-buffering': 'no',
    },
    body(sink) {
      const stream: Stream = { ...facts, end: () => sink.end() };
      const keepAlive = unref(setInterval(() => sink.buffered === 0 && sink.write(':\n\n'), KEEP_ALIVE_MS));
      hub.streams.add(stream);
      sink.whenClosed(() => {
        clearInterval(keepAlive);
        hub.streams.delete(stream);
      });
      start(sink);
    },
  };
}

export function writeEvent(sink: TextSink, event: string | undefined, data: string): void {
  sink.write(`${event ? `event: ${event}\n` : ''}data: ${data}\n\n`);
}
