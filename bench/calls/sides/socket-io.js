import { listenForSocketIo, openSocketIo } from '../../common/socket-io.js';
import { checkedAdd } from '../contract.js';

export async function startServer() {
  const { sockets, url } = await listenForSocketIo();
  sockets.on('connection', (socket) => socket.on('add', (args, acknowledge) => acknowledge(checkedAdd(args))));
  return url;
}

export async function connectCaller(url) {
  const socket = await openSocketIo(url);
  return (args) => socket.emitWithAck('add', args);
}
