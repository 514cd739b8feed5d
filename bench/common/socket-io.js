import { once } from 'node:events';
import { createServer } from 'node:http';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { listen } from './listen.js';

const transports = ['websocket'];

export async function listenForSocketIo() {
  const server = createServer();
  return { sockets: new Server(server, { transports }), url: await listen(server) };
}

export async function openSocketIo(url) {
  const socket = io(url, { transports, forceNew: true });
  await once(socket, 'connect');
  return socket;
}
