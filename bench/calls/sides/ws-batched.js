// The least that a checked call can cost with one frame for each tick.
import { listenForWebSockets, openWebSocket } from '../../common/listen.js';
import { answerTo, PendingCalls } from '../bare-protocol.js';

export async function startServer() {
  const { sockets, url } = await listenForWebSockets();
  sockets.on('connection', (socket) =>
    socket.on('message', (frame) => socket.send(JSON.stringify(JSON.parse(frame).map(answerTo)))),
  );
  return url;
}

export async function connectCaller(url) {
  const socket = await openWebSocket(url);
  const outbox = [];
  const calls = new PendingCalls((request) => {
    if (outbox.push(request) === 1) process.nextTick(() => socket.send(JSON.stringify(outbox.splice(0))));
  });
  socket.on('message', (frame) => {
    for (const answer of JSON.parse(frame)) calls.settle(answer);
  });
  return (args) => calls.make(args);
}
