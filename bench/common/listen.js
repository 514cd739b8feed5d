import { once } from 'node:events';
import { createServer } from 'node:http';
import { WebSocket, WebSocketServer } from 'ws';

/** Puts a `node:http` server on a free loopback port, and gives its URL. */
export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

export async function listenForWebSockets() {
  const server = createServer();
  return { sockets: new WebSocketServer({ server }), url: (await listen(server)).replace('http', 'ws') };
}

export async function openWebSocket(url) {
  const socket = new WebSocket(url);
  await once(socket, 'open');
  return socket;
}
