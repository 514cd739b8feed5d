import { ignore } from '../../shared/util/maybe.ts';
import { identified, type Route } from '../http/context.ts';
import { eventStream, writeEvent } from './event-stream.ts';
import { Feed } from './feed.ts';
import type { Hub } from './hub.ts';
import type { Pipe } from './pipe.ts';

/** A document's snapshot and then its changes and events, for any client that can read server-sent events. */
export function watchRoute(hub: Hub): Route {
  const { host, views } = hub;
  const handler = identified(async (context, { access }) => {
    const document = await host.documents.get(context.param('id'), access);
    return eventStream(hub, { user: access.user, isChannel: false }, (sink) => {
      const view = views.of(document, access);
      const feed = new Feed(view, {
        bufferedBytes: host.limits.bufferedBytes,
        takeReplies: () => [],
        failed(error) {
          host.explain(error);
          sink.end();
        },
      });
      const pipe: Pipe = {
        frameBytes: 0,
        send: (frame) => writeEvent(sink, undefined, frame),
        get buffered() {
          return sink.buffered;
        },
        whenDrained: (callback) => sink.whenDrained(callback),
        setPaused: ignore,
        close: () => sink.end(),
      };
      view.subscribers.add(feed);
      feed.attach(pipe, []);
      sink.whenClosed(() => {
        feed.detach();
        views.unsubscribe(view, feed);
      });
    });
  });
  return ['GET', '/documents/:id/events', handler];
}
