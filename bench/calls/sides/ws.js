// The least that a checked call can cost with a frame for each message.
import { listenForWebSockets, openWebSocket } from '../../common/listen.js';
import { answerTo, PendingCalls } from '../bare-protocol.js';

export async function startServer() {
  const { sockets, url } = await listenForWebSockets();
  sockets.on('connection', (socket) =>
    socket.on('message', (frame) => socket.send(JSON.stringify(answerTo(JSON.parse(frame))))),
  );
  return url;
}

export async function connectCaller(url) {
  const socket = await openWebSocket(url);
  const calls = new PendingCalls((request) => socket.send(JSON.stringify(request)));
  socket.on('message', (frame) => calls.settle(JSON.parse(frame)));
  return (args) => calls.make(args);
}
