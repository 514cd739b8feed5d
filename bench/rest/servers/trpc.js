import { initTRPC } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import * as z from 'zod';
import { listen } from '../../common/listen.js';
import { itemsByUuid } from '../readings.js';

export async function startServer() {
  const items = itemsByUuid();
  const { router, procedure } = initTRPC.create();
  const value = procedure.input(z.string()).query(({ input }) => items.get(input).value);
  return {
    url: await listen(createHTTPServer({ router: router({ value }) })),
    paths: [...items.keys()].map((uuid) => `/value?input=${encodeURIComponent(JSON.stringify(uuid))}`),
  };
}
