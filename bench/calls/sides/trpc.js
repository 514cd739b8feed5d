import { createTRPCClient, createWSClient, wsLink } from '@trpc/client';
import { initTRPC } from '@trpc/server';
import { applyWSSHandler } from '@trpc/server/adapters/ws';
import { WebSocket } from 'ws';
import { listenForWebSockets } from '../../common/listen.js';
import { Args, add, Sum } from '../contract.js';

export async function startServer() {
  const { router, procedure } = initTRPC.create();
  const { sockets, url } = await listenForWebSockets();
  const checked = procedure.input(Args).output(Sum);
  applyWSSHandler({ wss: sockets, router: router({ add: checked.mutation(({ input }) => add(input)) }) });
  return url;
}

export function connectCaller(url) {
  const client = createTRPCClient({ links: [wsLink({ client: createWSClient({ url, WebSocket }) })] });
  return (args) => client.add.mutate(args);
}
