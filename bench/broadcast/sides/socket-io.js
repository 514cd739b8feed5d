import { listenForSocketIo, openSocketIo } from '../../common/socket-io.js';
import { Args, Text } from '../contract.js';

export async function startServer() {
  const { sockets, url } = await listenForSocketIo();
  sockets.on('connection', (socket) =>
    socket.on('post', (args, acknowledge) => {
      sockets.emit('text', Args.parse(args).text);
      acknowledge();
    }),
  );
  return url;
}

export async function subscribe(url, onText) {
  const socket = await openSocketIo(url);
  socket.on('text', (text) => onText(Text.parse(text)));
  return (text) => socket.emitWithAck('post', { text });
}
