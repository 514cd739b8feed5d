import { once } from 'node:events';
import { createTRPCClient, httpBatchLink, httpSubscriptionLink, splitLink } from '@trpc/client';
import { initTRPC } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import { DoppioError } from 'doppio-objects';
import { modelRouter } from 'doppio-objects/trpc';
import { createParser } from 'eventsource-parser';
import superjson from 'superjson';
import { onTestFinished } from 'vitest';
import { failure } from '../support/harness.ts';
import { models } from '../support/lab.ts';

export const t = initTRPC.create({
  transformer: superjson,
  isDev: true,
  errorFormatter: ({ shape, error: { cause } }) => ({
    ...shape,
    data: { ...shape.data, doppio: cause instanceof DoppioError ? { code: cause.code, data: cause.data } : null },
  }),
});

/** Node 20 has no EventSource. Like a browser's, this one connects again with the last id that it saw. */
class FetchEventSource extends EventTarget {
  CLOSED = 2;
  readyState = 0;
  #controller = new AbortController();

  constructor(url) {
    super();
    this.#follow(url);
  }

  close() {
    this.readyState = this.CLOSED;
    this.#controller.abort();
  }

  async #follow(url) {
    let lastEventId = '';
    while (this.readyState !== this.CLOSED) {
      const parser = createParser({
        onEvent: ({ event = 'message', data, id }) => {
          lastEventId = id ?? lastEventId;
          this.dispatchEvent(new MessageEvent(event, { data, lastEventId }));
        },
      });
      try {
        const headers = lastEventId ? { 'last-event-id': lastEventId } : {};
        const { body } = await fetch(url, { headers, signal: this.#controller.signal });
        for await (const text of body.pipeThrough(new TextDecoderStream())) parser.feed(text);
      } catch {}
      if (this.readyState !== this.CLOSED) this.dispatchEvent(new Event('error'));
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }
}

/** A router that is closed when the test ends. Its log is kept in `log`. */
export function routerFor(document, options = {}) {
  const log = [];
  const own = options.server ? {} : { documents: [document], logger: (entry) => log.push(entry) };
  const router = modelRouter(t, document.constructor, { id: document.id, models, ...own, ...options });
  onTestFinished(() => router.close());
  return { router, log };
}

/** A router inside an application on HTTP. `as(user)` makes a stock client. */
export async function startApp(document, options) {
  const { router, log } = routerFor(document, options);
  const http = createHTTPServer({
    router: t.router({ ping: t.procedure.query(() => 'pong'), document: router }),
    createContext: ({ req, info }) => ({ user: req.headers['x-user'] ?? info.connectionParams?.user }),
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => http.close().closeAllConnections());
  const link = { url: `http://127.0.0.1:${http.address().port}`, transformer: superjson };
  const as = (user) => {
    const identity = user ? { user } : {};
    const links = [
      splitLink({
        condition: ({ type }) => type === 'subscription',
        true: httpSubscriptionLink({ ...link, EventSource: FetchEventSource, connectionParams: identity }),
        false: httpBatchLink({ ...link, headers: user ? { 'x-user': user } : {} }),
      }),
    ];
    return createTRPCClient({ links }).document;
  };
  return { api: as(), as, router, http, log };
}

/** Collects what a subscription gives, until the test ends. */
export function watch(api, input) {
  const seen = { ids: [], updates: [], errors: [] };
  const subscription = api.watch.subscribe(input, {
    onData({ id, data }) {
      seen.ids.push(id);
      seen.updates.push(data);
    },
    onError: (error) => seen.errors.push(error),
  });
  onTestFinished(() => subscription.unsubscribe());
  return Object.assign(seen, { stop: () => subscription.unsubscribe() });
}

export const codeOf = async (promise) => (await failure(promise)).data.code;
