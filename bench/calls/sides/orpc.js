import { createORPCClient } from '@orpc/client';
import { RPCLink } from '@orpc/client/websocket';
import { os } from '@orpc/server';
import { RPCHandler } from '@orpc/server/ws';
import { listenForWebSockets, openWebSocket } from '../../common/listen.js';
import { Args, add, Sum } from '../contract.js';

export async function startServer() {
  const checked = os.input(Args).output(Sum);
  const handler = new RPCHandler({ add: checked.handler(({ input }) => add(input)) });
  const { sockets, url } = await listenForWebSockets();
  sockets.on('connection', (socket) => handler.upgrade(socket));
  return url;
}

export async function connectCaller(url) {
  const client = createORPCClient(new RPCLink({ websocket: await openWebSocket(url) }));
  return (args) => client.add(args);
}
